import { setTimeout as delay } from 'node:timers/promises';
import { planCamera } from '../conference/camera-plan.ts';
import type { PlanContext } from '../conference/plan.ts';
import { type Check, failed, passed } from './checks.ts';

/** Past the longest that a camera's own answers may take together. */
const TIMEOUT_MS = 60_000;

/** Plays an RTSP camera until its first packet, or its first trouble. */
export async function checkRtspCamera(address: string, context: PlanContext): Promise<Check> {
  const { camera, label = '' } = await planCamera(address, context);
  const problem = await Promise.race([
    delay(TIMEOUT_MS, 'It takes too long.', { ref: false }),
    new Promise<string | undefined>((resolve) =>
      camera?.video.start({
        members: new Map(),
        onOpened: () => resolve(undefined),
        onProblem: resolve,
        onDatagram: () => 'rtp',
      }),
    ),
  ]);
  camera?.video.close();
  if (problem) return failed('RTSP camera', problem, 'docs/guides/cameras.md says more.');
  const formats = Array.from(camera?.video.payloads.values() ?? [], ({ encodingName }) => encodingName);
  return passed(
    'RTSP camera',
    `${label} sends ${formats.join(', ') || 'video'} by ${camera?.state.transport.toUpperCase()}.`,
  );
}
