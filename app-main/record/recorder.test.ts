import { expect, test } from 'vitest';
import { packetOf } from '../../test/support/formats.ts';
import { monotonicMs } from '../base/clock.ts';
import { Notices } from '../base/notices.ts';
import { Streams } from '../conference/streams.ts';
import { IDLE_MS, PROOF_FRAMES } from '../receive/decoder-budget.ts';
import { Sources } from '../receive/sources.ts';
import { Recorder } from './recorder.ts';

/** Of 8192x4352, so that four fill the budget. */
const LARGEST_VP8_KEY = [0x10, 0x30, 0x00, 0x00, 0x9d, 0x01, 0x2a, 0x00, 0x20, 0x00, 0x11, 0];
const PROGRESS = { file: 'a.mkv', durationMs: 0, bytes: 1, frames: 1, skipped: 0, warnings: [], closed: [] };

/** Records sources 1 to 4, of which the first has been silent for `silentMs`. */
function fullRecorder(silentMs, progress = PROGRESS) {
  const requests = [];
  const request = async (asked) => requests.push(asked) && progress;
  const worker = { pid: 1, on() {}, onRestart() {}, send() {}, request };
  const sources = new Sources(worker, { preferences: { muteNewSources: false } });
  const streams = new Streams({ hints: new Map() }, sources, () => {});
  const notices = new Notices(() => {});
  const recorder = new Recorder(worker, sources, notices, { folder: 'recordings' });
  let ticks = 0;
  function send(ssrc, agoMs = 0) {
    const origin = streams.get(ssrc)?.origin ?? { ssrc, sdes: { name: `Room ${ssrc}` } };
    for (let frame = 0; frame < PROOF_FRAMES; frame++) {
      ticks += 3000;
      streams.push(origin, packetOf(LARGEST_VP8_KEY, { ticks, marker: true }), 0, monotonicMs() - agoMs);
    }
  }
  recorder.recordAll(true);
  // The others' frames lie ahead, so that no stall of the test can make them idle.
  for (const ssrc of [1, 2, 3, 4]) send(ssrc, ssrc === 1 ? silentMs : -60_000);
  return {
    send,
    notices,
    recorder,
    leave: (ssrc) => streams.remove(ssrc),
    finish: () => recorder.finish(),
    look() {
      recorder.tick(monotonicMs());
      return {
        writing: sources.all
          .filter((source) => recorder.recordings.get(source).isWriting)
          .map(({ id }) => id),
        closed: requests.filter(({ close }) => close).map(({ title }) => title),
        notices: notices.standing.map(({ id }) => id),
      };
    },
  };
}

test('at the limit, a silent source has its file closed for a new one, and waits for room when it is back', () => {
  const { send, leave, look } = fullRecorder(2 * IDLE_MS);
  send(5, -60_000);
  expect(look()).toEqual({ writing: [2, 3, 4, 5], closed: ['Room 1'], notices: [] });
  send(1);
  expect(look()).toEqual({ writing: [2, 3, 4, 5], closed: ['Room 1'], notices: ['record-room'] });
  leave(3);
  expect(look()).toEqual({ writing: [1, 2, 4, 5], closed: ['Room 1', 'Room 3'], notices: [] });
});

test('at the limit, no source that sends gives way, and the user is told', () => {
  const { send, look } = fullRecorder(-60_000);
  send(5);
  expect(look()).toEqual({ writing: [1, 2, 3, 4], closed: [], notices: ['record-room'] });
});

test('the warning of the limit does not outlast the conference', async () => {
  const { send, look, finish, notices } = fullRecorder(-60_000);
  send(5);
  expect(look().notices).toEqual(['record-room']);
  await finish();
  expect(notices.standing.map(({ id }) => id)).toEqual(['recorded']);
});

test('the user is told why no file can begin', async () => {
  const refusal = 'a .mkv file cannot begin at this vp8 key frame: Invalid data';
  const { finish, notices } = fullRecorder(0, { ...PROGRESS, file: null, bytes: 0, frames: 0, refusal });
  await finish();
  expect(notices.standing.map(({ text }) => text)).toContainEqual(expect.stringContaining(refusal));
});

test('a later conference that has only voices is a take of its own, and is summed up', async () => {
  const { recorder, notices } = fullRecorder(0);
  await recorder.finish(true);
  const { take } = recorder;
  notices.clear('recorded');
  recorder.pushSound({ title: 'Caller', self: false }, { time: 0, length: 960, payload: new Uint8Array(1) });
  await recorder.finish();
  expect(recorder.take).not.toBe(take);
  expect(notices.standing.map(({ id }) => id)).toEqual(['recorded']);
});
