/** The list of recent conferences: what is kept of one, and how it is joined again. */

import { isCameraUrl } from '../../rtp/rtsp/url.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import { planCamera } from '../conference/camera-plan.ts';
import { addressOf } from '../conference/invitation.ts';
import { type PlanContext, planAddress, planSdp, type SessionPlan } from '../conference/plan.ts';
import { keyGivenIn } from '../crypto/given-key.ts';
import type { Settings } from '../settings/settings.ts';

/** Unlike an invitation's, it names our own interface. */
const recentAddressOf = (plan: SessionPlan): string =>
  addressOf(plan.zone ? { ...plan, host: `${plan.host}%${plan.zone}` } : plan);

/** Call it again when the key changes. */
export function remember(plan: SessionPlan, settings: Settings): void {
  const { name, user } = plan.camera?.state ?? {};
  // One whose password is in its path could not be opened again without it.
  if (name && !name.includes('***'))
    settings.remember(user ? name.replace('//', `//${encodeURIComponent(user)}@`) : name, plan.title);
  if (plan.demo || plan.meeting || plan.transport || (plan.media && !plan.sdp)) return;
  settings.remember(recentAddressOf(plan), plan.title, { key: plan.key?.kind, sdp: plan.sdp });
}

export function rememberConferences(app: Attendance, settings: Settings, notices: Notices): void {
  app.on('joined', ({ plan }) => {
    warnIfKeyIsMissing(plan, settings, notices);
    remember(plan, settings);
  });
}

function warnIfKeyIsMissing(plan: SessionPlan, settings: Settings, notices: Notices): void {
  if (plan.key || plan.demo || plan.transport || !settings.recall(recentAddressOf(plan))?.key) return;
  notices.warn(
    'key-missing',
    'This conference was encrypted last time. You have given no key, so whatever you send is in the clear.',
  );
}

/** Never in the clear if it had a key. */
export function planRecent(address: string, settings: Settings, context: PlanContext): Promise<SessionPlan> {
  const entry = settings.recall(address);
  if (!entry) throw new Failure(`${address} is not among the recent conferences.`);
  if (isCameraUrl(address)) return planCamera(address, context);
  const { title, key, sdp } = entry;
  if (key === 'sdp')
    throw new Failure(`The key of ${title} is in its SDP file, and is not kept; open that again.`);
  if (key && keyGivenIn(context)?.kind !== key)
    throw new Failure(`${title} is encrypted; give its key first.`);
  if (!sdp) return planAddress(address, context);
  return planSdp(Buffer.from(sdp.text), sdp.needsAddress ? address : undefined, context);
}
