/** From one name on the command line or in a wall file to the conference that it means. */
import { existsSync } from 'node:fs';
import { isCameraUrl } from '../../rtp/rtsp/url.ts';
import { MAX_SDP_BYTES } from '../api/limits.ts';
import { Failure, UsageError } from '../base/errors.ts';
import { readLimited, readNamed } from '../base/files.ts';
import { planCamera, readCameraUrl } from '../conference/camera-plan.ts';
import { readLink } from '../conference/meeting-link.ts';
import {
  type PlanContext,
  planAddress,
  planSdp,
  readVideoSection,
  type SessionPlan,
} from '../conference/plan.ts';
import { isServerUrl, readServerUrl } from '../conference/server-link.ts';
import { planWhep } from '../conference/whep-plan.ts';
import { planMeeting } from '../meeting/meetings.ts';
import { parseDestination } from '../transport/destination.ts';

interface Dial {
  /** What else its plan depends on: a file's content, or a camera's password. */
  readonly content?: string;
  /** It has no address of its own, as a camera's SDP file often has not. */
  readonly needsAddress?: boolean;
  /** It may look names up, and can be called again. `address` is one that was given beside a file. */
  plan(context: PlanContext, address?: string): Promise<SessionPlan>;
}

/** An address never starts like a path, and ends with a digit or a format's name. */
export const isFile = (operand: string): boolean =>
  !isCameraUrl(operand) &&
  !isServerUrl(operand) &&
  (/\.(sdp|m3u8?)$|^\.{0,2}\//i.test(operand) || existsSync(operand));

/** Throws at once at whatever is wrong with the name or its file. */
export function dial(name: string, pathOf = (typed: string) => typed): Dial {
  if (isCameraUrl(name) || isServerUrl(name)) {
    const [check, plan] = isCameraUrl(name) ? [readCameraUrl, planCamera] : [readServerUrl, planWhep];
    check(name);
    return { content: name, plan: (context) => plan(name, context) };
  }
  const meeting = readLink(name);
  if (meeting) return { plan: (context) => planMeeting(meeting, context) };
  if (isFile(name)) return dialSdpFile(pathOf(name));
  parseDestination(name);
  return { plan: (context) => planAddress(name, context) };
}

function dialSdpFile(path: string): Dial {
  const blame = (error: unknown): never => {
    if (error instanceof Failure && !(error instanceof UsageError))
      error.message = `${path}: ${error.message}`;
    throw error;
  };
  const file = readNamed(path, () => readLimited(path, MAX_SDP_BYTES));
  try {
    const { video } = readVideoSection(file);
    return {
      content: Buffer.from(file).toString('latin1'),
      needsAddress: !(video.address && video.port),
      plan: (context, address) => planSdp(file, address, context).catch(blame),
    };
  } catch (error) {
    return blame(error);
  }
}
