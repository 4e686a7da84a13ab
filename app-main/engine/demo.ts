/** A few real senders, each a whole vic of its own, on a group that cannot leave this machine. */

import { randomInt } from 'node:crypto';
import { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import { planAddress, type SessionPlan } from '../conference/plan.ts';
import type { GivenKey } from '../crypto/given-key.ts';
import type { Resources } from '../settings/resources.ts';
import { Settings } from '../settings/settings.ts';

const GROUP = '239.255.86.73';
/** Below the ephemeral ports. A random one keeps two demos apart. */
const PORTS = { first: 30_000, count: 1000 };

const SENDERS = [
  { rtpName: 'Studio', defaultFormat: 'h264', bandwidth: 800 },
  { rtpName: 'Lecture Hall', defaultFormat: 'vp8', bandwidth: 600 },
  { rtpName: 'Workshop', defaultFormat: 'mpeg4', bandwidth: 900 },
];

const DEMO_SENDERS: readonly Resources[] = SENDERS.map((sender) => ({
  ...sender,
  defaultDevice: 'test',
  useHardwareDecode: false,
  cname: `${sender.rtpName.toLowerCase().replace(' ', '-')}@127.0.0.1`,
}));

/** None of the user's network options apply, so none can carry the demo outside. */
export async function planDemo(key: GivenKey | undefined): Promise<SessionPlan> {
  const port = PORTS.first + 2 * randomInt(PORTS.count);
  const resources = { conferenceName: 'Demo', netBufferSize: 0 };
  const plan = await planAddress(`${GROUP}/${port}//0`, {
    resources,
    options: {},
    interface: '127.0.0.1',
    key,
  });
  return { ...plan, demo: true };
}

interface Vic {
  readonly ready: Promise<void>;
  readonly sender: { transmit(): void };
  join(plan: SessionPlan): Promise<void>;
  close(): Promise<void>;
}

/** They come whenever the demo is joined. */
export class DemoSenders {
  private readonly running = new Set<Vic>();

  constructor(
    app: Attendance & { readonly notices: Notices },
    startVic: (settings: Settings, notices: Notices) => Vic,
  ) {
    const warn = (text: string): void => app.notices.warn('demo', `Demo: ${text}`);
    app.on('joined', ({ plan }) => {
      for (const resources of plan.demo ? DEMO_SENDERS : []) {
        const vic = startVic(Settings.of(resources), new Notices(warn));
        this.running.add(vic);
        Promise.all([vic.ready, vic.join({ ...plan, demo: false })])
          .then(() => vic.sender.transmit())
          .catch((error: Error) => this.running.has(vic) && warn(error.message));
      }
    });
  }

  async stop(): Promise<void> {
    const leaving = [...this.running];
    this.running.clear();
    await Promise.all(leaving.map((vic) => vic.close()));
  }
}
