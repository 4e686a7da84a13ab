import type { ReactNode } from 'react';
import { classNames } from '../class-names.ts';
import { useStillPointer } from '../hooks/use-still-pointer.ts';
import styles from './Frame.module.css';

interface FrameProps {
  top?: ReactNode;
  children: ReactNode;
  /** A `SidePanel`: beside the content, or over it in a narrow window. */
  side?: ReactNode;
  bottom?: ReactNode;
  /** The bars lie over the content, and hide while the pointer and the keyboard are still. */
  isProjected?: boolean;
}

/** Fills the window. */
export function Frame({ top, children, side, bottom, isProjected = false }: FrameProps) {
  const floats = isProjected && !side;
  const isStill = useStillPointer(floats);
  return (
    <div className={classNames(styles.frame, floats && styles.projected, isStill && styles.still)}>
      {top}
      <main className={styles.middle}>
        <div className={styles.content}>{children}</div>
        {side && <div className={styles.side}>{side}</div>}
      </main>
      {bottom}
    </div>
  );
}
