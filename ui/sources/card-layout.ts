import type { Room } from '../hooks/use-room.ts';

/** In pixels. */
export interface CardLayout {
  readonly columns: number;
  readonly width: number;
  readonly height: number;
  readonly gap: number;
  /** The picture is beside the text, not above it. */
  readonly sideways: boolean;
  /** All the cards are in view at once. */
  readonly fits: boolean;
}

const PICTURE_ASPECT = 16 / 9;
const GAP_REM = 0.75;
const CAPTION_REM = 4.625;
const PLAIN_CAPTION_REM = 2.75;
const SIDEWAYS_HEIGHT_REM = 5;
/** Below this the automatic layout scrolls, and does not shrink the cards further. */
const COMFORTABLE_WIDTH_REM = 14;
/** Below this not even the user gets more columns. */
const LEAST_WIDTH_REM = 6.5;

/** Lays out `count` cards in `tile` columns or, if that is 0, in as many as make them largest. */
export function layOutCards(count: number, tile: number, room: Room, isPlain = false): CardLayout {
  const gap = Math.round(GAP_REM * room.rem);
  const caption = Math.round((isPlain ? PLAIN_CAPTION_REM : CAPTION_REM) * room.rem);
  const widthOfColumns = (columns: number) => (room.width - gap) / columns - gap;
  const widthOfRows = (rows: number) =>
    (Math.floor((room.height - gap) / rows) - gap - caption) * PICTURE_ASPECT;
  const widthToFit = (columns: number) =>
    Math.min(widthOfColumns(columns), widthOfRows(Math.ceil(count / columns)));
  const columnsOf = (widthRem: number) =>
    Math.max(1, Math.floor((room.width - gap) / (widthRem * room.rem + gap)));

  function layout(columns: number, exactWidth: number, sideways = false): CardLayout {
    const width = Math.max(0, Math.floor(exactWidth));
    const height = Math.ceil(sideways ? SIDEWAYS_HEIGHT_REM * room.rem : width / PICTURE_ASPECT + caption);
    const fits = Math.ceil(count / columns) * (height + gap) + gap <= room.height;
    return { columns, width, height, gap, sideways, fits };
  }

  const comfortable = COMFORTABLE_WIDTH_REM * room.rem;
  if (tile > 0) {
    const columns = Math.min(tile, columnsOf(LEAST_WIDTH_REM));
    const shrunk = widthToFit(columns) >= comfortable ? widthToFit(columns) : widthOfRows(1);
    return layout(columns, Math.min(widthOfColumns(columns), Math.max(shrunk, comfortable)));
  }

  const mostColumns = columnsOf(COMFORTABLE_WIDTH_REM);
  let best = 1;
  for (let columns = 2; columns <= Math.min(count, mostColumns); columns++) {
    if (widthToFit(columns) > widthToFit(best)) best = columns;
  }
  if (widthToFit(best) >= comfortable) return layout(best, widthToFit(best));
  return layout(mostColumns, widthOfColumns(mostColumns), mostColumns === 1);
}

/** Where a card lies. Cards that all fit are centred, a short last row too. */
export function placeCard(index: number, count: number, layout: CardLayout, room: Room) {
  const { columns, width, height, gap, fits } = layout;
  const row = Math.floor(index / columns);
  const inRow = fits ? Math.min(columns, count - row * columns) : columns;
  const spareHeight = fits ? room.height - Math.ceil(count / columns) * (height + gap) - gap : 0;
  return {
    left: Math.round((room.width - inRow * (width + gap) + gap) / 2) + (index % columns) * (width + gap),
    top: Math.round(spareHeight / 2) + gap + row * (height + gap),
    width,
    height,
  };
}
