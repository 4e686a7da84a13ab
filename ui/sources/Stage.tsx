import { type ReactNode, useRef } from 'react';
import { useRoom } from '../hooks/use-room.ts';
import styles from './Stage.module.css';
import { Strip } from './Strip.tsx';

interface StageProps {
  /** What is large. */
  children: ReactNode;
  /** Its width over its height, where it has a shape of its own. */
  aspect: number | undefined;
  /** The sources in the strip. */
  strip: readonly number[];
  /** A source that is small in a corner: oneself, in a call. */
  inset: number | undefined;
  /** Larger than the others, at the head of the strip: the speaker, beside slides. */
  beside?: ReactNode;
  renderThumbnail(id: number): ReactNode;
}

/** In a room wider than this, a strip at the side leaves a larger picture than one below. */
const WIDE_ROOM = 1.72;

export function Stage({ children, aspect, strip, inset, beside, renderThumbnail }: StageProps) {
  const stage = useRef<HTMLDivElement>(null);
  const room = useRoom(stage);
  const horizontal = room.width < room.height * WIDE_ROOM;
  const usualWidth = (room.width < 48 * room.rem ? 8 : 12) * room.rem;
  const width = Math.round(beside && !horizontal ? Math.max(usualWidth, room.width / 5) : usualWidth);
  return (
    <div ref={stage} className={styles.stage} style={{ flexDirection: horizontal ? 'column' : 'row' }}>
      <div className={styles.room}>
        <section
          className={styles.large}
          aria-label="Stage"
          style={aspect ? { maxWidth: `${100 * aspect}cqh`, maxHeight: `${100 / aspect}cqw` } : undefined}
        >
          {children}
          {inset !== undefined && <div className={styles.inset}>{renderThumbnail(inset)}</div>}
        </section>
      </div>
      {(beside || strip.length > 0) && (
        <div className={styles.margin} style={{ flexDirection: horizontal ? 'row' : 'column' }}>
          {beside && (
            <section className={styles.beside} aria-label="Speaker" style={{ width }}>
              {beside}
            </section>
          )}
          {strip.length > 0 && (
            <Strip
              key={`${horizontal} ${width}`}
              ids={strip}
              horizontal={horizontal}
              width={width}
              gap={room.rem / 2}
              renderThumbnail={renderThumbnail}
            />
          )}
        </div>
      )}
    </div>
  );
}
