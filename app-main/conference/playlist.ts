/** M3U, as providers of IPTV write it. */

import { basename } from 'node:path';
import { isCameraUrl } from '../../rtp/rtsp/url.ts';
import { Failure, reasonOf, UsageError } from '../base/errors.ts';
import { displayText } from '../base/text.ts';
import { parseDestination } from '../transport/destination.ts';
import { planCamera, readCameraUrl } from './camera-plan.ts';
import { type PlanContext, planAddress, type SessionPlan } from './plan.ts';

export const MAX_FEEDS = 128;
const MAX_NAME_CHARACTERS = 255;

interface Channel {
  readonly address: string;
  readonly name: string | undefined;
  readonly line: number;
}

export const isPlaylist = (name: string): boolean => /\.m3u8?$/i.test(name) && !name.includes('://');

/** The name follows the first comma that is not within an attribute's quotes. */
function nameIn(info: string): string | undefined {
  const bare = info.replace(/="[^"]*"/g, '');
  const name =
    (bare.includes(',') && bare.slice(bare.indexOf(',') + 1).trim()) || /tvg-name="([^"]*)"/i.exec(info)?.[1];
  return displayText(name).slice(0, MAX_NAME_CHARACTERS) || undefined;
}

/** `others` counts the entries that are not RTP, UDP or RTSP, such as HLS. */
export function parsePlaylist(text: string): { channels: Channel[]; others: number } {
  const channels: Channel[] = [];
  let others = 0;
  let name: string | undefined;
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = untrimmed.trim();
    if (/^#\s*EXTINF/i.test(line)) name = nameIn(line);
    if (/^(#|$)/.test(line)) continue;
    if (isCameraUrl(line)) channels.push({ address: line, name, line: index + 1 });
    // Kodi's options follow a bar, and some providers' a space.
    else if (/^(udp|rtp):\/\//i.test(line))
      channels.push({ address: line.split(/[|\s]/)[0], name, line: index + 1 });
    else others++;
    name = undefined;
  }
  return { channels, others };
}

/** The channels that can be played. One wrong entry does not cost the rest. */
export function readPlaylist(
  path: string,
  text: string,
  context: PlanContext,
  warn: (text: string) => void,
): (Channel & { plan(): Promise<SessionPlan> })[] {
  const { channels, others } = parsePlaylist(text);
  if (channels.length > MAX_FEEDS)
    throw new UsageError(
      `${path} has ${channels.length} channels, and one vic joins at most ${MAX_FEEDS}; list those that you want in a copy.`,
    );
  const playable = channels.flatMap((channel) => {
    const { address, name, line } = channel;
    const [check, planOf] = isCameraUrl(address)
      ? [readCameraUrl, planCamera]
      : [parseDestination, planAddress];
    try {
      check(address);
    } catch (error) {
      warn(`${path}, line ${line}, is passed over: ${reasonOf(error)}`);
      return [];
    }
    const plan = async (): Promise<SessionPlan> => ({
      ...(await planOf(address, context)),
      title: context.resources.conferenceName ?? basename(path),
      whyOneWay: 'A playlist is being watched',
      ...(name && { label: name }),
    });
    return [{ ...channel, plan }];
  });
  if (playable.length === 0) throw new Failure(`${path} has no udp://, rtp:// or rtsp:// channel.`);
  if (others > 0)
    warn(
      `${path}: passed over ${others} of its entries, since only udp://, rtp:// and rtsp:// can be played.`,
    );
  return playable;
}
