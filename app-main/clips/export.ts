/** `vic export`. */

import { OPUS } from '../../codecs/sound/formats.ts';
import { Failure } from '../base/errors.ts';
import type { Progress } from '../base/progress.ts';
import { say } from '../base/text.ts';
import type { Stream } from '../conference/stream.ts';
import type { ExportFile } from '../record/export-file.ts';
import { onFrameClock } from '../record/sound-alignment.ts';
import type { Clip } from './clip.ts';
import { ClipSound, soundTrackOf } from './clip-sound.ts';
import { whyNoPictures } from './explain.ts';
import { offlineConference } from './offline-conference.ts';
import { chooseTrack } from './open-clip.ts';
import { readThrough } from './read-through.ts';

export async function exportClip(
  clip: Clip,
  file: ExportFile,
  job: { path: string; ssrc: number | undefined; progress: Progress; signal: AbortSignal },
): Promise<void> {
  const video = chooseTrack(clip, job.ssrc);
  const { playedSsrc } = video;
  const count = clip.videoTracks.length;
  if (count > 1 && job.ssrc === undefined) {
    say(
      `${clip.name} has ${count} video sources; exporting the busiest, ${playedSsrc}. --ssrc chooses another.`,
    );
  }
  const { programmes = [] } = video;
  let { program } = clip.options;
  if (programmes.length > 1 && program === undefined) {
    [program] = programmes;
    say(
      `${clip.name} has programmes ${programmes.join(', ')}; exporting ${program}. --program chooses another.`,
    );
  }

  const takesSound = !/\.y4m$/i.test(job.path);
  const soundTrack = takesSound ? soundTrackOf(clip, video) : undefined;
  const sound = soundTrack && new ClipSound(clip, soundTrack.track, (placed) => file.writeSound(placed));
  if (soundTrack) file.addSoundTrack(soundTrack.coding);

  let source: Stream | undefined;
  let keyFrames = 0;
  let hasOwnSound = false;
  const faults: string[] = [];
  const conference = offlineConference(
    clip.layers,
    { ...clip.reading, program },
    {
      onSourceAdded: (stream) => {
        source ??= stream;
      },
      onSound: (stream, packet) => hasOwnSound && stream === source && file.writeSound(onFrameClock(packet)),
      onWarning: (text) => faults.push(text),
      onFrame: (stream, frame) => {
        // Programmes may come on air later. Then it is the first to give a frame.
        if (!source?.frames) source = stream;
        if (stream.programme && stream !== source) return;
        if (keyFrames === 0 && takesSound && !sound && stream.sound) {
          file.addSoundTrack(
            stream.sound.format ?? video.ownSound?.get(stream.programme?.number ?? 0) ?? OPUS,
          );
          hasOwnSound = true;
        }
        if (frame.key) keyFrames++;
        sound?.noteFrame(conference.members.get(playedSsrc), stream, frame);
        file.write(frame, stream.reader.format?.startsAnywhere ?? false);
      },
    },
  );
  await readThrough(clip, conference, {
    signal: job.signal,
    hasEnough: () => file.isComplete,
    wants: (packet) =>
      !sound?.take(packet) && (packet.track ? packet.track.playedSsrc === playedSsrc : sound !== undefined),
    backPressure: () => (file.isFull ? file.drain() : undefined),
    onProgress: (fraction) => job.progress.show(`Exporting ${clip.name}`, fraction),
  });
  sound?.flush(clip.durationMs);
  const { frames, skipped, bytes, warnings, refusal } = await file.close();
  job.progress.clear();

  for (const warning of [...clip.warnings, ...faults, ...warnings]) say(warning);
  if (job.signal.aborted && file.replacement) {
    say(`Stopped before the end, so ${job.path} is left as it was.`);
    return;
  }
  if (frames === 0) {
    if (refusal) throw new Failure(`${clip.name} cannot be exported to ${job.path}; try .y4m.`);
    if (file.part?.fromMs && !file.isComplete && keyFrames > 0)
      throw new Failure(`The video of ${clip.name} ends before that; give an earlier --start.`);
    const why = (source && whyNoPictures(source, keyFrames)) ?? 'None of its frames could be decoded.';
    throw new Failure(`${clip.name} has no video that can be exported. ${why}`);
  }
  await file.replacement?.commit();
  const lost = source?.total('lost') ?? 0;
  const remarks = [
    (sound || hasOwnSound) && 'it has the sound too',
    skipped > 0 && `${skipped} left out, since they cannot be decoded`,
    source?.oversizeFrames && `${source.oversizeFrames} left out, since their pictures are too large`,
    lost > 0 && (lost === 1 ? '1 packet was lost' : `${lost} packets were lost`),
    job.signal.aborted && 'stopped before the end',
  ];
  say(
    `${[`Wrote ${frames} frames (${(bytes / 1e6).toFixed(1)} MB) to ${job.path}`, ...remarks].filter(Boolean).join('; ')}.`,
  );
}
