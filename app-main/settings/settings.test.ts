import { lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../test/support/paths.ts';
import { parseFormatName } from '../base/values.ts';
import { senderLimits, sendSettings } from '../send/send-settings.ts';
import { editJsonc, parseJsonc } from './jsonc.ts';
import { parseResourceLines } from './resource-files.ts';
import { Settings } from './settings.ts';
import { SettingsFile } from './settings-file.ts';

function fileWith(content?: string | Uint8Array) {
  const folder = scratchFolder();
  const path = join(folder, 'settings.json');
  if (content !== undefined) writeFileSync(path, content);
  const warnings: string[] = [];
  const file = new SettingsFile(path, (text) => warnings.push(text));
  return { folder, path, warnings, file, json: () => JSON.parse(readFileSync(path, 'utf8')) };
}

const settingsOf = (file?: SettingsFile, commandLine = {}) =>
  new Settings({ inherited: {}, commandLine, file, identityOnly: false });

/** Every later release must read this, whole. */
const VERSION_1 = {
  version: 1,
  preferences: {
    name: 'Büro 2',
    email: 'room@example.org',
    interface: 'eth0',
    theme: 'dark',
    layout: 'stage',
    tile: 3,
    stampIntervalMs: 500,
    switchIntervalMs: 8000,
    filterGain: 0.5,
    statsFilter: 0.1,
    muteNewSources: true,
    vain: true,
  },
  sender: {
    device: '/dev/video2',
    input: 'S-Video',
    signal: 'pal',
    format: 'jpeg',
    size: { width: 352, height: 288 },
    fps: 12,
    kbps: 400,
    keyFramePeriodMs: 5000,
  },
  quality: { jpeg: 70 },
  recent: { '239.255.0.1/5004': { title: 'Weekly', joinedAt: '2026-01-01T12:00:00.000Z' } },
};

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a BOM and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['Latin-1', (text) => Buffer.from(text, 'latin1')],
])('a version 1 file in %s is read whole', (encoding, encode) => {
  const { file, warnings } = fileWith(encode(JSON.stringify(VERSION_1, null, 2)));
  const settings = settingsOf(file);
  expect(settings.preferences).toMatchObject({ ...VERSION_1.preferences, note: '' });
  expect(settings.sender).toEqual(VERSION_1.sender);
  expect(settings.qualityOf('jpeg')).toBe(70);
  expect(settings.recent).toEqual([{ address: '239.255.0.1/5004', ...VERSION_1.recent['239.255.0.1/5004'] }]);
  expect(warnings).toEqual(encoding === 'Latin-1' ? [expect.stringContaining('Windows-1252')] : []);
});

test('two vics keep each other’s changes, and flags are never saved', () => {
  const { file, json, folder } = fileWith();
  const [first, second] = [settingsOf(file, { tile: 4 }), settingsOf(file)];
  first.setPreferences({ theme: 'dark', note: 'Back soon' });
  second.setPreferences({ name: 'Lab' });
  first.save();
  second.save();
  expect(json()).toEqual({ version: 1, preferences: { theme: 'dark', name: 'Lab' } });
  expect(readdirSync(folder)).toEqual(['settings.json']);
});

test('one bad value is passed over and left in the file', () => {
  const { file, json, warnings } = fileWith(
    '{"version":1,"preferences":{"tile":"many","name":"Lab"},"later":1}',
  );
  expect(file.load().preferences).toEqual({ name: 'Lab' });
  expect(warnings).toEqual([expect.stringContaining('preferences.tile')]);
  file.save('preferences', { vain: true });
  expect(json()).toEqual({ version: 1, preferences: { tile: 'many', name: 'Lab', vain: true }, later: 1 });
});

test("a newer vic's file is left alone", () => {
  const { file, json, warnings } = fileWith('{"version":2,"preferences":[]}');
  file.save('preferences', { vain: true });
  expect(json()).toEqual({ version: 2, preferences: [] });
  expect(warnings).toEqual([expect.stringContaining('newer vic')]);
});

test.each(['', '[]', '{"preferences":{}}', '{"version":1,"sender":7}', ' '.repeat(300_000)])(
  'a damaged file is kept: %#',
  (content) => {
    const { file, folder, json } = fileWith(content);
    file.save('quality', { nv: 1 });
    expect(json()).toEqual({ version: 1, quality: { nv: 1 } });
    const [kept] = readdirSync(folder).filter((name) => name.includes('damaged'));
    expect(readFileSync(join(folder, kept), 'utf8')).toBe(content);
  },
);

test('comments and trailing commas are read, and the comments outlast a save', () => {
  const { file, path, warnings } = fileWith(`// Ours
{
  "version": 1,
  "preferences": {
    "name": "Lab // 2", // as on the door
  },
  "quality": {
    /* sharp */ "jpeg": 70, // for slides
    "nv": 2,
  },
}`);
  expect(file.load()).toMatchObject({ preferences: { name: 'Lab // 2' }, quality: { jpeg: 70, nv: 2 } });
  file.save('preferences', { name: 'Hall', vain: true });
  file.save('quality', { jpeg: undefined, nv: undefined });
  file.save('sender', { fps: 5 });
  expect(file.load()).toEqual({
    preferences: { name: 'Hall', vain: true },
    sender: { fps: 5 },
    quality: {},
    recent: {},
    meetings: {},
  });
  expect(readFileSync(path, 'utf8')).toMatch(/^\/\/ Ours.*"Hall", \/\/ as on the door.*sharp.*for slides/s);
  expect(warnings).toEqual([]);
});

