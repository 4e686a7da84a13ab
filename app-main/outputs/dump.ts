import { rmSync } from 'node:fs';
import { rtpdumpHeader, rtpdumpRecord } from '../../rtp/clip/rtpdump-writer.ts';
import { layerPath, soundPath } from '../clips/open-clip.ts';
import { monotonicMs, wallClockMs } from '../clock.ts';
import { MAX_LAYERS, type Plan } from '../conference/plan.ts';
import type { Engine } from '../engine/engine.ts';
import { reasonOf } from '../errors.ts';
import { layerAddress } from '../net/ip.ts';
import { OutputFile } from './output-file.ts';

/**
 * Writes packets in rtpdump format, as they are on the wire. That format has one address, so each
 * upper layer gets a file beside the first: `NAME.layer1.EXT`. So does the sound: `NAME.sound.EXT`.
 */
export function writeDump(engine: Engine, path: string, scope: 'own' | 'session'): Pick<OutputFile, 'close'> {
  const files = [new OutputFile(path, engine.notices)];
  let startMs = 0;

  const prepareParts = ({ layers }: Plan): void => {
    // Those of an earlier dump would be taken for parts of this one.
    rmSync(soundPath(path), { force: true });
    for (let layer = 1; layer < MAX_LAYERS; layer++) {
      if (layer < layers) files.push(new OutputFile(layerPath(path, layer), engine.notices));
      else rmSync(layerPath(path, layer), { force: true });
    }
  };

  const begin = (plan: Plan): void => {
    try {
      if (path !== '-') prepareParts(plan);
    } catch (error) {
      engine.notices.error(`output ${path}`, reasonOf(error));
    }
    startMs = monotonicMs();
    for (const [layer, file] of files.entries())
      file.write(rtpdumpHeader(layerAddress(plan, layer), Date.now()));
  };

  engine.once('joined', ({ plan }) => begin(plan));
  engine.on('traffic', (direction, layer, flow, datagram) => {
    if (direction === 'in' && scope === 'own') return;
    files[layer]?.write(
      rtpdumpRecord(flow === 'control' ? 'rtcp' : 'rtp', datagram, monotonicMs() - startMs),
    );
  });

  let sound: { readonly file: OutputFile | undefined } | undefined;
  const openSound = (plan: Plan): OutputFile | undefined => {
    try {
      const file = new OutputFile(soundPath(path), engine.notices);
      file.write(rtpdumpHeader(plan, wallClockMs(startMs)));
      return file;
    } catch (error) {
      engine.notices.error(`output ${path}`, reasonOf(error));
      return undefined;
    }
  };
  engine.sound.on('traffic', (direction, flow, datagram) => {
    const { plan } = engine.sound;
    if (!plan || path === '-' || (direction === 'in' && scope === 'own')) return;
    sound ??= { file: openSound(plan) };
    sound.file?.write(rtpdumpRecord(flow === 'control' ? 'rtcp' : 'rtp', datagram, monotonicMs() - startMs));
  });
  return {
    close: async () => void (await Promise.all([...files, sound?.file].map((file) => file?.close()))),
  };
}
