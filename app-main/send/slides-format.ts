/** What slides are coded in, and under which payload type they go. */
import { h264 } from '../../codecs/h264/format.ts';
import type { Format } from '../../codecs/types.ts';
import type { Member } from '../../rtp/member.ts';
import type { SessionPlan } from '../conference/plan.ts';

/** ffmpeg and other players of one stream know no SSRCs. Only a type of their own keeps slides out of the camera. */
const H264_SLIDES: Format = { ...h264, payloadType: 110 };

/** Its TOOL may be half a minute in coming. Until then, the form of its CNAME has to do. */
const mayBeOriginal = ({ isVic, sdes: { tool, cname = '' } }: Pick<Member, 'isVic' | 'sdes'>): boolean =>
  !isVic && (tool === undefined ? /@([\d.]+|[\da-f]*:[\da-f:]+)$/.test(cname) : tool.startsWith('vic-2'));

/** H.264 as slides go in this conference. The original knows one type for it, and a call has agreed on one. */
export function h264ForSlides(
  { agreement, hints }: Pick<SessionPlan, 'agreement' | 'hints'>,
  members: Iterable<Pick<Member, 'isVic' | 'sdes'>> = [],
): Format {
  const described = hints.get(H264_SLIDES.payloadType)?.encodingName.toUpperCase() ?? 'H264';
  return agreement || described !== 'H264' || [...members].some(mayBeOriginal) ? h264 : H264_SLIDES;
}
