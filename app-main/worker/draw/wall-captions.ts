/** All that a native wall, or a composed video, shows beside its pictures. The measures and colours are those of ui/kiosk/. */
import type { Size } from '../../../codecs/types.ts';
import { type Lettering, type Line, loadLettering, type Mark } from '../../../native/lettering.ts';
import type { Decal, Rectangle } from '../../../native/media.ts';
import type { WallScene } from '../../api/wall-scene.ts';
import { messageOf } from '../problems.ts';
import { schemeFor } from './schemes.ts';
import { type Icon, iconMarks } from './wall-icons.ts';

const COLORS = {
  page: 0x0d0f12ff,
  surface: 0x171a1fff,
  empty: 0x090a0cff,
  scrim: 0x0d0f12c4,
  line: 0x646d7cff,
  text: 0xeceff3ff,
  quiet: 0xa0a9b7ff,
  accent: 0x4fd8b8ff,
  onAccent: 0x04211bff,
  warning: 0xf3c264ff,
};
const LINE_HEIGHT = 1.4;
/** Half the height of a capital, in ems. */
const BASELINE_BELOW_MIDDLE = 0.364;

const FACES: Record<string, { icon: Icon; color: number }> = {
  starting: { icon: 'hourglass', color: COLORS.quiet },
  lost: { icon: 'no-camera', color: COLORS.warning },
  absent: { icon: 'no-camera', color: COLORS.warning },
  undecodable: { icon: 'warning', color: COLORS.warning },
  muted: { icon: 'no-eye', color: COLORS.quiet },
};

interface NamedTile {
  readonly name: string;
  readonly bounds: Rectangle;
  readonly hasPicture: boolean;
}

/** Something whose size is known, and which can be put anywhere. */
interface Block {
  readonly width: number;
  readonly height: number;
  marksAt(x: number, y: number): Mark[];
}

const gap = (width: number, height = width): Block => ({ width, height, marksAt: () => [] });

const box = (width: number, height: number, radius: number, color: number): Block => ({
  width,
  height,
  marksAt: (x, y) => [{ x, y, width, height, radius, color }],
});

const dot = (side: number, color: number): Block => box(side, side, side, color);

const icon = (name: Icon, side: number, color: number): Block => ({
  ...gap(side),
  marksAt: (x, y) => iconMarks(name, x, y, side, color),
});

/** One after another along the sides that add up, and centred on any other. */
function arrange(along: 'width' | 'height' | undefined, blocks: readonly Block[]): Block {
  const extent = (side: 'width' | 'height'): number =>
    blocks.reduce((whole, block) => (side === along ? whole + block[side] : Math.max(whole, block[side])), 0);
  const [width, height] = [extent('width'), extent('height')];
  return {
    width,
    height,
    marksAt(x, y) {
      let passed = 0;
      return blocks.flatMap((block) => {
        const left = along === 'width' ? passed : (width - block.width) / 2;
        const top = along === 'height' ? passed : (height - block.height) / 2;
        passed += along ? block[along] : 0;
        return block.marksAt(x + left, y + top);
      });
    },
  };
}

const row = (...blocks: Block[]): Block => arrange('width', blocks);
const column = (...blocks: Block[]): Block => arrange('height', blocks);
const layers = (...blocks: Block[]): Block => arrange(undefined, blocks);

const padded = (content: Block, across: number, down: number, radius: number, color: number): Block =>
  layers(box(content.width + 2 * across, content.height + 2 * down, radius, color), content);

const clamp = (least: number, value: number, most: number): number => Math.min(Math.max(value, least), most);

function wholePixels({ x, y, width, height }: Rectangle): Rectangle {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  return { x: left, y: top, width: Math.ceil(x + width) - left, height: Math.ceil(y + height) - top };
}

export class Captions {
  /** Why there is no text. */
  problem: string | undefined;
  private lettering: Lettering | undefined;
  /** A hundredth of the screen's shorter side. */
  private vmin = 0;

  of({ view, slots, standby, paging }: WallScene): Decal[] {
    const screen = { x: 0, y: 0, width: view.width, height: view.height };
    this.vmin = Math.min(view.width, view.height) / 100;
    const grounds: Decal[] = slots.flatMap(({ slot, bounds }) =>
      slot?.status === 'live'
        ? []
        : { bounds: wholePixels(bounds), color: slot ? COLORS.surface : COLORS.empty },
    );
    if (standby) grounds.push({ bounds: screen, color: COLORS.page });
    return this.lettered(grounds, () => [
      ...slots.flatMap((slot) => [...this.face(slot), ...this.name(slot)]),
      ...(standby ? [this.standby(standby, screen)] : []),
      ...(paging ? [this.paging(paging, screen)] : []),
    ]);
  }

  /** `unseen` are those for whom there is no room. */
  ofComposition(size: Size, tiles: readonly NamedTile[], unseen: number): Decal[] {
    const screen = { x: 0, y: 0, ...size };
    this.vmin = Math.min(size.width, size.height) / 100;
    const faces = tiles.filter(({ hasPicture }) => !hasPicture);
    return this.lettered(
      faces.map(({ bounds }) => ({ bounds: wholePixels(bounds), color: COLORS.surface })),
      () => [
        ...faces.map((tile) => this.initials(tile)),
        // A video is often watched small.
        ...tiles.flatMap((tile) => this.name(tile, 2 * this.vmin)),
        ...(unseen > 0 ? [this.paging({ page: 0, pages: 0, text: `and ${unseen} more` }, screen)] : []),
      ],
    );
  }

