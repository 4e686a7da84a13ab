/** Tries a microphone or a loudspeaker within this page. Nothing of it reaches main. */
import { deviceIdOf, listDevices, openMicrophone } from './devices.ts';

const METER_INTERVAL_MS = 60;
const CHIME_HZ = [523, 659, 784];
const NOTE_SECONDS = 0.25;

/** Gives the level in dBov, or else why there is none, until the function that it returns is called. */
export function watchMicrophone(label: string, onLevel: (level: number | string) => void): () => void {
  const context = new AudioContext();
  const analyser = context.createAnalyser();
  const samples = new Float32Array(analyser.fftSize);
  let timer: ReturnType<typeof setInterval> | undefined;
  let isWanted = true;
  const opened = openMicrophone(deviceIdOf('audioinput', label)).then(
    (stream) => {
      if (!isWanted) return stream;
      context.createMediaStreamSource(stream).connect(analyser);
      timer = setInterval(() => {
        analyser.getFloatTimeDomainData(samples);
        onLevel(10 * Math.log10(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length));
      }, METER_INTERVAL_MS);
      void listDevices();
      return stream;
    },
    (error: Error) => void (isWanted && onLevel(error.message)),
  );
  return () => {
    isWanted = false;
    clearInterval(timer);
    void context.close();
    void opened.then((stream) => {
      for (const track of stream?.getTracks() ?? []) track.stop();
    });
  };
}

export async function playChime(loudspeaker: string): Promise<void> {
  const context = new AudioContext();
  const sinkId = deviceIdOf('audiooutput', loudspeaker);
  if (sinkId) await (context as { setSinkId?(id: string): Promise<void> }).setSinkId?.(sinkId);
  for (const [index, frequency] of CHIME_HZ.entries()) {
    const start = context.currentTime + 0.1 + index * NOTE_SECONDS;
    const note = new OscillatorNode(context, { frequency });
    const envelope = new GainNode(context, { gain: 0 });
    note.connect(envelope).connect(context.destination);
    envelope.gain
      .setTargetAtTime(0.25, start, 0.005)
      .setTargetAtTime(0, start + NOTE_SECONDS / 2, NOTE_SECONDS / 2);
    note.start(start);
  }
  setTimeout(() => context.close(), 1000 * (CHIME_HZ.length + 4) * NOTE_SECONDS);
}
