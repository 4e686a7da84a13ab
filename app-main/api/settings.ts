import * as z from 'zod';
import { HARDWARE_MODES } from './hardware.ts';

/** An SDES item holds 255 bytes; a longer text is cut when it is sent. */
const sdesText = z.string().max(255);
const gain = z.number().gt(0).max(1);

export const sizeSchema = z.strictObject({
  width: z.int().min(16).max(4096),
  height: z.int().min(16).max(4096),
});

/** How the user likes things. */
export const preferencesSchema = z.strictObject({
  name: sdesText,
  email: sdesText,
  note: sdesText,
  /** An interface's name or address for the next join; empty lets the routes choose. */
  interface: z.string().max(64),
  theme: z.enum(['system', 'dark', 'light']),
  /** `auto` is the stage for a unicast call, and cards for a group. */
  layout: z.enum(['auto', 'cards', 'stage']),
  /** Columns of cards; 0 is automatic. */
  tile: z.int().min(0).max(9),
  /** Between thumbnail pictures. 0 is automatic: live while few are on screen, else each second. */
  stampIntervalMs: z.number().min(0).max(3_600_000),
  switchIntervalMs: z.number().min(100).max(3_600_000),
  filterGain: gain,
  statsFilter: gain,
  muteNewSources: z.boolean(),
  /** Cards show CNAME, format and rates. */
  showDetails: z.boolean(),
  hardware: z.enum(HARDWARE_MODES),
  /** Voice switching may show our own video. */
  vain: z.boolean(),
  pushToTalk: z.boolean(),
  /** The devices of a page, by their labels; empty is the system's choice. */
  microphone: z.string().max(255),
  loudspeaker: z.string().max(255),
});

/** The analogue standards of a capture card's input. */
export const SIGNALS = ['auto', 'ntsc', 'pal', 'secam'] as const;

/** What we send. */
export const senderSettingsSchema = z.strictObject({
  /** A device's `id`; null is the first camera. */
  device: z.string().min(1).max(4096).nullable(),
  input: z.string().max(64).nullable(),
  signal: z.enum(SIGNALS),
  format: z.string().max(16),
  /** Null leaves it to the device. */
  size: sizeSchema.nullable(),
  fps: z.number().min(0.1).max(240),
  kbps: z.number().min(1).max(1_000_000),
  /** Of the current format; null is its default. */
  quality: z.int().min(0).max(99).nullable(),
  keyFramePeriodMs: z.number().min(30).max(600_000),
});

export type Preferences = Readonly<z.infer<typeof preferencesSchema>>;
export type SenderSettings = Readonly<z.infer<typeof senderSettingsSchema>>;