test('a change is saved even where its name stands twice', () => {
  const { file } = fileWith('{"version":1,"quality":{"nv":1,"nv":2}} // oops');
  file.save('quality', { nv: 3 });
  expect(file.load().quality).toEqual({ nv: 3 });
});

test('any edits keep every comment, and change only their own values', () => {
  const edits = fc.array(fc.tuple(fc.constantFrom(...'abcd'), fc.option(fc.string(), { nil: undefined })));
  fc.assert(
    fc.property(edits, fc.constantFrom('', ','), (changes, comma) => {
      let text = `{"s": { //1\n"a": 1 /*2*/, //3\n/*4*/ "b": 2${comma} //5\n}}`;
      for (const [name, value] of changes) text = editJsonc(text, ['s', name], value);
      expect(parseJsonc(text)).toEqual({ s: { a: 1, b: 2, ...Object.fromEntries(changes) } });
      expect(['//1', '/*2*/', '//3', '/*4*/', '//5'].filter((comment) => !text.includes(comment))).toEqual(
        [],
      );
    }),
  );
});

test.each([
  ['{\n"version": 1\n"sender": {}\n}', 'line 3: a comma is missing'],
  ["{\n'version': 1}", 'line 2: text needs double quotes'],
  ['{"version": 1,\n"sender": {\n}', 'line 3: a } is missing'],
  ['{"version": "1"}', 'it needs "version": 1'],
  ['{"version": 1, "sender": 7}', '"sender" must be {'],
  ['['.repeat(100_000), 'nested too deeply'],
])('a real fault is named: %#', (content, reason) => {
  const { file, warnings } = fileWith(content);
  file.load();
  expect(warnings).toEqual([expect.stringContaining(reason)]);
});

test('a symbolic link stays one', () => {
  const { file, path, folder, json } = fileWith();
  writeFileSync(join(folder, 'real'), '{"version":1}');
  symlinkSync('real', path);
  file.save('quality', { nv: 1 });
  expect([lstatSync(path).isSymbolicLink(), json().quality]).toEqual([true, { nv: 1 }]);
});

test('resource lines are read as people write them', () => {
  const lines = [
    '! a comment',
    '*rtpName:\t Room 1  ',
    '  Vic.MTU = 800',
    '*audioDevice: 3',
    'vic*tile: lots',
    'Vic.tyle: 2',
    '*loc: "Floor 2"',
    'what',
  ];
  const warnings = [];
  expect(parseResourceLines(lines.join('\n'), 'f', (text) => warnings.push(text))).toEqual({
    rtpName: 'Room 1',
    mtu: 800,
    loc: 'Floor 2',
  });
  expect(warnings.map((warning) => /line (\d)/.exec(warning)?.[1])).toEqual(['5', '6', '8']);
});

test.each<[string, object, RegExp?]>([
  ['*rtpName: Caf\\351', { rtpName: 'Café' }],
  ['*rtpName: Caf\\303\\251', { rtpName: 'Café' }],
  ['*rtpName: CORP\\nick \\\\351', { rtpName: 'CORP\\nick \\351' }],
  ['*rtpName: Room \\\n1\n*mtu: 800', { rtpName: 'Room 1', mtu: 800 }],
  ["*rtpName: 'Room 1' ! ours", { rtpName: 'Room 1' }],
  ['*rtpName: Room #1!', { rtpName: 'Room #1!' }],
  ['*rtpName: Room 1 ! ours', { rtpName: 'Room 1 ! ours' }, /line 1: a comment needs a line of its own/],
  ['*mtu: 800 ! small\n*defaultHostSpec: a/2 #b', { mtu: 800, defaultHostSpec: 'a/2' }],
  ["*sessionKey: 'a\\351'\\\n*mtu: 800", { sessionKey: "'a\\351'\\", mtu: 800 }],
])('the resource %j is read as it is meant', (text, resources, warning?) => {
  const warnings: string[] = [];
  expect(parseResourceLines(text, 'f', (said) => warnings.push(said))).toEqual(resources);
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test('no resource file throws', () => {
  const line = fc.tuple(
    fc.constantFrom('*mtu:', 'Vic.geometry:', '*size=', '*__proto__:', '*network:', ''),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(line), (lines) => {
      const resources = parseResourceLines(lines.map((parts) => parts.join('')).join('\n'), 'f', () => {});
      expect(Object.values(resources)).not.toContain(Number.NaN);
    }),
  );
});

test.each([
  ['224.2.0.1', 16, {}, 3072, 1000],
  ['224.2.0.1', 64, {}, 1024, 1000],
  ['224.2.0.1', 127, {}, 128, 128],
  ['224.2.0.1', 192, {}, 53, 53],
  ['224.2.0.1', 255, {}, 32, 32],
  ['192.0.2.1', 255, {}, 3072, 1000],
  ['224.2.0.1', 255, { maxbw: 500 }, 500, 500],
  ['224.2.0.1', 255, { bandwidth: 8000 }, 8000, 8000],
])('%s with TTL %i and %o allows %i kb/s and sends %i', (address, ttl, resources, maxKbps, kbps) => {
  const settings = settingsOf(undefined, resources);
  expect(senderLimits(settings, { address, ttl }).maxKbps).toBe(maxKbps);
  expect(sendSettings(settings, { address, ttl, layers: 1 }).kbps).toBe(kbps);
});

test.each(['constructor', '__proto__'])('%s is no format', (name) => {
  expect(() => parseFormatName(name)).toThrow('There is no format');
});
