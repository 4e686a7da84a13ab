import { Copy } from 'lucide-react';
import { useState } from 'react';
import { classNames } from '../class-names.ts';
import { Button } from '../controls/Button.tsx';
import { Dialog } from '../controls/Dialog.tsx';
import { Hint } from '../controls/Text.tsx';
import { formatClock, formatCount } from '../format.ts';
import styles from './Findings.module.css';

interface Finding {
  readonly severity: 'fault' | 'note';
  readonly text: string;
  readonly spans: readonly { readonly fromMs: number }[];
}

interface FindingsProps {
  streams: readonly {
    readonly ssrc: number;
    readonly title: string;
    readonly findings: readonly Finding[];
  }[];
  /** How many more streams there are. */
  unlisted: number;
  /** Rejects if there is no clipboard. */
  onCopy(): Promise<unknown>;
  onGoTo(atMs: number): void;
  onClose(): void;
}

function Row({
  finding: { severity, text, spans },
  onGoTo,
}: { finding: Finding } & Pick<FindingsProps, 'onGoTo'>) {
  return (
    <li className={styles.finding}>
      <span className={classNames(styles.severity, styles[severity])}>
        {severity === 'fault' ? 'Fault' : 'Note'}
      </span>
      <p>{text}</p>
      {spans.length > 0 && (
        <Button size="small" onClick={() => onGoTo(spans[0].fromMs)}>
          {/* To the tenth first, as the sentence has it, or 0:12.0 there would be 0:11 here. */}
          {`Go to ${formatClock(100 * Math.round(spans[0].fromMs / 100))}`}
        </Button>
      )}
    </li>
  );
}

export function Findings({ streams, unlisted, onCopy, onGoTo, onClose }: FindingsProps) {
  const [outcome, setOutcome] = useState('');
  const copy = () =>
    onCopy().then(
      () => setOutcome('Copied, as a paragraph for each stream.'),
      () => setOutcome('The clipboard is not available. Select the text, and copy it.'),
    );
  return (
    <Dialog title="Findings" onClose={onClose}>
      <div className={styles.copy}>
        <Button data-first icon={Copy} onClick={copy}>
          Copy as text
        </Button>
        <Hint role="status">{outcome}</Hint>
      </div>
      {streams.map(({ ssrc, title, findings }) => (
        <section key={`${ssrc} ${title}`} className={styles.stream}>
          <h3>{title}</h3>
          <ul>
            {findings.every(({ severity }) => severity === 'note') && (
              <li className={styles.finding}>
                <span className={classNames(styles.severity, styles.good)}>Good</span>
                <p>No fault was found.</p>
              </li>
            )}
            {findings.map((finding) => (
              <Row key={finding.text} finding={finding} onGoTo={onGoTo} />
            ))}
          </ul>
        </section>
      ))}
      {unlisted > 0 && <Hint>{`vic inspect lists ${formatCount(unlisted, 'more stream')}.`}</Hint>}
    </Dialog>
  );
}
