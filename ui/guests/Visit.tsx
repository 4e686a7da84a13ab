/** The parts of a guest's page. */
import { Hand, MicOff } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { classNames } from '../class-names.ts';
import { Line } from '../controls/Text.tsx';
import { useRoom } from '../hooks/use-room.ts';
import { Logo } from '../shell/Logo.tsx';
import { Initials } from '../sources/Initials.tsx';
import styles from './Visit.module.css';

function usePlaying<Element extends HTMLMediaElement>(
  track: MediaStreamTrack,
  onBlocked?: (isBlocked: true) => void,
) {
  const element = useRef<Element>(null);
  useEffect(() => {
    if (!element.current) return;
    element.current.srcObject = new MediaStream([track]);
    element.current.play().catch(({ name }) => name === 'NotAllowedError' && onBlocked?.(true));
  }, [track, onBlocked]);
  return element;
}

function Picture({ track }: { track: MediaStreamTrack }) {
  return <video ref={usePlaying<HTMLVideoElement>(track)} muted playsInline autoPlay />;
}

export function Voice({ track, onBlocked }: { track: MediaStreamTrack; onBlocked(isBlocked: true): void }) {
  // biome-ignore lint/a11y/useMediaCaption: it is live speech.
  return <audio ref={usePlaying<HTMLAudioElement>(track, onBlocked)} />;
}

interface TileProps {
  name: string;
  track: MediaStreamTrack | undefined;
  isOwn?: boolean;
  speaking?: boolean;
  muted?: boolean;
  /** Its place in the queue. */
  hand?: number;
  onClick?(): void;
}

export function Tile({ name, track, isOwn, speaking, muted, hand, onClick }: TileProps) {
  return (
    <figure
      className={classNames(styles.tile, isOwn && styles.own, speaking && styles.speaking)}
      aria-label={name}
    >
      <Initials name={name.replace(/ \(.*\)$/, '')} />
      {track && <Picture track={track} />}
      {onClick && <button type="button" aria-label={`Enlarge ${name}`} onClick={onClick} />}
      <figcaption>
        {hand && (
          <strong>
            <Hand role="img" aria-label="Hand raised" />
            {hand}
          </strong>
        )}
        {muted && <MicOff role="img" aria-label="Muted" />}
        <Line>{name}</Line>
      </figcaption>
    </figure>
  );
}

/** Tiles as large as they fit. With `hasLarge`, the first takes most of the room. */
export function TileGrid({ hasLarge, children }: { hasLarge: boolean; children: readonly ReactNode[] }) {
  const grid = useRef<HTMLDivElement>(null);
  const { width, height, rem } = useRoom(grid);
  const count = children.length;
  const widthWith = (columns: number) =>
    Math.min(width / columns, ((height / Math.ceil(count / columns)) * 16) / 9) - rem / 2;
  const best = Math.max(...children.map((_, index) => widthWith(index + 1)), 0);
  const isWide = width > 1.2 * height;
  const layout = hasLarge ? styles[isWide ? 'beside' : 'below'] : styles.even;
  return (
    <div className={styles.room}>
      <div ref={grid} className={layout} style={{ '--width': `${Math.floor(best)}px` } as object}>
        {children}
      </div>
    </div>
  );
}

export function Centred({ as: Tag = 'div', children }: { as?: 'div' | 'footer'; children: ReactNode }) {
  return <Tag className={styles.centred}>{children}</Tag>;
}

/** Where a guest gets ready. */
export function Porch({ title, children }: { title: string; children: ReactNode }) {
  return (
    <main className={styles.porch}>
      <div>
        <h1>
          <Logo />
          <Line>{title}</Line>
        </h1>
        {children}
      </div>
    </main>
  );
}
