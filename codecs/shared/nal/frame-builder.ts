import type { Frame, Size } from '../../types.ts';
import type { Count } from '../counters.ts';
import { AccessUnit } from './access-unit.ts';
import { splitUnits } from './annex-b.ts';
import { MAX_SET_BYTES, ParameterSets } from './parameter-sets.ts';
import { PictureEnds } from './picture-ends.ts';
import { isSet, type ReadUnit, type Slice, type UnitReader } from './types.ts';

/** Limits on what may wait for a slice. Beyond either, the oldest unit is dropped. */
const MAX_LEADING_UNITS = 64;
const MAX_LEADING_UNIT_BYTES = 128 * 1024;

/** Gathers NAL units into frames, whether they came by RTP or in a transport stream. */
export class NalFrameBuilder {
  private readonly sets = new ParameterSets();
  private readonly ends = new PictureEnds();
  /** It stays after it is delivered, until the next begins, to show whether it really was whole. */
  private current: AccessUnit | undefined;
  private delivered = true;
  /** Units that wait for their slice, whatever their timestamps: Reolink's bear the previous picture's. */
  private leading: ReadUnit[] = [];
  private leadingTicks = 0;
  private size: Size | undefined;
  private hadKey = false;
  private lostSinceSlice = false;
  private lostSinceFrame = false;

  constructor(
    private readonly reader: UnitReader,
    private readonly onFrame: (frame: Frame) => void,
    private readonly count: Count,
  ) {}

  /** Takes parameter sets from an SDP file. Anything else is ignored. */
  seed(units: readonly Uint8Array[]): void {
    for (const data of units) {
      const unit = this.reader.read(data);
      if (unit && 'slot' in unit && data.length <= MAX_SET_BYTES) this.sets.keep(unit, data);
    }
  }

  /** Takes one unit; or several, since some cameras hide start codes within what they call one. */
  add(bytes: Uint8Array, ticks: number): void {
    for (const data of splitUnits(bytes)) this.addUnit(data, ticks);
  }

  /** Looks at the start of a unit that is still arriving, which may show that the previous frame is over. */
  foresee(start: Uint8Array, ticks: number): void {
    if (this.delivered) return;
    const unit = this.reader.read(start);
    if (unit?.kind === 'slice' && !this.current?.isContinuedBy(unit, ticks, this.lostSinceSlice))
      this.deliver();
  }

  /** Says that a packet has ended with the latest unit. */
  endPacket(marked: boolean): void {
    const { current } = this;
    if (!current || this.leading.length > 0) {
      if (marked) this.ends.noteMarkedPrefix();
      return;
    }
    current.marked = marked;
    if (!current.awaitsSecondField && this.ends.isWhole(current.layout, marked)) this.deliver();
  }

  /** Says that something is missing here. */
  lose(): void {
    this.lostSinceSlice = true;
  }

  /** Says that nothing before here joins with what follows. */
  restart(): void {
    this.flush();
    this.lostSinceFrame ||= this.current !== undefined;
    this.current = undefined;
  }

  /** How long a silence ends the frame that is held, if one is. */
  waitMs(inMidUnit: boolean): number | undefined {
    if (!this.current || this.delivered) return undefined;
    return this.ends.waitMs(this.current.marked, inMidUnit);
  }

  flush(): void {
    if (this.current && !this.delivered && this.ends.lacksEnd(this.current.marked))
      this.current.intact = false;
    this.deliver();
  }

  private addUnit(data: Uint8Array, ticks: number): void {
    const unit = this.reader.read(data);
    if (!unit || (isSet(unit) && data.length > MAX_SET_BYTES)) {
      this.count('Bad-NAL-Unit');
    } else if (unit.kind === 'slice') {
      this.addSlice(unit, data, ticks);
    } else if (unit.kind === 'suffix') {
      if (!this.delivered) this.current?.add({ kind: unit.kind, data });
    } else {
      if (unit.kind === 'delimiter' && !this.current?.awaitsSecondField) this.deliver();
      if ('slot' in unit) this.sets.keep(unit, data);
      this.dropOrphans(ticks);
      if (data.length <= MAX_LEADING_UNIT_BYTES) this.leading.push({ kind: unit.kind, data });
      if (this.leading.length > MAX_LEADING_UNITS) this.leading.shift();
    }
  }

  private addSlice(slice: Slice, data: Uint8Array, ticks: number): void {
    this.dropOrphans(ticks);
    const frame = this.current?.isContinuedBy(slice, ticks, this.lostSinceSlice)
      ? this.extend(this.current, slice)
      : this.begin(slice, ticks);
    frame.addSlice(slice, data);
    frame.marked = false;
    this.leading = [];
    this.lostSinceSlice = false;
  }

  private extend(frame: AccessUnit, slice: Slice): AccessUnit {
    if (frame.marked && !this.lostSinceSlice && !frame.startsSecondField(slice)) this.ends.noteMarkedSlice();
    if (this.delivered) {
      // A decoder would take the rest of the picture for another one, and lose its count of them.
      this.count('Late-Slice');
      this.ends.noteLateSlice();
      this.lostSinceFrame = true;
    }
    if (this.lostSinceSlice) frame.intact = false;
    for (const unit of this.leading) frame.add(unit);
    return frame;
  }

  private begin(slice: Slice, ticks: number): AccessUnit {
    this.deliver();
    if (this.current?.intact && !this.lostSinceSlice)
      this.ends.notePicture(this.current.layout, this.current.marked);
    this.lostSinceFrame ||= this.lostSinceSlice;
    this.current = new AccessUnit(ticks, slice, this.leading, this.sets.all());
    this.delivered = false;
    return this.current;
  }

  /** What led a picture that was lost must not be taken to describe the next. Parameter sets still hold. */
  private dropOrphans(ticks: number): void {
    if (this.lostSinceSlice && ticks !== this.leadingTicks) this.leading = this.leading.filter(isSet);
    this.leadingTicks = ticks;
  }

  private deliver(): void {
    const frame = this.current;
    if (!frame || this.delivered) return;
    this.delivered = true;
    if (frame.isHuge) {
      this.count('Huge-Frame');
      this.lostSinceFrame = true;
      return;
    }
    const endIsSure = this.ends.provesEnd(frame.marked) && !frame.awaitsSecondField;
    if (this.lostSinceSlice && !endIsSure) frame.intact = false;
    if (!frame.intact) this.count('Damaged-Frame');

    const key = frame.isKey(this.hadKey);
    // Until a key frame comes, a decoder may be tried on any frame.
    const data = frame.take(key || !this.hadKey);
    const afterLoss = this.lostSinceFrame;
    this.hadKey ||= key;
    this.size = frame.size ?? this.size;
    this.lostSinceFrame = false;
    const { ticks, intact } = frame;
    const built = { codec: this.reader.codec, data, ticks, key, intact, afterLoss, size: this.size };
    this.onFrame(key && !frame.layout.intra ? { ...built, gradual: true } : built);
  }
}
