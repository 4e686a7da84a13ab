import { useVirtualizer } from '@tanstack/react-virtual';
import { type ReactNode, useLayoutEffect, useRef } from 'react';
import { useRoom } from '../hooks/use-room.ts';
import { layOutCards, placeCard } from './card-layout.ts';
import styles from './lists.module.css';
import { useArrowKeys } from './use-arrow-keys.ts';

interface CardGridProps {
  ids: readonly number[];
  /** Columns; 0 is automatic. */
  tile: number;
  /** The cards' captions are one line. */
  isPlain: boolean;
  renderCard(id: number, sideways: boolean): ReactNode;
}

/** Only the cards in view, and a row either side, exist. */
export function CardGrid({ ids, tile, isPlain, renderCard }: CardGridProps) {
  const scroller = useRef<HTMLDivElement>(null);
  const room = useRoom(scroller);
  const count = ids.length;
  const layout = layOutCards(count, tile, room, isPlain);
  const { columns, gap } = layout;
  const rowHeight = layout.height + gap;

  const rows = useVirtualizer({
    count: room.width > 0 ? Math.ceil(count / columns) : 0,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    paddingEnd: gap,
    scrollPaddingEnd: gap,
    overscan: 1,
  });
  // biome-ignore lint/correctness/useExhaustiveDependencies: it remembers the rows' height until told.
  useLayoutEffect(() => rows.measure(), [rows, rowHeight]);
  const onKeyDown = useArrowKeys({
    list: scroller,
    count,
    columns,
    reveal: (index) => rows.scrollToIndex(Math.floor(index / columns)),
  });

  // One flat list, so that a card that moves to another row keeps its picture.
  const cards = rows.getVirtualItems().flatMap(({ index: row }) =>
    ids.slice(row * columns, (row + 1) * columns).map((id, column) => {
      const index = row * columns + column;
      return (
        <li
          key={id}
          aria-posinset={index + 1}
          aria-setsize={count}
          style={placeCard(index, count, layout, room)}
        >
          {renderCard(id, layout.sideways)}
        </li>
      );
    }),
  );

  return (
    <div ref={scroller} className={styles.grid}>
      <ul
        className={styles.list}
        aria-label="Sources"
        style={{ height: rows.getTotalSize() }}
        onKeyDown={onKeyDown}
      >
        {cards}
      </ul>
    </div>
  );
}
