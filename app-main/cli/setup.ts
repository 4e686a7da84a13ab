/** From the command line to the settings and the conference that it means. */

import { UsageError } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { clipPaths } from '../clips/open-clip.ts';
import { planClip } from '../clips/watch-clip.ts';
import type { PlanContext, SessionPlan } from '../conference/plan.ts';
import { keyGivenIn } from '../crypto/given-key.ts';
import { planDemo } from '../engine/demo.ts';
import type { CommandLine } from '../flags/command-line.ts';
import type { Options } from '../settings/options.ts';
import { readRtpDefaults, readServerResources } from '../settings/resource-files.ts';
import { Settings } from '../settings/settings.ts';
import { SettingsFile, settingsPath } from '../settings/settings-file.ts';
import { dial, isFile } from './dial.ts';

export function loadSettings({ resources }: CommandLine, hasWindows: boolean, notices: Notices): Settings {
  const warn = (text: string): void => notices.warn(text, text);
  return new Settings({
    inherited: { ...readRtpDefaults(warn), ...(hasWindows && readServerResources(warn)) },
    commandLine: resources,
    file: new SettingsFile(settingsPath(), warn),
    identityOnly: !hasWindows,
  });
}

export function planContextOf(options: Options, { resources, preferences }: Settings): PlanContext {
  return { resources, options, interface: preferences.interface };
}

/** Undefined if the command line names no conference. */
export async function planOf(
  { operands, options }: CommandLine,
  settings: Settings,
): Promise<SessionPlan | undefined> {
  const context = planContextOf(options, settings);
  if (operands[0] === 'play') {
    if (operands.length === 1)
      throw new UsageError('vic play needs a clip: an rtpdump, pcap or pcapng file.');
    return planClip(clipPaths(operands.slice(1)), context);
  }
  const files = operands.filter(isFile);
  const addresses = operands.filter((operand) => !isFile(operand));
  if (files.length > 1 || addresses.length > 1) {
    throw new UsageError(
      `Give one address or one SDP file, not ${operands.join(' and ')}; only --kiosk and --headless --record take several.`,
    );
  }
  if (options.demo) {
    if (operands.length > 0)
      throw new UsageError('--demo is a conference of its own, so it takes no address.');
    return planDemo(keyGivenIn(context));
  }
  if (files.length > 0) return dial(files[0]).plan(context, addresses[0]);
  const address = addresses[0] ?? (options.call ? undefined : settings.resources.defaultHostSpec);
  return address === undefined ? undefined : dial(address).plan(context);
}
