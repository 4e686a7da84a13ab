import { CircleCheck, ScanSearch, TriangleAlert } from 'lucide-react';
import { useEffect } from 'react';
import { Button } from '../../ui/controls/Button.tsx';
import { formatCount } from '../../ui/format.ts';
import { Findings } from '../../ui/playback/Findings.tsx';
import { useVic } from '../stores/vic.ts';
import { goToFault, showFindings, useFindingsOpen } from './controls.ts';

export function FindingsButton() {
  const findings = useVic(({ playback }) => playback?.findings);
  const isOpen = useFindingsOpen();
  useEffect(() => () => showFindings(false), []);
  if (!findings) {
    return (
      <Button tone="quiet" icon={ScanSearch} disabled>
        Examining…
      </Button>
    );
  }
  const { streams, unlisted, text } = findings;
  const faults = streams
    .flatMap((stream) => stream.findings)
    .filter(({ severity }) => severity === 'fault').length;
  const label = faults > 0 ? formatCount(faults, 'fault') : 'No faults';
  return (
    <>
      <Button
        tone={faults > 0 ? 'plain' : 'quiet'}
        icon={faults > 0 ? TriangleAlert : CircleCheck}
        aria-label={`Findings: ${label}`}
        onClick={() => showFindings(true)}
      >
        {label}
      </Button>
      {isOpen && (
        <Findings
          streams={streams}
          unlisted={unlisted}
          onCopy={async () => navigator.clipboard.writeText(text)}
          onGoTo={(atMs) => {
            showFindings(false);
            goToFault(atMs);
          }}
          onClose={() => showFindings(false)}
        />
      )}
    </>
  );
}
