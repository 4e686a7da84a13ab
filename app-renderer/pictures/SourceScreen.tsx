import { memo, useEffect, useRef } from 'react';
import { Initials } from '../../ui/sources/Initials.tsx';
import { Screen } from '../../ui/sources/Screen.tsx';
import { useSource } from '../sources/use-source.ts';
import { observeOnScreen } from './on-screen.ts';
import type { Pace } from './pace.ts';
import { showAndTime } from './paints.ts';
import { openView } from './picture-link.ts';
import { createSink } from './sinks.ts';

interface SourceScreenProps {
  source: number;
  pace: Pace;
}

export function Playback({ source, pace }: SourceScreenProps) {
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const sink = createSink();
    const view = openView(showAndTime(sink));
    holder.current?.append(sink.element);
    const stopObserving = observeOnScreen(sink.element, (size) =>
      view.want(size && { source, pace, ...size }),
    );
    return () => {
      stopObserving();
      view.close();
      sink.element.remove();
      sink.close();
    };
  }, [source, pace]);
  return <div ref={holder} />;
}

/** A source's picture and its status. Only while it is on screen and not muted does the worker send any. */
export const SourceScreen = memo(function SourceScreen({ source, pace }: SourceScreenProps) {
  const look = useSource(source, ({ muted, status, statusText, hasStopped, title }) => ({
    muted,
    status,
    statusText,
    hasStopped,
    title,
  }));
  if (!look) return null;
  if (look.muted) return <Screen status="muted" />;
  if (look.hasStopped) return <Initials name={look.title} />;
  return (
    <Screen status={look.status} statusText={look.statusText}>
      <Playback source={source} pace={pace} />
    </Screen>
  );
});
