/** From the user's choices and the conference's limits to what the worker is told. */

import { formatNamed } from '../../codecs/registry.ts';
import type { RateLimit } from '../../rtp/send/sender.ts';
import { packetRoomBytes } from '../conference/connection.ts';
import { payloadRoomBytes } from '../conference/outgoing-stream.ts';
import { type SessionPlan, scopeLimitKbps } from '../conference/plan.ts';
import { defined, type Settings } from '../settings/settings.ts';
import type { CaptureSettings, SendSettings } from '../workers/media-protocol.ts';
import { withinAgreement } from './agreed-video.ts';

const DEFAULT_MAX_FPS = 30;

/** The tops of the sliders. A rate that was asked for on the command line raises them. */
export function senderLimits(
  { resources }: Settings,
  plan: Pick<SessionPlan, 'address' | 'ttl'> | undefined,
): { maxKbps: number; maxFps: number } {
  const { maxbw = -1, bandwidth = 0, maxfps = DEFAULT_MAX_FPS, framerate = 0 } = resources;
  const limitKbps = maxbw > 0 ? maxbw : scopeLimitKbps(plan?.address ?? '', plan?.ttl ?? 0);
  return { maxKbps: Math.max(limitKbps, bandwidth), maxFps: Math.max(maxfps, framerate) };
}

export function sendSettings(
  settings: Settings,
  plan: SessionPlan | undefined,
  isCamera = true,
): SendSettings {
  const { format, size, fps, kbps, keyFramePeriodMs } = settings.sender;
  const { useDeinterlacerComp = true } = settings.resources;
  const { maxKbps, maxFps } = senderLimits(settings, plan);
  const wanted = {
    format,
    size: size ?? undefined,
    fps: Math.min(fps, maxFps),
    kbps: Math.min(kbps, maxKbps),
    quality: settings.qualityOf(format),
    keyFramePeriodMs,
    maxPayloadBytes: payloadRoomBytes(packetRoomBytes(settings.resources, plan?.key)),
    layers: Math.min(plan?.layers ?? 1, formatNamed(format)?.encoding?.maxLayers ?? 1),
    deinterlace: useDeinterlacerComp,
  };
  return withinAgreement(wanted, plan?.agreement, isCamera);
}

export function rateLimit({ format, kbps, layers }: SendSettings): RateLimit {
  // Only libx264 changes its rate as it runs.
  return { kbps, steps: format.startsWith('h264') ? 'fine' : 'coarse', isLayered: layers > 1 };
}

export function captureSettings(
  { sender, resources, preferences }: Settings,
  device: string,
): CaptureSettings {
  const { brightness, contrast, saturation, hue, v4l2gain, v4l2gamma, antiflicker } = resources;
  return {
    device,
    input: sender.input ?? undefined,
    signal: sender.signal,
    controls: defined({ brightness, contrast, saturation, hue, gain: v4l2gain, gamma: v4l2gamma }),
    antiFlicker: antiflicker,
    // Only the test card shows it, and a camera should not be opened anew for a change of name.
    label: device === 'test' ? preferences.name : '',
  };
}
