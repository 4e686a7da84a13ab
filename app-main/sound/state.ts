/** What is shown of a voice: to the windows, and in the stats object. */
import type { SoundMemberState } from '../api/sound.ts';
import type { Voice } from './voice.ts';

export interface SoundStats {
  readonly members: number;
  readonly sources: readonly ReturnType<typeof senderStats>[];
}

export function memberState({
  id,
  title,
  member,
  source,
  videoSsrc,
  format,
  speaking,
  volume,
}: Voice): SoundMemberState {
  return {
    ssrc: id,
    title,
    address: member.address.address,
    source: source?.id ?? null,
    member: videoSsrc ?? null,
    format,
    speaking,
    volume,
  };
}

export function senderStats({ member, title, source, format, speaking, unreadable, report, sync }: Voice) {
  return {
    ssrc: member.ssrc,
    name: title,
    video: source?.stream.origin.ssrc ?? null,
    format,
    packets: member.reception.packets,
    lost: member.reception.lost,
    unreadable: unreadable + (report?.undecodable ?? 0),
    speaking,
    delayMs: report?.delayMs ?? null,
    concealedMs: report?.concealedMs ?? 0,
    recoveredMs: report?.recoveredMs ?? 0,
    videoWaitMs: sync.videoWaitMs,
  };
}
