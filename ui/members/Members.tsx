import { useVirtualizer } from '@tanstack/react-virtual';
import { Eye, Headphones, MicOff, Video } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import { classNames } from '../class-names.ts';
import { Badge, Line } from '../controls/Text.tsx';
import { formatFigure } from '../format.ts';
import styles from './Members.module.css';

const USUAL_ROW_HEIGHT = 64;

interface MemberListProps {
  ids: readonly number[];
  renderMember(id: number): ReactNode;
}

export function MemberList({ ids, renderMember }: MemberListProps) {
  const scroller = useRef<HTMLDivElement>(null);
  const rows = useVirtualizer({
    count: ids.length,
    getScrollElement: () => scroller.current,
    getItemKey: (index) => ids[index],
    estimateSize: () => USUAL_ROW_HEIGHT,
    overscan: 4,
  });
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
    <div ref={scroller} className={styles.scroller} tabIndex={0}>
      <ul style={{ height: rows.getTotalSize() }}>
        {rows.getVirtualItems().map(({ index, key, start }) => (
          <li
            key={key}
            ref={rows.measureElement}
            data-index={index}
            aria-posinset={index + 1}
            aria-setsize={ids.length}
            style={{ top: start }}
          >
            {renderMember(ids[index])}
          </li>
        ))}
      </ul>
    </div>
  );
}

interface Reception {
  readonly lossPercent: number;
  readonly jitterMs: number;
  readonly roundTripMs: number | null;
}

interface MemberProps {
  title: string;
  address: string;
  self?: boolean;
  sending?: boolean;
  /** It is in the sound session, and not in the video's. */
  soundOnly?: boolean;
  speaking?: boolean;
  recording?: boolean;
  muted?: boolean;
  /** It shows its CNAME, address and program, and figures. */
  showsDetails: boolean;
  cname?: string;
  tool?: string;
  note?: string;
  /** How well it receives us. */
  reception?: Reception | null;
  /** Its volume. */
  children?: ReactNode;
}

function gradeOf(lossPercent: number): { style: string; words: string } {
  if (lossPercent < 1) return { style: styles.good, words: 'well' };
  return lossPercent < 5
    ? { style: styles.fair, words: 'with some loss' }
    : { style: styles.poor, words: 'badly' };
}

function ReceptionLine({
  lossPercent,
  jitterMs,
  roundTripMs,
  showsFigures,
}: Reception & { showsFigures: boolean }) {
  const grade = gradeOf(lossPercent);
  return (
    <p>
      <strong className={grade.style}>Receives you {grade.words}</strong>
      {showsFigures && (
        <>
          <br />
          {formatFigure(lossPercent)}% lost · jitter {formatFigure(jitterMs)} ms
          {roundTripMs !== null && ` · round trip ${formatFigure(roundTripMs)} ms`}
        </>
      )}
    </p>
  );
}

function emblemOf({ sending, soundOnly }: MemberProps) {
  if (soundOnly) return { Icon: Headphones, label: 'Sound only' };
  return sending ? { Icon: Video, label: 'Sends video' } : { Icon: Eye, label: 'Only watches' };
}

export function Member(props: MemberProps) {
  const { title, self, sending, speaking, cname = '', address, tool, note, reception } = props;
  const { Icon, label } = emblemOf(props);
  const identity = cname.includes(address) ? [cname] : [cname, address];
  return (
    <div className={styles.member}>
      <span
        className={classNames(styles.emblem, sending && styles.sending, speaking && styles.speaking)}
        role="img"
        aria-label={speaking ? `${label}, speaking` : label}
        title={label}
      >
        <Icon />
      </span>
      <div className={styles.lines}>
        <div className={styles.title}>
          <Line>{title}</Line>
          {self && <Badge>You</Badge>}
          {props.recording && <Badge>Recording</Badge>}
          {props.muted && <MicOff className={styles.poor} role="img" aria-label="Muted" />}
        </div>
        <Line>
          {props.showsDetails
            ? [...identity, tool].filter((part) => part && part !== title).join(' · ')
            : label}
        </Line>
        {note && <Line className={styles.note}>{note}</Line>}
        {reception && <ReceptionLine {...reception} showsFigures={props.showsDetails} />}
        {props.children}
      </div>
    </div>
  );
}
