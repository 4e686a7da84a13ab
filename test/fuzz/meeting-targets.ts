/** What a meeting's other members, its guests, and the author of a link, choose. */
import { ok } from 'node:assert';
import { FROM_GUEST } from '../../app-main/api/guests.ts';
import { UsageError } from '../../app-main/base/errors.ts';
import { parseJson } from '../../app-main/base/json-lines.ts';
import { readLink, writeLink } from '../../app-main/conference/meeting-link.ts';
import { Chat, MAX_KEPT_TEXTS } from '../../rtp/chat/chat.ts';
import { writeEntries, writeSummary } from '../../rtp/chat/wire.ts';
import { readCandidate } from '../../rtp/sdp/candidate.ts';
import { SdpError } from '../../rtp/sdp/read.ts';
import { readWebRtcAnswer, writeWebRtcOffer } from '../../rtp/sdp/webrtc.ts';
import { seededRandom } from '../support/rtp.ts';
import { type Target, unless } from './harness.ts';
import { files, target, textOf } from './target.ts';

const ROOM_BYTES = 1000;
const ENTRY = { id: 1, stamp: 5, after: 0, ssrc: 7, name: 'Hall', text: 'Grüße', writtenMs: 0 };

const ANSWER = writeWebRtcOffer({
  tracks: [{ kind: 'video', formats: ['h264', 'vp8'] }],
  ice: {
    user: 'user',
    password: 'p'.repeat(22),
    candidates: [readCandidate('a=candidate:1 1 udp 9 10.0.0.2 5000 typ host')],
  },
  digest: Array(32).fill('AB').join(':'),
  cname: 'ada',
  sessionId: 1,
}).replace('actpass', 'active');

/** Each begins with its subtype. */
const chatPackets = () =>
  [
    writeEntries(
      [
        { ...ENTRY, kind: 'text' },
        { ...ENTRY, kind: 'text', id: 2, stamp: 6, after: 5 },
      ],
      0,
    ),
    writeEntries([{ ...ENTRY, kind: 'raised', id: 3, text: '' }], 0),
    writeSummary({ first: 0, last: 2 ** 32 - 1, ids: [2, 9] }),
    writeEntries([{ ...ENTRY, kind: 'lowered', id: 4, stamp: 9, text: '' }], 0),
  ].map(({ subtype, data }) => Uint8Array.of(subtype, ...data));

function hearChat(packets: readonly Uint8Array[]) {
  const chat = new Chat(
    {
      random: seededRandom(1),
      roomBytes: () => ROOM_BYTES,
      memberCount: () => 2,
      wallClockMs: (nowMs) => nowMs,
      isPresent: () => true,
      send({ data }) {
        ok(data.length <= ROOM_BYTES, 'a repair does not fit its packet');
        return data.length;
      },
      onText() {},
      onHandsChanged() {},
    },
    1000,
  );
  for (const [index, packet] of packets.entries()) {
    chat.receive({ name: 'vicC', subtype: packet[0], data: packet.subarray(1) }, packet.length, 500 * index);
    chat.advance(500 * index);
    ok(chat.wakeMs > 500 * index && chat.texts.length <= MAX_KEPT_TEXTS, 'it spins, or grows');
  }
  return chat.texts.length;
}

export const MEETING_TARGETS: Target[] = [
  target(
    "a guest's messages",
    () => files(JSON.stringify({ type: 'answer', sdp: ANSWER }), '{"type":"hello","name":"Ada","videos":4}'),
    ([file]) => {
      const { data } = FROM_GUEST.safeParse(parseJson(textOf(file)));
      return data?.type === 'answer' ? unless(SdpError, () => readWebRtcAnswer(data.sdp, 1)) : data;
    },
  ),
  target(
    'WebRTC answers',
    () => files(ANSWER),
    ([file]) => unless(SdpError, () => readWebRtcAnswer(textOf(file), 1)),
  ),
  target('chat', () => [chatPackets()], hearChat),
  target(
    'meeting links',
    () => files('rtp://239.255.20.7:20002?meeting=Tuesday%20seminar&ttl=32&key=passphrase'),
    ([file]) => {
      const meeting = unless(UsageError, () => readLink(textOf(file)));
      ok(!meeting || readLink(writeLink(meeting))?.name === meeting.name, 'it would be kept as another');
      return meeting;
    },
  ),
];
