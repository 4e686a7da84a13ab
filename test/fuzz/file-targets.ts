/** Files, announcements, the buses and the commands. */
import { ok } from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import { Failure } from '../../app-main/base/errors.ts';
import { parseJson } from '../../app-main/base/json-lines.ts';
import { readMbusConfiguration, readMbusMessage } from '../../app-main/bus/mbus-message.ts';
import { busWords } from '../../app-main/bus/message.ts';
import { TitleMaker } from '../../app-main/bus/title-maker.ts';
import { commandFromWords } from '../../app-main/control/command-words.ts';
import { parseCommand } from '../../app-main/control/parse-command.ts';
import { LegacyCipher } from '../../app-main/crypto/legacy-cipher.ts';
import { parseCommandLine } from '../../app-main/flags/command-line.ts';
import { readInvitation } from '../../app-main/flags/pasted-invitation.ts';
import { parseResourceLines } from '../../app-main/settings/resource-files.ts';
import { SettingsFile } from '../../app-main/settings/settings-file.ts';
import { parseDestination } from '../../app-main/transport/destination.ts';
import { parseWallFile } from '../../app-main/wall/wall-file.ts';
import { parseRequest } from '../../app-main/worker/show/requests.ts';
import { parseY4mHeader } from '../../app-main/worker/y4m.ts';
import { formatNamed } from '../../codecs/registry.ts';
import { readWav } from '../../codecs/sound/wav.ts';
import { ClipReader } from '../../rtp/clip/reader.ts';
import { RTPCLIP_SIGNATURE } from '../../rtp/clip/rtpclip.ts';
import { rtpdumpHeader, rtpdumpRecord } from '../../rtp/clip/rtpdump-writer.ts';
import { ClipError } from '../../rtp/clip/types.ts';
import { interleave } from '../../rtp/rtsp/messages.ts';
import { SapDirectory } from '../../rtp/sap/directory.ts';
import { buildSap } from '../../rtp/sap/packet.ts';
import { readSdp, SdpError } from '../../rtp/sdp/read.ts';
import { decodeText } from '../../rtp/text.ts';
import {
  integers,
  ipPacket,
  pcapFile,
  pcapngBlocks,
  RAW_IP,
  TUNNELS,
  tcpSegments,
  udpPacket,
} from '../support/capture-files.ts';
import { scratchFolder } from '../support/paths.ts';
import { host, range, rtp } from '../support/rtp.ts';
import { CAMERA_TARGETS } from './camera-targets.ts';
import { FINDINGS_TARGET } from './findings-target.ts';
import { type Target, unless } from './harness.ts';
import type { Input } from './mutate.ts';
import { files, target, textOf } from './target.ts';

const lines = (...commands: string[]) =>
  commands.map((line) => line.split(' ').map((word) => Buffer.from(word)));
const ignore = () => {};

function clips() {
  const packets = range(1, 4).map((sequence) => rtp(sequence));
  const over = (from, to) => packets.map((data, timeMs) => ({ timeMs, data, from, to }));
  const v4 = over(host(1), { address: '239.255.0.1', port: 5004 });
  const v6 = over({ address: 'fd00::1', port: 9 }, { address: 'ff15::1', port: 5004 });
  const whole = udpPacket(v4[0]);
  const fragments = [
    ipPacket(v4[0], { payload: whole.subarray(0, 16), id: 7, fragment: 0x2000 }),
    ipPacket(v4[0], { payload: whole.subarray(16), id: 7, fragment: 2 }),
  ];
  const ip = [...fragments, ...[...v4, ...v6].map((datagram) => ipPacket(datagram))];
  const vlan = Buffer.concat([Buffer.alloc(12), integers(2, [0x8100, 5, 0x0800])]);
  const captured = (header: Uint8Array) =>
    ip.map((bytes, timeMs) => ({ timeMs, bytes: Buffer.concat([header, bytes]) }));
  const pcapng = (littleEndian: boolean) => {
    const { section, link, option, enhanced, obsolete, simple } = pcapngBlocks(littleEndian);
    const header = [section(), link(RAW_IP, option(9, Uint8Array.of(9)), option(14, new Uint8Array(8)))];
    return [...header, ...ip.map((bytes) => enhanced(0, 1e9, bytes)), obsolete(0, 2e9, ip[2]), simple(ip[3])];
  };
  return {
    rtpdump: [[rtpdumpHeader(host(1), 1e12), ...packets.map((data, ms) => rtpdumpRecord('rtp', data, ms))]],
    'vic 2': [
      [Buffer.from(RTPCLIP_SIGNATURE), ...packets.flatMap((data) => [integers(2, [data.length, 0]), data])],
    ],
    pcap: [[pcapFile(RAW_IP, captured(Buffer.alloc(0)))], [pcapFile(1, captured(vlan), false)]],
    tunnel: Object.values(TUNNELS).map((wrap) => [
      pcapFile(
        RAW_IP,
        ip.map((bytes, timeMs) => ({ timeMs, bytes: wrap(bytes) })),
      ),
    ]),
    'pcap of RTSP': [
      [pcapFile(RAW_IP, tcpSegments(Buffer.concat(packets.map((data) => interleave(0, data))), [7, 30]))],
    ],
    pcapng: [pcapng(true), pcapng(false)],
  };
}

