/** From one name on the command line or in a wall file to the conference that it means. */
import { existsSync } from 'node:fs';
import { isCameraUrl } from '../../rtp/rtsp/url.ts';
import { MAX_SDP_BYTES } from '../api/limits.ts';
import { Failure, fileFailure, UsageError } from '../base/errors.ts';
import { readLimited } from '../base/files.ts';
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
  if (isCameraUrl(name)) return dialCamera(name);
  if (isServerUrl(name)) return dialServer(name);
  const meeting = readLink(name);
  if (meeting) return { plan: (context) => planMeeting(meeting, context) };
  return isFile(name) ? dialSdpFile(pathOf(name)) : dialAddress(name);
}

function dialCamera(url: string): Dial {
  readCameraUrl(url);
  return { content: url, plan: (context) => planCamera(url, context) };
}

function dialServer(url: string): Dial {
  readServerUrl(url);
  return { content: url, plan: (context) => planWhep(url, context) };
}

function dialAddress(address: string): Dial {
  parseDestination(address);
  return { plan: (context) => planAddress(address, context) };
}

function dialSdpFile(path: string): Dial {
  const blame = (error: unknown): never => {
    if (error instanceof Failure && !(error instanceof UsageError))
      error.message = `${path}: ${error.message}`;
    throw error;
  };
  const file = readSdpFile(path);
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

function readSdpFile(path: string): Uint8Array {
  try {
    return readLimited(path, MAX_SDP_BYTES);
  } catch (error) {
    throw fileFailure('read', path, error);
  }
}
