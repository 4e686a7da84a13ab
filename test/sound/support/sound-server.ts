/** A PulseAudio server of the test's own, whose sinks play to nobody. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { scratchFolder } from '../../support/paths.ts';
import { words } from '../../support/peers.ts';
import { start } from '../../support/processes.ts';
import { privateEnv } from '../../support/vic.ts';
import { floatsOf, likeness, RATE_HZ, SAME_SPEECH } from './signals.ts';

export const RAW_FORMAT = words('--raw --format=float32le --rate=48000 --channels=1');

/** Follows a program that writes raw sound. */
export function hearing(bytes: () => Uint8Array) {
  const last = (seconds: number) => {
    const all = bytes();
    return floatsOf(all.subarray(4 * Math.max(0, (all.length >> 2) - seconds * RATE_HZ)));
  };
  return {
    last,
    /** Waits until this speech has come. */
    hears: (spoken: Float32Array) =>
      expect
        .poll(() => likeness(spoken, last(8)), { interval: 500, timeout: 60_000 })
        .toBeGreaterThan(SAME_SPEECH),
    /** Gives the sound of the coming seconds. */
    async next(seconds: number) {
      const wanted = bytes().length + 4 * RATE_HZ * seconds;
      await expect.poll(() => bytes().length).toBeGreaterThan(wanted);
      return last(seconds);
    },
  };
}

/** The first sink is the default one, and its monitor is the default microphone. */
export async function startSoundServer(sinks = ['room'], folder = scratchFolder(), tcpPort?: number) {
  const socket = join(folder, 'socket');
  const modules = [
    ...sinks.map(
      (name) =>
        `module-null-sink sink_name=${name} rate=48000 channels=1 format=float32le norewinds=1 sink_properties=device.description=${name}`,
    ),
    ...(tcpPort ? [`module-native-protocol-tcp auth-anonymous=1 listen=127.0.0.1 port=${tcpPort}`] : []),
    `module-native-protocol-unix auth-anonymous=1 socket=${socket}`,
  ];
  const server = start(
    [
      ...words('pulseaudio -n --exit-idle-time=-1 --use-pid-file=no --disable-shm'),
      ...modules.flatMap((each) => ['-L', each]),
    ],
    { env: { ...privateEnv(), DBUS_SESSION_BUS_ADDRESS: 'disabled:', DBUS_SYSTEM_BUS_ADDRESS: 'disabled:' } },
  );
  await expect.poll(() => existsSync(socket)).toBe(true);
  const env = { PULSE_SERVER: `unix:${socket}` };
  const client = (command: string[]) => start(command, { env: { ...privateEnv(), ...env } });
  return {
    env,
    folder,
    client,
    stop: server.stop,
    listen: (sink = sinks[0]) =>
      hearing(client(['parec', ...RAW_FORMAT, '--latency-msec=50', '-d', `${sink}.monitor`]).stdout),
  };
}
