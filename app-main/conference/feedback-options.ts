import type { FeedbackOptions } from '../../rtp/feedback/options.ts';
import type { Section } from '../../rtp/sdp/offer.ts';
import type { MediaDescription } from '../../rtp/sdp/read.ts';

const DEFAULT_MAX_PLAYOUT_DELAY_MS = 500;

/** By their names in a=rtcp-fb. */
const REQUESTS = [
  ['nack', 'nack'],
  ['nack pli', 'pli'],
  ['ccm fir', 'fir'],
] as const;

/** Every conference has feedback, whatever profile an SDP file names: two vics may have joined by a plain one. */
export function feedbackOptions(
  media:
    | (Pick<Section, 'payloads'> & Partial<Pick<MediaDescription, 'regularIntervalMs' | 'reducedSizeRtcp'>>)
    | undefined,
  maxPlayoutDelayMs = DEFAULT_MAX_PLAYOUT_DELAY_MS,
): FeedbackOptions {
  const payloads = [...(media?.payloads ?? [])];
  const offered = payloads.flatMap(([, { feedback }]) => feedback);
  const rtx = payloads.filter(([, { encodingName, parameters }]) => encodingName === 'RTX' && parameters.apt);
  return {
    maxPlayoutDelayMs,
    regularIntervalMs: media?.regularIntervalMs,
    reducedSize: media?.reducedSizeRtcp,
    promised: REQUESTS.flatMap(([name, request]) => (offered.includes(name) ? [request] : [])),
    rtxTypes: new Map(rtx.map(([type, { parameters }]) => [Number(parameters.apt), type])),
  };
}
