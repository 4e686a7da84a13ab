import { formatSipAddress } from '../../rtp/sip/address.ts';
import { feedbackOptions } from '../conference/feedback-options.ts';
import { blankPlan, type PlanContext, type SessionPlan, soundBeside } from '../conference/plan.ts';
import type { CallMedia } from './call-media.ts';
import type { CallRoute } from './call-route.ts';

const WORDING = {
  stalled: 'Its camera is off, or the call is on hold.',
  unknownFormat: 'The other side sends a format that was not agreed.',
  noKeyFrame: 'The other side is being asked for one.',
  noSound: 'vic was started with --no-audio.',
};

/** A call that has been answered is a conference of two. */
export async function planCall(
  media: CallMedia,
  { peer, nextHop }: CallRoute,
  title: string,
  { resources, options }: PlanContext,
): Promise<SessionPlan> {
  const { audio, video } = media.legs;
  const blank = await blankPlan();
  const common = { ...blank, title, host: peer.host, address: nextHop, agreement: media };
  const sound = { ...soundBeside(common), transport: audio.transport, soundHints: audio.hints };
  return {
    ...common,
    // With no better name than its address, it goes by what it calls itself in RTCP.
    label: `sip:${title}` === formatSipAddress(peer) ? undefined : title,
    transport: video.transport,
    hints: video.hints,
    sessionOptions: { feedback: feedbackOptions(video.agreed?.theirs, resources.maxPlayoutDelay) },
    wording: WORDING,
    invitation: `vic ${formatSipAddress(peer)}`,
    sound: options.audio === false ? undefined : sound,
  };
}
