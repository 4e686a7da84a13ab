import { ChartLine, Download } from 'lucide-react';
import type { Preferences } from '../../app-main/api/settings.ts';
import type { ConferenceState } from '../../app-main/api/state.ts';
import { Button } from '../../ui/controls/Button.tsx';
import { FieldRow, type Option, Select, Switch } from '../../ui/controls/Fields.tsx';
import { evenSteps } from '../../ui/controls/steps.ts';
import { formatSeconds } from '../../ui/format.ts';
import { Facts } from '../../ui/shell/Facts.tsx';
import { PanelTabs, Section, SidePanel } from '../../ui/shell/SidePanel.tsx';
import { download } from '../files.ts';
import { run, setPreferences } from '../link/main-link.ts';
import { SoundTab } from '../sound/SoundControls.tsx';
import { closePanel, usePage } from '../stores/page.ts';
import { useVic } from '../stores/vic.ts';
import { HardwareSection } from './HardwareSection.tsx';
import { KeySection } from './KeySection.tsx';
import { SdesField } from './SdesField.tsx';
import { SendTab } from './SendTab.tsx';

const AUTOMATIC = { value: 0, label: 'Automatic' };
const every = (intervalMs: number) => `Every ${formatSeconds(intervalMs)}`;
const intervals = (intervalsMs: number[]) => intervalsMs.map((value) => ({ value, label: every(value) }));

const THEMES: Option<Preferences['theme']>[] = [
  { value: 'system', label: 'As the system' },
  { value: 'dark', label: 'Dark' },
  { value: 'light', label: 'Light' },
];
const LAYOUTS: Option<Preferences['layout']>[] = [
  { value: 'auto', label: 'Automatic' },
  { value: 'cards', label: 'Cards' },
  { value: 'stage', label: 'Stage' },
];
const TILES = [AUTOMATIC, ...evenSteps(1, 9).map((value) => ({ value, label: String(value) }))];
const STAMP_INTERVALS = [AUTOMATIC, ...intervals([100, 250, 500, 1000, 2000, 5000, 10_000])];
const SWITCH_INTERVALS = intervals([1000, 2000, 3000, 5000, 10_000, 20_000, 30_000, 60_000]);

function ViewTab() {
  const preferences = useVic(({ preferences }) => preferences);
  const bind = <Name extends keyof Preferences>(name: Name) => ({
    value: preferences[name],
    onChange: (value: Preferences[Name]) => setPreferences({ [name]: value }),
  });
  return (
    <>
      <Section>
        <Select label="Theme" options={THEMES} {...bind('theme')} />
        <FieldRow>
          <Select label="Layout" options={LAYOUTS} {...bind('layout')} />
          <Select label="Columns" options={TILES} {...bind('tile')} />
        </FieldRow>
      </Section>
      <Section title="Sources">
        <Select
          label="Refresh thumbnails"
          options={STAMP_INTERVALS}
          describe={every}
          {...bind('stampIntervalMs')}
        />
        <Switch label="Show addresses, formats and rates" {...bind('showDetails')} />
        <Switch label="Mute new sources" {...bind('muteNewSources')} />
      </Section>
      <Section title="Viewers">
        <Select
          label="Browse to the next"
          options={SWITCH_INTERVALS}
          describe={every}
          {...bind('switchIntervalMs')}
        />
        <Switch label="Show me too when I speak" {...bind('vain')} />
      </Section>
      <HardwareSection />
    </>
  );
}

function LayersSelect({ total, count, automatic }: ConferenceState['layers']) {
  return (
    <Select
      label="Layers to receive"
      value={automatic ? 0 : count}
      options={[
        { value: 0, label: automatic ? `Automatic, now ${count} of ${total}` : 'Automatic' },
        ...evenSteps(1, total).map((value) => ({ value, label: `${value} of ${total}` })),
      ]}
      onChange={(count) => run({ type: 'receive-layers', count: count || null })}
    />
  );
}

function SessionTab() {
  const folder = useVic(({ recording }) => recording.folder);
  const conference = useVic(({ conference }) => conference);
  if (!conference) return null;
  return (
    <>
      <Section>
        <SdesField item="name" label="Name" />
        <SdesField item="email" label="Email" />
        <SdesField item="note" label="Note" placeholder="Shown under your name" />
      </Section>
      <KeySection />
      <Section title="Conference">
        <Facts
          facts={[
            { name: 'Address', value: conference.address },
            { name: 'Port', value: String(conference.port) },
            { name: 'TTL', value: String(conference.ttl) },
            { name: 'Interface', value: conference.interface },
            { name: 'Your CNAME', value: conference.cname },
            { name: 'Your SSRC', value: String(conference.ssrc) },
            { name: 'Invitation', value: conference.invitation },
            ...(conference.link ? [{ name: 'Link', value: conference.link }] : []),
            { name: 'Recordings', value: folder },
          ]}
        />
        {conference.layers.total > 1 && <LayersSelect {...conference.layers} />}
        <Button icon={Download} onClick={() => download({ type: 'describe' })}>
          Save SDP
        </Button>
        <Button icon={ChartLine} onClick={() => run({ type: 'open-statistics', source: null })}>
          Global statistics
        </Button>
      </Section>
    </>
  );
}

export function ControlsPanel() {
  const tab = usePage(({ controlsTab }) => controlsTab);
  return (
    <SidePanel title="Controls" onClose={closePanel}>
      <PanelTabs
        tabs={{ Send: <SendTab />, Sound: <SoundTab />, Session: <SessionTab />, View: <ViewTab /> }}
        current={tab}
        onChange={(controlsTab) => usePage.setState({ controlsTab })}
      />
    </SidePanel>
  );
}