function readClip(input: Input) {
  const file = Buffer.concat(input);
  const reader = unless(
    ClipError,
    () => new ClipReader({ read: (at, length) => file.subarray(at, at + length) }),
  );
  if (!reader) return 0;
  const start = reader.save();
  let count = 0;
  for (let datagram = reader.next(); datagram; datagram = reader.next()) {
    ok(++count <= file.length && Number.isFinite(datagram.timeMs), 'A datagram is made up, or has no time');
  }
  reader.restore(start);
  reader.next();
  return count;
}

const SDP = `v=0
o=- 1 2 IN IP4 10.0.0.1
s=Seminar
i=Room 1
c=IN IP4 239.255.0.1/16/2
b=AS:500
t=0 0
a=source-filter: incl IN IP4 * 10.0.0.1 10.0.0.2
m=audio 5002 RTP/SAVP 111 0
a=rtpmap:111 opus/48000/2
a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${'QUJD'.repeat(10)}|2^20
a=extmap:1 urn:ietf:params:rtp-hdrext:ssrc-audio-level
m=video 5004/2 RTP/AVPF 96 97 98 99
c=IN IP6 ff15::1
a=rtpmap:96 H264/90000
a=fmtp:96 packetization-mode=1; sprop-parameter-sets=Z0LADdkBQfsBEAAAAwAQAAADA8DxQqSA,aMuMsg==
a=rtpmap:97 rtx/90000
a=fmtp:97 apt=96
a=rtpmap:98 MP4V-ES/90000
a=fmtp:98 config=000001B001000001B58913000001000000012000C48D8800F50A04169443
a=rtpmap:99 H265/90000
a=fmtp:99 sprop-vps=QAEMAf//AWAAAAMAkAAAAwAAAwA8lZgJ;sprop-pps=RAHBcrRiQA==;sprop-max-don-diff=0
a=rtcp-fb:* nack pli
a=rtcp-fb:96 trr-int 100
a=rtcp:5009 IN IP4 10.0.0.1
a=rtcp-mux
`;

/** Its format parameters go on to the depacketizers, which parse them further. */
function readDescription(input: Input) {
  const description = unless(SdpError, () => readSdp(Buffer.concat(input)));
  for (const { parameters } of description?.media.flatMap(({ payloads }) => [...payloads.values()]) ?? [])
    for (const name of ['h264', 'h265', 'mpeg4']) formatNamed(name).createDepacketizer(ignore, parameters);
  return description?.media.length;
}

function announcements(): Input[] {
  const packet = (hash: number, originAddress: string, isDeletion = false) =>
    buildSap({ isDeletion, hash, originAddress, sdp: Buffer.from(SDP) });
  const plain = packet(1, '10.0.0.1');
  const compressed = Buffer.concat([
    Uint8Array.of(plain[0] | 1),
    plain.subarray(1, 8),
    deflateSync(plain.subarray(8)),
  ]);
  return [[plain, packet(2, 'fd00::1'), packet(1, '10.0.0.1', true)], [compressed]];
}

