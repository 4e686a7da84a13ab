/** What the host's windows and a guest's page share to try a microphone and a loudspeaker. */
const METER_INTERVAL_MS = 60;
const CHIME_HZ = [523, 659, 784];
const NOTE_SECONDS = 0.25;

/** Gives the level in dBov, until the function that it returns is called. */
export function watchLevel(stream: MediaStream, onLevel: (dbov: number) => void): () => void {
  const context = new AudioContext();
  const analyser = context.createAnalyser();
  const samples = new Float32Array(analyser.fftSize);
  context.createMediaStreamSource(stream).connect(analyser);
  const timer = setInterval(() => {
    analyser.getFloatTimeDomainData(samples);
    onLevel(10 * Math.log10(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length));
  }, METER_INTERVAL_MS);
  return () => {
    clearInterval(timer);
    void context.close();
  };
}

export async function playChime(sinkId?: string): Promise<void> {
  const context = new AudioContext();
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
