/** A clip in the windows, as if it were a conference. */
import { monotonicMs } from '../clock.ts';
import { type Plan, type PlanContext, planAddress } from '../conference/plan.ts';
import type { Engine } from '../engine/engine.ts';
import { reasonOf } from '../errors.ts';
import { soundBeside, wantsSound } from '../sound/plan.ts';
import type { Clip } from './clip.ts';
import type { ClipPath } from './clip-files.ts';
import { playedSounds } from './clip-sound.ts';
import { chooseTrack, openClip } from './open-clip.ts';
import { Player, type PlayOptions } from './player.ts';
import { isSound } from './tracks.ts';

export function playOptions({ speed, loop, startSeconds = 0, ssrc }: PlanContext['options']): PlayOptions {
  return { speed, loop, startMs: startSeconds * 1000, ssrc };
}

export async function planClip(paths: readonly ClipPath[], context: PlanContext): Promise<Plan> {
  const clip = await openClip(paths, context);
  try {
    chooseTrack(clip, context.options.ssrc);
  } catch (error) {
    clip.close();
    throw error;
  }
  // No socket is opened, so the address is only a name.
  const blank = await planAddress('0.0.0.0/5004', { resources: {}, options: {}, interface: '' });
  const { layers, name, options, warnings } = clip;
  const { audio, headless } = context.options;
  const isHeard = clip.tracks.some(isSound) && (headless ? wantsSound(context.options) : audio !== false);
  return {
    ...blank,
    title: context.resources.conferenceName ?? name,
    layers,
    hints: options.hints,
    warnings,
    clip,
    sound: isHeard ? { ...soundBeside(blank), clip } : undefined,
  };
}

export function watchClip(engine: Engine, clip: Clip): Player {
  const { sources, joined: connection, notices, publisher, sound } = engine;
  return new Player(
    clip,
    {
      takesBye: false,
      runUp: {
        begin(isCut) {
          connection.conference.flush(monotonicMs());
          sources.hold(true);
          if (isCut) for (const { feed } of sources.all) feed.interrupt();
        },
        end: () => sources.hold(false),
      },
      deliver: ({ track, flow, from }, data) => connection.take(track?.layer ?? 0, flow, data, from),
      sound: connection.plan.sound && {
        tracks: playedSounds(clip, engine.options.ssrc),
        // Sender reports would tie the two to the clip's clock, which a seek or a pause breaks.
        deliver: ({ track, from }, data) => track && sound.session?.take('data', data, from),
        interrupt: () => sound.session?.rtp.dismissAll(monotonicMs()),
      },
      onEnded(failure) {
        if (failure) notices.error('clip', reasonOf(failure));
        connection.conference.flush(monotonicMs());
        // A decoder holds back the last pictures of a stream with B-frames.
        for (const { feed } of sources.all) feed.finish();
        publisher.publishSoon();
        if (engine.host.kind === 'headless') engine.emit('quit');
      },
    },
    playOptions(engine.options),
  );
}
