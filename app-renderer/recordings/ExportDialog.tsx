import { useState } from 'react';
import type { Arrangement } from '../../app-main/api/recorded.ts';
import { Button } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { Field, FieldRow, Form, Input, Select } from '../../ui/controls/Fields.tsx';
import { formatClock } from '../../ui/format.ts';
import { Notice } from '../../ui/shell/Notices.tsx';
import { request } from '../link/main-link.ts';
import { useVic } from '../stores/vic.ts';
import { parseClockTime } from './clock-time.ts';
import { closeRecordings, type Exported, offerExport } from './store.ts';

const LAYOUTS = [
  { value: 'speaker', label: 'Whoever speaks is large' },
  { value: 'grid', label: 'Everyone in a grid' },
] as const;

const CONTAINERS = [
  { value: 'mp4', label: 'MP4, for browsers and phones' },
  { value: 'mkv', label: 'Matroska' },
] as const;

function problemWith(start: number, end: number, durationMs: number): string | undefined {
  if (Number.isNaN(start + end)) return 'Give times as minutes and seconds, such as 1:30.';
  if (1000 * start >= durationMs && start > 0) return `It is only ${formatClock(durationMs)} long.`;
  return end <= start ? 'The end must come after the start.' : undefined;
}

export function ExportDialog({ id, title, durationMs }: Exported) {
  const folder = useVic(({ recording }) => recording.folder);
  const [compose, setCompose] = useState<Arrangement>('speaker');
  const [container, setContainer] = useState<'mp4' | 'mkv'>('mp4');
  const [from, setFrom] = useState('');
  const [until, setUntil] = useState('');
  const [problem, setProblem] = useState<string>();
  const close = () => offerExport(undefined);

  async function begin() {
    const start = from.trim() ? parseClockTime(from) : 0;
    const end = until.trim() ? parseClockTime(until) : Infinity;
    const fault = problemWith(start, end, durationMs);
    if (fault) return setProblem(fault);
    const duration = end < Infinity ? end - start : undefined;
    try {
      await request({ type: 'export', meeting: id, compose, container, start, duration });
      close();
      closeRecordings();
    } catch (error) {
      setProblem((error as Error).message);
    }
  }

  return (
    <Dialog title="Make one video" narrow onClose={close}>
      <Form onSubmit={begin}>
        <p>{`${title}, with everyone's pictures, names and sound. It is saved in ${folder}.`}</p>
        <Select label="Layout" value={compose} options={LAYOUTS} onChange={setCompose} />
        <Select label="File" value={container} options={CONTAINERS} onChange={setContainer} />
        <FieldRow>
          <Field label="From">
            {(field) => <Input id={field} value={from} placeholder="0:00" onChange={setFrom} />}
          </Field>
          <Field label="To">
            {(field) => (
              <Input id={field} value={until} placeholder={formatClock(durationMs)} onChange={setUntil} />
            )}
          </Field>
        </FieldRow>
        {problem && <Notice level="error">{problem}</Notice>}
        <FieldRow>
          <Button onClick={close}>Cancel</Button>
          <Button type="submit" tone="primary">
            Export
          </Button>
        </FieldRow>
      </Form>
    </Dialog>
  );
}