const MBUS_FILE =
  '[MBUS]\nHASHKEY=(HMAC-MD5-96,MTIzMTU2MTg5MTEy)\nENCRYPTIONKEY=(NOENCR,)\nSCOPE=HOSTLOCAL\nPORT=47000\n';
const mbus = readMbusConfiguration(MBUS_FILE);

function wav(coding: number, bits: number) {
  const format = [integers(2, [coding, 2], true), integers(4, [8000, 0], true), integers(2, [0, bits], true)];
  const chunk = (name: string, body: Buffer) =>
    Buffer.concat([Buffer.from(name), integers(4, [body.length], true), body]);
  const chunks = [
    chunk('fmt ', Buffer.concat(format)),
    chunk('LIST', Buffer.alloc(4)),
    chunk('data', Buffer.alloc(48, 7)),
  ];
  return chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]));
}

const RESOURCES =
  '! Ours\n*rtpName: "Room 1"\nvic*mtu: 800 ! small\n*loc: Caf\\351 \\\n2\nvic.defaultTTL=16\nVic*geometry: 250x225+1-1\nvic*sdesList: cname tool\n*maxbw: 3072\n';
const SETTINGS = JSON.stringify({
  version: 1,
  preferences: { name: 'Room 1', muteNewSources: true, filterGain: 0.25 },
  sender: { format: 'h264', fps: 30, size: { width: 640, height: 360 } },
  quality: { jpeg: 30 },
  recent: { '239.255.0.1/5004': { title: 'Seminar', joinedAt: '2026-01-01T12:00:00.000Z' } },
});
let settingsPath = '';

const CIPHERS = ['DES/phrase', 'Rijndael/phrase'].map((key) => new LegacyCipher(key));

