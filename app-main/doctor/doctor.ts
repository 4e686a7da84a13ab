/** `vic doctor`. */

import { FORMATS } from '../../codecs/registry.ts';
import { isCameraUrl } from '../../rtp/rtsp/url.ts';
import type { HardwareMode } from '../api/hardware.ts';
import type { Device } from '../api/state.ts';
import { VERSION } from '../base/about.ts';
import { UsageError } from '../base/errors.ts';
import { Notices } from '../base/notices.ts';
import { safeJson, say } from '../base/text.ts';
import { loadSettings } from '../cli/setup.ts';
import { withWorker } from '../cli/with-worker.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { candidateDevices } from '../hardware/devices.ts';
import { Probe, QUICK_SAMPLE, THOROUGH_SAMPLE } from '../hardware/probe.ts';
import { recordingOptions } from '../record/recorder.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { type Finding, isUseful, reasonAgainst, type Survey } from '../workers/survey.ts';
import { forkWorker } from '../workers/worker-process.ts';
import { checkCalls } from './call-checks.ts';
import { checkRtspCamera } from './camera-check.ts';
import {
  checkBuffers,
  checkCameras,
  checkDesktop,
  checkGpus,
  checkInterfaces,
  checkMulticastRoute,
  checkReversePath,
  checkWall,
} from './checks.ts';
import { checkGuests } from './guest-check.ts';
import { checkRecording } from './recording-check.ts';
import { type Report, reportText, type Verdict } from './report.ts';

async function surveyAll(devices: readonly string[], thorough: boolean): Promise<Survey[]> {
  if (devices.length === 0) return [];
  const probe = new Probe(forkWorker, thorough ? THOROUGH_SAMPLE : QUICK_SAMPLE);
  const surveys: Survey[] = [];
  for (const device of devices) surveys.push(await probe.survey(device));
  probe.close();
  return surveys;
}

async function askWorker(
  worker: MediaWorker,
): Promise<{ devices: Device[]; sendable: readonly string[]; ffmpeg: string }> {
  let ffmpeg = '';
  worker.on('ready', ({ ffmpegVersion }) => {
    ffmpeg = ffmpegVersion;
  });
  const devices = await worker.request({ type: 'list-devices' });
  return { devices, sendable: worker.formats ?? [], ffmpeg };
}

function verdictOn(finding: Finding | undefined, gpu: Survey | undefined, mode: HardwareMode): Verdict {
  const reason = gpu ? reasonAgainst(finding, mode) : 'there is no usable GPU';
  return reason ? { runs: 'software', reason } : { runs: 'hardware', reason: finding?.reason ?? '' };
}

function selfTestOf({ formats, filters }: Survey): Report['selfTest'] {
  const findings: [string, Finding][] = Object.entries(formats).flatMap(
    ([name, { decode, encode }]) =>
      [
        [`decode ${name}`, decode],
        [`encode ${name}`, encode],
      ] as [string, Finding][],
  );
  const tried = [...findings, ...Object.entries(filters)].filter(([, { trial }]) => trial !== undefined);
  return {
    passed: tried.filter(([, { trial }]) => trial === 'passed').map(([job]) => job),
    failed: tried.filter(([, { trial }]) => trial === 'failed').map(([job]) => job),
  };
}

/** The status is 1 only if a self-test found a fault, or nothing to test. */
export async function runDoctor(commandLine: CommandLine): Promise<{ text: string; status: number }> {
  const { options, operands } = commandLine;
  const cameras = operands.slice(1);
  const stray = cameras.find((operand) => !isCameraUrl(operand));
  if (stray !== undefined)
    throw new UsageError(
      `vic doctor takes no ${stray}; it looks only at this machine, and at rtsp:// cameras.`,
    );
  const { resources, preferences } = loadSettings(commandLine, true, new Notices(say));
  const { devices, sendable, ffmpeg } = await withWorker(askWorker);
  const gpus = await surveyAll(candidateDevices(resources.hardwareDevice, true), options.selfTest ?? false);
  const gpu = gpus.find(isUseful) ?? gpus.find(({ driver }) => driver);
  const judge = (finding: Finding | undefined): Verdict => verdictOn(finding, gpu, preferences.hardware);
  const nothingTried = { passed: [], failed: [] };

  const report: Report = {
    version: VERSION,
    ffmpeg,
    gpus: gpus.map(({ device, driver, problem }) => ({
      device,
      driver: driver ?? null,
      problem: problem ?? null,
    })),
    formats: FORMATS.map(({ name, encoding }) => {
      const encode = judge(gpu?.formats[name]?.encode);
      const lack: Verdict = {
        runs: 'never',
        reason: encoding ? 'this FFmpeg has no encoder for it' : 'it is only received',
      };
      return {
        name,
        decode: judge(gpu?.formats[name]?.decode),
        encode: sendable.includes(name) ? encode : lack,
      };
    }),
    processing: Object.entries(gpu?.filters ?? {}).map(([name, finding]) => ({ name, ...judge(finding) })),
    checks: [
      checkGpus(gpus),
      checkCameras(devices),
      await checkDesktop(options),
      await checkWall(options),
      checkRecording(recordingOptions(options, resources).folder, sendable),
      checkInterfaces(),
      checkMulticastRoute(preferences.interface),
      checkReversePath(),
      ...checkBuffers(resources.netBufferSize),
      ...(await checkCalls(options)),
      await checkGuests(options),
      ...(await Promise.all(
        cameras.map((address) =>
          checkRtspCamera(address, { resources, options, interface: preferences.interface }),
        ),
      )),
    ],
    selfTest: options.selfTest ? (gpu ? selfTestOf(gpu) : nothingTried) : null,
  };
  const { selfTest } = report;
  const hasFailed = selfTest !== null && (selfTest.failed.length > 0 || selfTest.passed.length === 0);
  return { text: options.json ? `${safeJson(report, 2)}\n` : reportText(report), status: Number(hasFailed) };
}