  private lettered(grounds: Decal[], letter: () => Decal[]): Decal[] {
    try {
      return [...grounds, ...letter()];
    } catch (error) {
      this.problem = messageOf(error);
      return grounds;
    }
  }

  /** A wall with no text never pays for the fonts. */
  private get pen(): Lettering {
    this.lettering ??= loadLettering();
    return this.lettering;
  }

  private text(line: Line, color: number, lineHeight = LINE_HEIGHT): Block {
    const height = lineHeight * line.size;
    return {
      width: this.pen.measure(line),
      height,
      marksAt: (x, y) => [
        { ...line, color, x, baseline: Math.round(y + height / 2 + BASELINE_BELOW_MIDDLE * line.size) },
      ],
    };
  }

  private decal(block: Block, x: number, y: number): Decal {
    const bounds = wholePixels({ x, y, width: Math.max(1, block.width), height: Math.max(1, block.height) });
    return { bounds, pixels: this.pen.paint(bounds, block.marksAt(x, y)) };
  }

  private centered(block: Block, { x, y, width, height }: Rectangle): Decal {
    return this.decal(block, x + (width - block.width) / 2, y + (height - block.height) / 2);
  }

  private face({ slot, bounds, face }: WallScene['slots'][number]): Decal[] {
    if (!slot || !face) return [];
    const em = clamp(0.9 * this.vmin, 0.06 * bounds.height, 3 * this.vmin);
    const { color, icon: name } = FACES[slot.status];
    const room = bounds.width;
    const since = face.since
      ? [gap(0.2 * em), this.text({ text: face.since, size: 0.8 * em, room }, COLORS.quiet)]
      : [];
    const label = this.text({ text: face.label, size: em, weight: 550, room }, color);
    return [this.centered(column(icon(name, 2.2 * em, color), gap(0.45 * em), label, ...since), bounds)];
  }

  private initials({ name, bounds }: NamedTile): Decal {
    const side = 0.4 * Math.min(bounds.width, bounds.height);
    const words = name.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
    const text = words
      .slice(0, 2)
      .map((word) => /^.\p{M}*/u.exec(word)?.[0])
      .join('')
      .toLocaleUpperCase();
    const [red, green, blue] = schemeFor(name).glow;
    const disc = dot(side, ((red << 24) | (green << 16) | (blue << 8) | 0xff) >>> 0);
    return this.centered(
      layers(disc, this.text({ text, size: 0.4 * side, weight: 550 }, COLORS.text)),
      bounds,
    );
  }

  private name({ name, bounds }: Pick<NamedTile, 'name' | 'bounds'>, leastEm = this.vmin): Decal[] {
    if (!name) return [];
    const em = clamp(leastEm, 0.06 * bounds.height, 2.6 * this.vmin);
    const text = this.text({ text: name, size: em, weight: 500, room: bounds.width - 2.2 * em }, COLORS.text);
    const plate = padded(text, 0.6 * em, 0.2 * em, 0.35 * em, COLORS.scrim);
    const [x, y] = [bounds.x + em / 2, bounds.y + bounds.height - em / 2 - plate.height].map(Math.round);
    return [this.decal(plate, x, y)];
  }

  private paging({ page, pages, text }: NonNullable<WallScene['paging']>, screen: Rectangle): Decal {
    const { vmin } = this;
    const dots = (): Block[] =>
      Array.from({ length: pages }, (_, index) => [
        gap(index > 0 ? 0.9 * vmin : 0),
        dot(0.9 * vmin, index + 1 === page ? COLORS.text : COLORS.line),
      ]).flat();
    const content = text ? this.text({ text, size: 1.6 * vmin }, COLORS.text, 1) : row(...dots());
    const plate = padded(content, 1.2 * vmin, 0.9 * vmin, 2 * vmin, COLORS.scrim);
    return this.decal(
      plate,
      screen.width - 1.2 * vmin - plate.width,
      screen.height - 1.2 * vmin - plate.height,
    );
  }

  private standby(standby: NonNullable<WallScene['standby']>, screen: Rectangle): Decal {
    const em = 2.6 * this.vmin;
    const room = 0.8 * screen.width;
    const side = 1.69 * em;
    const logo = layers(box(side, side, 0.28 * side, COLORS.accent), icon('logo', side, COLORS.onAccent));
    const title = this.text(
      { text: standby.title, size: 1.3 * em, weight: 550, room: room - 2.4 * em },
      COLORS.text,
    );
    const state = row(
      dot(0.45 * em, standby.isTrouble ? COLORS.warning : COLORS.accent),
      gap(0.54 * em),
      this.text({ text: standby.state, size: 0.9 * em, room }, COLORS.text),
    );
    const all = column(
      row(logo, gap(0.65 * em), title),
      gap(0.975 * em),
      this.text({ text: standby.time, size: 6.5 * em, weight: 200 }, COLORS.text, 1.15),
      this.text({ text: standby.date, size: 1.2 * em, room }, COLORS.quiet),
      gap(2.7 * em),
      padded(state, em, 0.4 * em, 2 * em, COLORS.surface),
      gap(0.72 * em),
      standby.details ? this.text({ text: standby.details, size: 0.6 * em, room }, COLORS.quiet) : gap(0),
    );
    const [x, y] = standby.shift.map((length) => length * this.vmin);
    return this.centered(all, { ...screen, x, y });
  }
}
