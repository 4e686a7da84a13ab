/** What is typed or pasted as an address. Checking it and joining it make the same plan, so that they agree. */

import { isIP } from 'node:net';
import { isCameraUrl } from '../../rtp/rtsp/url.ts';
import type { ResultOf } from '../api/commands.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import { planCamera, readCameraUrl } from '../conference/camera-plan.ts';
import { readLink } from '../conference/meeting-link.ts';
import { type PlanContext, planAddress, type SessionPlan } from '../conference/plan.ts';
import { isServerUrl, readServerUrl } from '../conference/server-link.ts';
import { planWhep } from '../conference/whep-plan.ts';
import { keyGivenIn } from '../crypto/given-key.ts';
import { type Invitation, readInvitation } from '../flags/pasted-invitation.ts';
import { explainDestination, parseDestination } from '../transport/destination.ts';
import { whyUnusable } from '../transport/usable-address.ts';

const KEY_NAMES = { passphrase: 'its passphrase', original: "its key for the original's ciphers" };

function contextFor(
  { options, resources }: Invitation,
  context: PlanContext,
  isFromWindow: boolean,
): PlanContext {
  // A call from the join screen has sound, unless the command line said otherwise.
  const asked = options.audio ?? context.options.audio ?? (isFromWindow ? '' : undefined);
  return {
    ...context,
    options: { ...context.options, ...options, audio: context.options.audio === false ? false : asked },
    resources: { ...context.resources, ...resources },
    interface: resources.ifAddr ?? context.interface,
  };
}

function missingKey({ needsKey }: Invitation, context: PlanContext): string | undefined {
  if (!needsKey || keyGivenIn(context)?.kind === needsKey) return undefined;
  return `This conference is encrypted; give ${KEY_NAMES[needsKey]} in the Key box.`;
}

async function usablePlan(address: string, context: PlanContext): Promise<SessionPlan> {
  const plan = await planAddress(address, context);
  const problem = whyUnusable(plan);
  if (problem) throw new Failure(problem);
  return plan;
}

/** Throws before the present conference is left. */
export async function planTyped(
  typed: string,
  context: PlanContext,
  isFromWindow: boolean,
): Promise<SessionPlan> {
  if (isServerUrl(typed)) return planWhep(typed, context);
  const invitation = readInvitation(typed);
  if (isCameraUrl(invitation.address)) return planCamera(invitation.address, context);
  const problem = missingKey(invitation, context);
  if (problem) throw new Failure(problem);
  return usablePlan(invitation.address, contextFor(invitation, context, isFromWindow));
}

/** No name is looked up while it is being typed. */
function withoutNames(address: string): string {
  const { host, port } = parseDestination(address);
  return `${isIP(host) ? host : '0.0.0.0'}/${port}`;
}

/** What joining from a window would do. A missing key is no fault, as the Key box is handed over only then. */
export async function checkTyped(typed: string, context: PlanContext): Promise<ResultOf<'check-address'>> {
  try {
    const meeting = readLink(typed);
    if (meeting)
      return {
        valid: true,
        text: `Joins the ${meeting.isPrivate ? 'private ' : ''}meeting ${meeting.name}.`,
      };
    if (isServerUrl(typed)) return { valid: true, text: `Watches ${readServerUrl(typed).name}, by WHEP.` };
    const invitation = readInvitation(typed);
    if (isCameraUrl(invitation.address)) {
      const { host, port, user } = readCameraUrl(invitation.address);
      return {
        valid: true,
        text: `Watches the camera ${host} on port ${port}${user ? `, as ${user}` : ''}.`,
      };
    }
    const { options, ...rest } = contextFor(invitation, context, true);
    const { sound } = await usablePlan(withoutNames(invitation.address), {
      ...rest,
      options: { ...options, audio: options.audio && withoutNames(options.audio) },
      key: null,
    });
    const soundProblem = sound && whyUnusable(sound);
    const sentences = [
      explainDestination(parseDestination(invitation.address), options.rtcpMux),
      sound && (soundProblem ? `There will be no sound: ${soundProblem}` : `Sound is on ${sound.port}.`),
      missingKey(invitation, context),
    ];
    return { valid: true, text: sentences.filter(Boolean).join(' ') };
  } catch (error) {
    return { valid: false, text: reasonOf(error) };
  }
}
