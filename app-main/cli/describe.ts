/** The commands that print something about vic, and join nothing. */
import { FORMATS } from '../../codecs/registry.ts';
import { SIGNALS } from '../api/settings.ts';
import { UsageError } from '../base/errors.ts';
import { Notices } from '../base/notices.ts';
import { escapeXml, say } from '../base/text.ts';
import { describeOwnStream } from '../conference/invitation.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { sendSettings } from '../send/send-settings.ts';
import { h264ForSlides } from '../send/slides-format.ts';
import { outwardAddress } from '../transport/route.ts';
import { loadSettings, planOf } from './setup.ts';
import { withWorker } from './with-worker.ts';

/** `vic sdp`. */
export async function sdpText(commandLine: CommandLine): Promise<string> {
  const settings = loadSettings(commandLine, false, new Notices(say));
  const plan = await planOf(commandLine, settings);
  if (!plan || plan.camera)
    throw new UsageError('vic sdp needs the address that you send to, such as 239.255.0.1/5004.');
  settings.setSender({ format: plan.format }, false);
  const { newKey, present } = commandLine.options;
  if (newKey && plan.givenKey)
    throw new UsageError('--new-key makes a key of its own; leave out --passphrase-file and -K.');
  return describeOwnStream(plan, sendSettings(settings, plan), outwardAddress(plan.address), {
    newKey,
    slides: present ? h264ForSlides(plan) : undefined,
  });
}

function element(name: string, content: string | readonly string[]): string {
  if (typeof content === 'string') return `<${name}>${escapeXml(content)}</${name}>`;
  return [`<${name}>`, ...content.map((child) => child.replace(/^/gm, '  ')), `</${name}>`].join('\n');
}

const list = (name: string, items: readonly string[]): string =>
  element(
    `${name}s`,
    items.map((item) => element(name, item)),
  );

/** `-Q`, in the original's XML. */
export function capabilitiesXml(): Promise<string> {
  return withWorker(async (worker) => {
    const devices = (await worker.request({ type: 'list-devices' })).map(({ id, inputs, analogue }) =>
      element('device', [
        element('nickname', id),
        list('port', inputs),
        list('type', analogue ? SIGNALS : []),
        list('size', ['small', 'normal', 'large']),
        list('large_size_resolution', ['1280x720']),
      ]),
    );
    const formats = FORMATS.map(({ name }) => name).filter((name) => worker.formats?.includes(name));
    return `${element('vic', [element('devices', devices), list('codec', formats)])}\n`;
  });
}