export const FILE_TARGETS: Target[] = [
  ...CAMERA_TARGETS,
  FINDINGS_TARGET,
  ...Object.entries(clips()).map(([kind, seeds]) => target(`clip ${kind}`, () => seeds, readClip, 300)),
  target(
    'SDP',
    () => [SDP.split(/(?<=\n)/).map((line) => Buffer.from(line)), [Buffer.from(`\ufeff${SDP}`, 'utf16le')]],
    readDescription,
    200,
  ),
  target(
    'SAP',
    announcements,
    (input) => {
      const directory = new SapDirectory((bytes, maxOutputLength) => inflateSync(bytes, { maxOutputLength }));
      const changes = input.filter((datagram, second) =>
        directory.receive(datagram, '10.0.0.1', 1000 * second),
      );
      directory.advance(Infinity);
      return changes.length;
    },
    200,
  ),
  target(
    "the original's ciphers",
    () => CIPHERS.map((cipher) => [cipher.encrypt('data', rtp(1))]),
    ([datagram]) =>
      CIPHERS.flatMap((cipher) => [
        cipher.decrypt('data', datagram),
        cipher.decrypt('control', datagram),
      ]).some(Boolean),
  ),
  target(
    'Conference Bus',
    () => [
      ['focus {room1@10.0.0.1}', 'tm_create 1 "/nonexistent" 64 48', 'tm_place 1 8 8 0', 'tm_enable'].map(
        (text) => Buffer.from(`\0\0\0\0\0\0\0\0${text}\0`),
      ),
    ],
    (input) => {
      const titles = new TitleMaker();
      return input.filter((datagram) => titles.handle(busWords(datagram))).length + titles.overlays.length;
    },
  ),
  target(
    'Mbus',
    () =>
      files(
        'mbus/1.0 7 1000 R (app:rat id:1) (app:vic) (3 4)\nrtp.source.cname ("a\\"b" "room1")\nmbus.hello ()\n',
      ),
    // Signed after the damage, or no input would pass the digest.
    ([body]) => {
      const digest = createHmac('md5', mbus.hashKey).update(body).digest().toString('base64', 0, 12);
      const datagram = Buffer.concat([Buffer.from(`${digest}\n`), body]);
      readMbusMessage(datagram, { ...mbus, encryptionKey: Buffer.alloc(8, 1) });
      return readMbusMessage(datagram, mbus);
    },
  ),
  target(
    'Mbus file',
    () => files(MBUS_FILE),
    ([file]) => readMbusConfiguration(decodeText(file)),
  ),
  target(
    'commands in JSON',
    () =>
      files(
        '{"type":"configure","kbps":500,"size":{"width":640,"height":360},"format":"h264"}',
        '{"type":"join-sdp","file":"dj0wCg==","address":"239.255.0.1/5004"}',
        '{"type":"playback","paused":true,"positionMs":1.5,"speed":2}',
        '{"type":"set","name":"Room 1"}',
      ),
    ([line]) => unless(Failure, () => parseCommand(parseJson(textOf(line)))),
  ),
  target(
    'commands in words',
    () =>
      lines('mute Studio on', 'configure kbps=500 size=640x360', 'receive-layers null', 'record on source=7'),
    (input) => {
      // After an @ comes a file to read.
      const words = input.map((word) => textOf(word).replaceAll('@', ''));
      return words.length > 0 && unless(Failure, () => commandFromWords(words)(() => 1));
    },
  ),
  target(
    'command line',
    () =>
      lines(
        '-t16 -Xmtu=800 -f h261 -B 128 -N Studio --size 640x360 --web=8080 --duration 1.5 239.255.0.1/5004',
        '--name Recorder 239.255.0.1/5004# the lobby',
      ),
    // Node's own parseArgs is quadratic in a word of one-letter flags.
    (input) => unless(Failure, () => parseCommandLine(input.map((word) => textOf(word).slice(0, 300)))),
  ),
  target(
    'addresses',
    () =>
      files(
        '239.255.0.1/5004/h261/16',
        '[ff15::1%eth0]:5004',
        'rtp://10.0.0.1@232.1.1.1:5004?ttl=3',
        'room.example/5004',
      ),
    ([text]) => unless(Failure, () => parseDestination(textOf(text))),
  ),
  target(
    'invitations',
    () =>
      files(
        `vic -C 'Bob'\\''s talk' --passphrase-file FILE -j 1 --rtcp-mux --audio=ff15::1/5002 10.0.0.1/5004`,
      ),
    // The command takes no more.
    ([text]) => unless(Failure, () => readInvitation(textOf(text).slice(0, 512))),
  ),
  target(
    'wall file',
    () =>
      files(
        `title = 'Bob's' ; ours\n[monitor 2] # hall\njoin = a #1.sdp\npin 1 = a@b #door\nlabel 1 = "A # B"\n`,
        'standby = ~/ads\npicture 2 = a.png\n[mon-fri, sun 8:00-12:00 22.30-24:00]\nshow = black\n[monitor 2, 8am to 6 pm]\nlayout = 1x1\n',
      ),
    ([file]) => unless(Failure, () => parseWallFile(decodeText(file), 'file', {}, ignore)),
    300,
  ),
  target(
    'requests for pictures',
    () => files('{"type":"watch","views":[{"id":1,"source":7,"width":320,"height":180,"intervalMs":0}]}'),
    ([text]) => parseRequest(textOf(text)),
  ),
  target(
    'Y4M',
    () => files('YUV4MPEG2 W640 H360 F30000:1001 It A16:15 C420p10 XCOLORRANGE=FULL\n'),
    ([line]) => {
      const header = parseY4mHeader(textOf(line));
      ok(typeof header === 'string' || (header.fps > 0 && header.layout.width > 0), 'It has no rate or size');
      return typeof header !== 'string';
    },
  ),
  target(
    'WAV',
    () => files(wav(1, 8), wav(1, 16), wav(1, 24), wav(3, 32)),
    ([file]) => {
      const sound = readWav(file);
      ok(
        sound?.read(0, sound.length + 1).every((sample) => Math.abs(sample) <= 1) ?? true,
        'A sample is out of range',
      );
      return sound;
    },
  ),
  target(
    'resource files',
    () => files(RESOURCES, Buffer.from(RESOURCES, 'utf16le')),
    ([file]) => parseResourceLines(decodeText(file), 'file', ignore).mtu,
    300,
  ),
  target(
    'settings file',
    () => {
      settingsPath = join(scratchFolder(), 'settings.json');
      return files(SETTINGS, `// Ours\n${SETTINGS.replace('}', ', /* more */ }')}`);
    },
    ([file]) => {
      writeFileSync(settingsPath, file);
      return new SettingsFile(settingsPath, ignore).load().preferences.name;
    },
    200,
  ),
];
