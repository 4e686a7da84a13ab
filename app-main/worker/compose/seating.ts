/** Who is where in a composed picture. The cells are those of a wall. */
import type { Size } from '../../../codecs/types.ts';
import type { Arrangement } from '../../api/recorded.ts';
import type { Bounds } from '../../api/state.ts';
import { STRIP_SLOTS } from '../../api/wall.ts';
import { cellsFor } from '../../api/wall-cells.ts';
import type { Tile } from '../../workers/compose-protocol.ts';

/** With more, those who spoke last are shown. */
export const MAX_GRID_TILES = 36;

export interface Seating {
  /** By their places in the composition's list. */
  readonly tiles: readonly number[];
  /** The first is large, and the others lie below it. */
  readonly hasStage: boolean;
  /** How many there was no room for. */
  readonly unseen: number;
}

const KIND_ORDER = { camera: 0, name: 1, slides: 2 };

/** `speakers` are people, the latest to speak first. */
export function seat(
  all: readonly Tile[],
  arrangement: Arrangement,
  speakers: readonly number[],
  atMs: number,
): Seating {
  const present = all.flatMap(({ person, kind, spans }, index) => {
    const span = spans.find(({ fromMs, untilMs }) => fromMs <= atMs && atMs < untilMs);
    const turn = kind === 'slides' ? -1 : speakers.indexOf(person);
    return span ? { index, person, kind, sinceMs: span.fromMs, turn: turn < 0 ? speakers.length : turn } : [];
  });
  const byClaim = present.sort(
    (a, b) => a.turn - b.turn || KIND_ORDER[a.kind] - KIND_ORDER[b.kind] || a.person - b.person,
  );
  const [slides] = byClaim.filter(({ kind }) => kind === 'slides').sort((a, b) => b.sinceMs - a.sinceMs);
  const stage = slides ?? (arrangement === 'speaker' ? byClaim[0] : undefined);
  const others = byClaim
    .filter((each) => each !== stage)
    .slice(0, stage ? STRIP_SLOTS : MAX_GRID_TILES)
    .sort((a, b) => a.person - b.person || a.index - b.index);
  const tiles = [...(stage ? [stage] : []), ...others].map(({ index }) => index);
  return { tiles, hasStage: stage !== undefined, unseen: present.length - tiles.length };
}

export const cellsOf = ({ tiles, hasStage }: Seating, size: Size, aspect: number): Bounds[] =>
  cellsFor({ kind: hasStage ? 'speaker' : 'auto' }, tiles.length, size, aspect);
