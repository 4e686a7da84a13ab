/** The sound worker: it decodes and mixes what others send, and encodes the microphone. */
import { decodersWith } from '../../codecs/sound/decoders.ts';
import { levelOf } from '../../codecs/sound/levels.ts';
import { Mixer } from '../../codecs/sound/mixer.ts';
import { BLOCK_SAMPLES, SAMPLE_RATE_HZ, SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import type { SoundPacket } from '../../codecs/sound/types.ts';
import { soundAddon } from '../../native/sound.ts';
import type { MainChannel } from '../worker/main-channel.ts';
import type { FromSoundWorker, SubmixName, ToSoundWorker, VoiceReport } from '../workers/sound-protocol.ts';
import { Microphone } from './microphone.ts';
import { Pages } from './pages.ts';
import { MixPlayer } from './player.ts';
import { Submix } from './submix.ts';

const LEVELS_INTERVAL_MS = 100;
const REPORT_INTERVAL_MS = 500;
/** The bottom of a meter. */
const QUIETEST_SHOWN_DBOV = -60;
const QUIETEST_VOICE_DBOV = -45;
/** The voice as which we hear the file that we present. It comes early, and so waits for its pictures. */
const OWN_SOUNDTRACK = -1;
const OWN_SOUNDTRACK_DELAY_MS = 150;

export function serveSound({ tell, listen }: MainChannel<ToSoundWorker, FromSoundWorker>): void {
  const withoutLevels = new Set<number>();
  let measured: [ssrc: number, dbov: number, durationMs: number][] = [];
  let meters: Record<string, number> = {};
  let metersWereStill = true;
  let pagePlays = false;

  const meter = (whose: number | 'own', dbov: number): void => {
    if (dbov > (meters[whose] ?? QUIETEST_SHOWN_DBOV)) meters[whose] = dbov;
  };
  const mixer = new Mixer(decodersWith(soundAddon()), (ssrc, samples) => {
    // One level for a long packet would hide its syllables.
    for (let start = 0; start < samples.length; start += 2 * BLOCK_SAMPLES) {
      const part = samples.subarray(start, start + 2 * BLOCK_SAMPLES);
      const dbov = levelOf(part);
      if (ssrc === OWN_SOUNDTRACK) continue;
      meter(ssrc, dbov);
      if (dbov > QUIETEST_VOICE_DBOV) microphone.shared.noteVoice();
      if (withoutLevels.has(ssrc)) measured.push([ssrc, dbov, part.length / SAMPLES_PER_MS]);
    }
  });
  const submixes: Partial<Record<SubmixName, Submix>> = {};
  const submixOf = (submix: SubmixName): Submix =>
    (submixes[submix] ??= new Submix(new Mixer(decodersWith(soundAddon()), () => {}), (frame) =>
      tell({ type: 'submixed', submix, frame }),
    ));
  const player = new MixPlayer(mixer);
  const microphone = new Microphone((message) => {
    if (message.type === 'spoken') meter('own', message.frame.dbov);
    tell(message);
  });
  const pages = new Pages({
    read: (latencyMs) => (pagePlays ? player.read(latencyMs) : new Float32Array(BLOCK_SAMPLES)),
    onRecorded: (samples) => microphone.takeFromPage(samples),
  });

  setInterval(() => {
    if (measured.length > 0) tell({ type: 'levels', levels: measured });
    const areStill = Object.keys(meters).length === 0;
    if (!areStill || !metersWereStill) pages.showLevels(meters);
    [measured, meters, metersWereStill] = [[], {}, areStill];
  }, LEVELS_INTERVAL_MS);
  setInterval(
    () => tell({ type: 'voices', voices: reportsOf(mixer), heardMs: player.heardMs }),
    REPORT_INTERVAL_MS,
  );

  listen(
    (message) => {
      switch (message.type) {
        case 'keep-mixing':
          return submixOf(message.submix).keepGoing();
        case 'packets':
          for (const { ssrc, packet, wantsLevels, submix } of message.packets) {
            if (submix) {
              submixOf(submix).push(ssrc, packet);
              continue;
            }
            withoutLevels[wantsLevels ? 'add' : 'delete'](ssrc);
            mixer.push(ssrc, packet, player.sinceReadMs);
          }
          return;
        case 'voice':
          return mixer.set(message.ssrc, {
            volume: message.volume,
            extraDelay: Math.round(message.extraDelayMs * SAMPLES_PER_MS),
          });
        case 'remove-voice':
          withoutLevels.delete(message.ssrc);
          return mixer.remove(message.ssrc);
        case 'output':
          pagePlays = message.output.system === 'page';
          return player.playOn(message.output, (text) => tell({ type: 'problem', part: 'output', text }));
        case 'microphone':
          return microphone.set(message.source, message.sends, message.telephoneCodec);
        case 'share':
          mixer.set(OWN_SOUNDTRACK, { volume: 1, extraDelay: OWN_SOUNDTRACK_DELAY_MS * SAMPLES_PER_MS });
          return microphone.share(message.what);
        case 'soundtrack':
          mixer.push(OWN_SOUNDTRACK, asPacket(message.samples, message.atMs), player.sinceReadMs);
          return microphone.shared.push(message.samples, message.atMs);
        case 'loss':
          return microphone.expectLoss(message.percent);
        case 'ping':
          return tell({ type: 'pong' });
      }
    },
    (link) => pages.add(link),
  );
  tell({ type: 'ready' });
}

function asPacket(samples: Float32Array, atMs: number): SoundPacket {
  const payload = Buffer.alloc(2 * samples.length);
  for (const [index, sample] of samples.entries())
    payload.writeInt16BE(Math.round(32_767 * Math.min(Math.max(sample, -1), 1)), 2 * index);
  const format = { codec: 'l16', rateHz: SAMPLE_RATE_HZ, channels: 1, sampleBits: 16 } as const;
  return {
    format,
    payload,
    time: Math.round(atMs * SAMPLES_PER_MS),
    length: samples.length,
    afterLoss: false,
  };
}

function reportsOf({ voices }: Mixer): VoiceReport[] {
  const inMs = (samples: number): number => Math.round(samples / SAMPLES_PER_MS);
  return Array.from(voices, ([ssrc, { buffer }]) => ({
    ssrc,
    delayMs: inMs(buffer.delay),
    concealedMs: inMs(buffer.tally.concealed),
    recoveredMs: inMs(buffer.tally.recovered),
    undecodable: buffer.undecodable,
    time: buffer.naturalTime,
  }));
}
