/** From the command line to the feeds of a kiosk or a recorder. */

import { dirname, isAbsolute, join } from 'node:path';
import { publicName } from '../../rtp/rtsp/url.ts';
import { MAX_PLAYLIST_BYTES } from '../api/limits.ts';
import { UsageError } from '../base/errors.ts';
import { readNamed, readText } from '../base/files.ts';
import { say } from '../base/text.ts';
import type { PlanContext } from '../conference/plan.ts';
import { isPlaylist, MAX_FEEDS, readPlaylist } from '../conference/playlist.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { atAllTimes, type WallSettings } from '../settings/wall-settings.ts';
import type { Feed } from '../wall/feeds.ts';
import { dial, isFile } from './dial.ts';

/** Undefined if the command line means a single conference, a clip or the demo. Throws at any that is wrong. */
export function feedsOf(
  commandLine: CommandLine,
  walls: readonly WallSettings[],
  context: PlanContext,
): Feed[] | undefined {
  const { operands, options } = commandLine;
  if (operands[0] === 'play' || options.demo) return undefined;
  const files = operands.filter(isFile).length;
  const isRecorder =
    options.headless && (options.record || options.dump) && (files > 1 || operands.length - files > 1);
  if (walls.length === 0 && !isRecorder && !operands.some(isPlaylist)) return undefined;

  const variants = walls.flatMap(atAllTimes);
  const folder = dirname(options.wallFile ?? '.');
  const besideWallFile = (name: string): string => (isAbsolute(name) ? name : join(folder, name));
  const all = [
    ...readFeeds(operands, (name) => name, context),
    ...variants.flatMap(({ feeds }) => readFeeds(feeds, besideWallFile, context)),
  ];
  const named = all.filter(({ name }, index) => all.findIndex((other) => other.name === name) === index);
  const shown = variants.flatMap((wall) => wall.feeds.map(publicName));
  const isEachChoosy = walls.length > 0 && walls.every((wall) => wall.feeds.length > 0);
  for (const { name, playlist } of isEachChoosy ? named : [])
    if (!shown.includes(playlist ?? name))
      say(`No wall shows ${name}, since each has join lines; add one for it.`);
  const larges = variants.flatMap(({ largeFeeds = {} }) => Object.entries(largeFeeds));
  const feeds = named.flatMap((feed) =>
    withLarge(feed, larges.find(([small]) => publicName(small) === feed.name)?.[1], context),
  );
  if (new Set(feeds.map(({ name }) => name)).size < feeds.length)
    throw new UsageError('A stream that is the large one of a camera cannot be named again.');
  if (feeds.length > MAX_FEEDS) throw new UsageError(`One vic joins at most ${MAX_FEEDS} groups.`);
  if (feeds.length > 1) refuseWhatNeedsOne(context);
  return feeds.length > 0 ? feeds : undefined;
}

/** Both are joined all the time, so that the large one is there the moment that it is wanted. It brings the sound. */
function withLarge(small: Feed, address: string | undefined, context: PlanContext): Feed[] {
  if (!address) return [small];
  const { plan } = dial(address);
  const details = `${small.details} ${address}`;
  return [
    { ...small, details, plan: async () => ({ ...(await small.plan()), isStandIn: true, sound: undefined }) },
    {
      name: publicName(address),
      details,
      plan: async () => ({ ...(await plan(context)), largeOf: small.name }),
    },
  ];
}

/** An address belongs to the SDP file before it if that has none of its own. */
function readFeeds(names: readonly string[], pathOf: (name: string) => string, context: PlanContext): Feed[] {
  const waiting = [...names];
  const feeds: Feed[] = [];
  for (let name = waiting.shift(); name !== undefined; name = waiting.shift()) {
    if (isPlaylist(name)) {
      feeds.push(...channelsOf(name, pathOf(name), context));
      continue;
    }
    const { content, needsAddress, plan } = dial(name, pathOf);
    const address = needsAddress && waiting.length > 0 && !isFile(waiting[0]) ? waiting.shift() : undefined;
    feeds.push({
      name: publicName(name),
      details: content && `${address} ${content}`,
      plan: () => plan(context, address),
    });
  }
  return feeds;
}

function channelsOf(playlist: string, path: string, context: PlanContext): Feed[] {
  const text = readNamed(path, () => readText(path, MAX_PLAYLIST_BYTES, say));
  return readPlaylist(path, text, context, say).map(({ address, name, plan }) => ({
    name: publicName(address),
    playlist,
    details: `${address} ${name}`,
    plan,
  }));
}

function refuseWhatNeedsOne({ options, resources }: PlanContext): void {
  const [flag] =
    Object.entries({
      '--transmit': resources.transmitOnStartup,
      '--announce': options.announce,
      '--dump -': options.dump === '-',
      '--local-port': options.localPort,
    }).find(([, isGiven]) => isGiven) ?? [];
  if (flag)
    throw new UsageError(`${flag} is for one conference; give one address, or run another vic for it.`);
}
