import { EyeOff, Hourglass, type LucideIcon, TriangleAlert, VideoOff } from 'lucide-react';
import type { ReactNode, Ref } from 'react';
import styles from './Wall.module.css';

interface Size {
  readonly width: number;
  readonly height: number;
}

/** Fills the screen. The one picture of all its sources goes into `picture`, below the children. */
export function Wall({ picture, children }: { picture: Ref<HTMLDivElement>; children: ReactNode }) {
  return (
    <main className={styles.wall} data-theme="dark" onContextMenu={(event) => event.preventDefault()}>
      <div ref={picture} />
      {children}
    </main>
  );
}

type Status = 'live' | 'starting' | 'lost' | 'absent' | 'undecodable' | 'muted';

const FACES: Record<Exclude<Status, 'live'>, { icon: LucideIcon; label: string }> = {
  starting: { icon: Hourglass, label: 'Waiting for a picture' },
  lost: { icon: VideoOff, label: 'No signal' },
  absent: { icon: VideoOff, label: 'No signal' },
  undecodable: { icon: TriangleAlert, label: 'Cannot be decoded' },
  muted: { icon: EyeOff, label: 'Muted' },
};

interface WallSlotProps {
  /** Null if it is empty. `lostAtMs` is in milliseconds since 1970. */
  slot: { readonly name: string; readonly status: Status; readonly lostAtMs: number | null } | null;
  showsName: boolean;
  /** In the same unit as `screen`. */
  bounds: Size & { readonly x: number; readonly y: number };
  screen: Size;
}

/** Lies over a source's part of the picture, and hides it whenever it is not live. */
export function WallSlot({ slot, showsName, bounds, screen }: WallSlotProps) {
  const style = {
    left: `${(100 * bounds.x) / screen.width}%`,
    top: `${(100 * bounds.y) / screen.height}%`,
    width: `${(100 * bounds.width) / screen.width}%`,
    height: `${(100 * bounds.height) / screen.height}%`,
  };
  if (!slot) return <div className={styles.slot} style={style} data-status="empty" />;
  const { name, status, lostAtMs } = slot;
  const face = status === 'live' ? undefined : FACES[status];
  return (
    <article className={styles.slot} style={style} data-status={status} aria-label={name}>
      {face && (
        <div className={styles.face}>
          <face.icon />
          <strong>{face.label}</strong>
          {lostAtMs !== null && <span>since {timeText(lostAtMs)}</span>}
        </div>
      )}
      {(showsName || face) && <bdi className={styles.name}>{name}</bdi>}
    </article>
  );
}

/** With its date, as a pinned slot may stay dark for days. */
function timeText(atMs: number): string {
  return new Date(atMs).toLocaleString(undefined, {
    month: 'short',
    day: 'numeric',
    hour: '2-digit',
    minute: '2-digit',
  });
}

const MAX_DOTS = 12;

export function PageDots({ page, pages }: { page: number; pages: number }) {
  const numbers = Array.from({ length: pages }, (_, index) => index + 1);
  return (
    <div className={styles.pages} role="img" aria-label={`Page ${page} of ${pages}`}>
      {pages > MAX_DOTS
        ? `${page} / ${pages}`
        : numbers.map((each) => <i key={each} data-current={each === page} />)}
    </div>
  );
}
