/** The keys that are pressed in a call, both ways. */
import { parseRtp } from '../../rtp/packet.ts';
import { EVENTS } from '../../rtp/sdp/agreement.ts';
import { KEY_TYPE, keyEvents, keyInfo, keyOfEvent, keyOfInfo } from '../../rtp/sip/keypad.ts';
import type { Clock } from '../base/clock.ts';
import type { SoundSession } from '../sound/session.ts';
import type { Call } from './call.ts';
import type { CallMedia } from './call-media.ts';

const BETWEEN_KEYS_MS = 280;
const MAX_KEYS_HEARD = 32;

export class Keypad {
  heard = '';
  private lastEventTimestamp: number | undefined;
  private pressing: Promise<void> = Promise.resolve();

  constructor(
    private readonly call: Call,
    private readonly media: CallMedia,
    private readonly clock: Clock,
    onHeard: () => void,
  ) {
    const { transport, hints } = media.legs.audio;
    const hear = (key: string | undefined): void => {
      if (!key) return;
      this.heard = (this.heard + key).slice(-MAX_KEYS_HEARD);
      onHeard();
    };
    call.on('info', (type, body) => hear(keyOfInfo(type, body)));
    transport.on('heard', (plain) => {
      const packet = hints.get(plain[1] & 0x7f)?.encodingName === EVENTS ? parseRtp(plain) : 'other';
      if (
        typeof packet === 'string' ||
        ((packet.timestamp - (this.lastEventTimestamp ?? packet.timestamp - 1)) | 0) <= 0
      )
        return;
      this.lastEventTimestamp = packet.timestamp;
      hear(keyOfEvent(packet.payload));
    });
  }

  /** Resolves when the last has gone. They go by INFO where the other side takes no events. */
  press(keys: string, session: SoundSession | undefined): Promise<void> {
    for (const key of keys) this.pressing = this.pressing.then(() => this.pressOne(key, session));
    return this.pressing;
  }

  private async pressOne(key: string, session: SoundSession | undefined): Promise<void> {
    const { clock, call, media } = this;
    if (call.state !== 'up') return;
    const startMs = clock.nowMs();
    const until = (afterMs: number): Promise<void> =>
      new Promise((resolve) => clock.wakeAt(startMs + afterMs, resolve));
    const { eventType: payloadType, clockRateHz = 0 } = media.sound ?? {};
    if (payloadType === undefined || !session || !media.legs.audio.transport.sendsData) {
      call.sendInfo(KEY_TYPE, keyInfo(key));
    } else {
      const timestamp = session.rtp.timestampAt(startMs);
      for (const { afterMs, payload } of keyEvents(key, clockRateHz)) {
        await until(afterMs);
        session.send({ payloadType, timestamp, marker: afterMs === 0, payload });
      }
    }
    await until(BETWEEN_KEYS_MS);
  }
}
