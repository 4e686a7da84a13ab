/** A clip in the windows, as if it were a conference. */

import { monotonicMs } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { shellWord } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import {
  blankPlan,
  type PlanContext,
  type SessionPlan,
  soundBeside,
  wantsSound,
} from '../conference/plan.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Options } from '../settings/options.ts';
import type { Sound } from '../sound/sound.ts';
import type { Host } from '../workers/host.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { ClipPath } from './clip-files.ts';
import { playedSounds } from './clip-sound.ts';
import { ClipTransport } from './clip-transport.ts';
import { examineWhilePlaying } from './findings/while-playing.ts';
import { chooseTrack, openClip } from './open-clip.ts';
import { ClipPlayer, type PlayOptions, type RunUpSink } from './player.ts';
import { isSound } from './tracks.ts';

/** A run-up is decoded this far behind its reading, so that at the usual distance between key frames only the last one's frames are. */
const RUN_UP_LAG_FRAMES = 120;

const WORDING = {
  stalled: 'The clip has no video from this sender here.',
  unknownFormat: "Choose it from the menu, or give the sender's SDP file with --sdp.",
  noKeyFrame: 'The clip has none before this point.',
  noSound: 'The clip has no sound, or was opened without it.',
};

interface WatchingParts extends Attendance {
  readonly host: Host;
  readonly options: Options;
  readonly worker: MediaWorker;
  readonly sources: Sources;
  readonly notices: Notices;
  readonly joined: Connection;
  readonly sound: Pick<Sound, 'session'>;
  publishSoon(): void;
}

export interface ClipPlan extends SessionPlan {
  readonly transport: ClipTransport;
  readonly sound?: SessionPlan & { readonly transport: ClipTransport };
}

export const isClipPlan = (plan: SessionPlan): plan is ClipPlan => plan.transport instanceof ClipTransport;

export function playOptions({ speed, loop, startSeconds = 0, ssrc }: PlanContext['options']): PlayOptions {
  return { speed, loop, startMs: startSeconds * 1000, ssrc };
}

export async function planClip(paths: readonly ClipPath[], context: PlanContext): Promise<ClipPlan> {
  const clip = await openClip(paths, context);
  try {
    // A meeting may have been recorded with sound alone.
    if (clip.videoTracks.length > 0 || clip.files.kind !== 'recording')
      chooseTrack(clip, context.options.ssrc);
  } catch (error) {
    clip.close();
    throw error;
  }
  const blank = await blankPlan();
  const { layers, name, options, warnings } = clip;
  const { minReorderWaitMs } = clip.reading;
  const { audio, headless } = context.options;
  const isHeard = clip.tracks.some(isSound) && (headless ? wantsSound(context.options) : audio !== false);
  return {
    ...blank,
    title: context.resources.conferenceName ?? name,
    layers,
    hints: options.hints,
    program: options.program,
    warnings,
    transport: new ClipTransport(clip),
    // Nobody can be asked for anything, and a pause is nobody's leaving.
    sessionOptions: {
      admitsAll: true,
      feedback: undefined,
      silentSourceTimeoutMs: Infinity,
      minReorderWaitMs,
      maxReorderWaitMs: minReorderWaitMs,
    },
    wording: WORDING,
    invitation: `vic play ${shellWord(name)}`,
    sound: isHeard
      ? {
          ...soundBeside(blank),
          transport: new ClipTransport(clip),
          sessionOptions: { admitsAll: true },
          soundHints: options.soundHints,
        }
      : undefined,
  };
}

/** Takes the decoders through what lies between each key frame and a seek's target. */
function decodeUnseen(app: WatchingParts): RunUpSink {
  const { sources, joined, worker, host } = app;
  const hold = (source: Source): void => {
    source.feed.holdBack(RUN_UP_LAG_FRAMES, monotonicMs());
    // A window may come to show it only later, when the frames are no longer kept.
    sources.demand(source, 'seek', host.kind !== 'headless');
  };
  return {
    begin(isCut) {
      joined.conference.flush(monotonicMs());
      sources.off('added', hold).on('added', hold);
      for (const source of sources.all) {
        if (isCut) source.feed.interrupt();
        hold(source);
      }
    },
    drain(isLast) {
      if (isLast) for (const { feed } of sources.all) feed.holdBack(1, monotonicMs());
      app.publishSoon();
      // A worker that has died has nothing left to do.
      return worker.request({ type: 'drain' }).catch(() => {});
    },
    end() {
      sources.off('added', hold);
      for (const source of sources.all) {
        source.feed.holdBack(undefined, monotonicMs());
        sources.demand(source, 'seek', false);
      }
      app.publishSoon();
    },
  };
}

export function watchClip(app: WatchingParts, plan: ClipPlan): ClipPlayer {
  const { clip } = plan.transport;
  const { sources, joined: connection, notices, sound } = app;
  const leaving = new AbortController();
  app.once('leaving', () => {
    leaving.abort();
    player.stop();
    clip.close();
  });
  const player = new ClipPlayer(
    clip,
    {
      takesBye: false,
      runUp: decodeUnseen(app),
      dismiss(ssrc, why) {
        // A script reads every source's totals from the last line of statistics.
        if (why === 'seek' || app.host.kind !== 'headless')
          connection.conference.dismiss(ssrc, monotonicMs());
      },
      deliver: ({ track, flow, from }, data) => plan.transport.deliver(track?.layer ?? 0, flow, data, from),
      sound: plan.sound && {
        tracks: playedSounds(clip, app.options.ssrc),
        // Sender reports would tie the two to the clip's clock, which a seek or a pause breaks.
        deliver: ({ track, from }, data) => track && plan.sound?.transport.deliver(0, 'data', data, from),
        interrupt: () => sound.session?.rtp.dismissAll(monotonicMs()),
      },
      onEnded(failure) {
        if (failure) notices.error('clip', reasonOf(failure));
        connection.conference.flush(monotonicMs());
        // A decoder holds back the last pictures of a stream with B-frames.
        for (const { feed } of sources.all) feed.finish();
        app.publishSoon();
        if (app.host.kind === 'headless') app.quit();
      },
    },
    playOptions(app.options),
  );
  if (clip.files.kind === 'recording') return player;
  examineWhilePlaying(clip, app.options.ssrc, leaving.signal).then(
    (findings) => {
      player.findings = findings;
      app.publishSoon();
    },
    (failure) => leaving.signal.aborted || notices.error('clip', reasonOf(failure)),
  );
  return player;
}
