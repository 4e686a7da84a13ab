/** Each command loads only its own modules, since starting Electron should not wait for the rest. */

import { VERSION } from '../base/about.ts';
import { say } from '../base/text.ts';
import { runMain } from '../cli/exit.ts';
import { type CommandLine, parseCommandLine } from '../flags/command-line.ts';
import { helpText } from '../flags/help.ts';
import { holdsSecret } from '../flags/secrets.ts';
import { findElectron, hasDisplay, type Launch, platformFor, runElectron } from '../hosts/electron/launch.ts';
import { isKiosk } from '../settings/options.ts';
import { forkWorker } from '../workers/worker-process.ts';

let printed = false;

function print(text: string): number {
  printed = true;
  process.stdout.write(text);
  return 0;
}

async function main(args: readonly string[]): Promise<number> {
  if (args[0] === 'ctl') {
    print('');
    process.stdout.on('error', () => process.exit(0));
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => process.exit(0));
    const { runCtl } = await import('../control/client.ts');
    await runCtl(args.slice(1));
    return 0;
  }
  const commandLine = parseCommandLine(args);
  const { options, operands, warnings } = commandLine;
  if (options.help) return print(helpText());
  if (options.version) return print(`VIC ${VERSION}\n`);
  // The title takes the place of the command line in the process list.
  const isSecret = holdsSecret(args, commandLine);
  if (isSecret) process.title = 'vic';
  const launch = { args, isSecret };
  for (const warning of warnings) say(warning);
  if (options.display) {
    process.env.DISPLAY = options.display;
    delete process.env.WAYLAND_DISPLAY;
    // Chromium goes by this when it shares a screen.
    process.env.XDG_SESSION_TYPE = 'x11';
  }
  if (options.query || operands[0] === 'sdp') {
    const { capabilitiesXml, sdpText } = await import('../cli/describe.ts');
    return print(
      await (options.query ? capabilitiesXml() : sdpText({ ...commandLine, operands: operands.slice(1) })),
    );
  }
  if (operands[0] === 'cameras')
    return print(await (await import('../cli/cameras.ts')).camerasText(commandLine));
  if (operands[0] === 'recordings')
    return print(await (await import('../cli/recordings.ts')).recordingsText(commandLine));
  if (operands[0] === 'doctor') {
    const { runDoctor } = await import('../doctor/doctor.ts');
    const { text, status } = await runDoctor(commandLine);
    print(text);
    return status;
  }
  if (!['inspect', 'play', 'export'].includes(operands[0])) return runInHost(commandLine, launch);

  const { destinationAmong, runExport, runSend } = await import('../cli/clip-commands.ts');
  const rest = operands.slice(1);
  if (operands[0] === 'inspect')
    return print(await (await import('../cli/inspect.ts')).runInspect(commandLine, rest));
  const destination = operands[0] === 'play' ? destinationAmong(rest) : undefined;
  if (destination) await runSend(commandLine, rest.slice(0, -1), destination);
  else if (operands[0] === 'export') await runExport(commandLine, rest);
  else return runInHost(commandLine, launch);
  return 0;
}

async function runInHost(commandLine: CommandLine, launch: Launch): Promise<number> {
  const { options } = commandLine;
  const { headless, web, dump, statsJson, framesOut, trace } = options;
  if (dump ?? statsJson ?? framesOut ?? trace ?? commandLine.resources.outfile)
    await (await import('../cli/confirm-replacing.ts')).confirmOutputs(commandLine);
  const isWall = isKiosk(options) && !headless && web === undefined;
  const isNative = isWall && options.presenter !== 'page';
  const whyPage = isNative ? await (await import('../hosts/native/host.ts')).runNatively(commandLine) : '';
  if (whyPage === undefined) return 0;
  const electron = !headless && web === undefined && hasDisplay() && findElectron();
  if (whyPage && hasDisplay()) say(whyPage);
  const ending = electron ? await runElectron(electron, platformFor(options), launch) : undefined;
  if (typeof ending === 'number') return ending;

  const { run } = await import('../cli/run.ts');
  if (headless) {
    await run(commandLine, { kind: 'headless', spawnWorker: forkWorker });
  } else {
    const { browserInstead, webHost } = await import('../hosts/web.ts');
    await run(
      commandLine,
      web === undefined ? browserInstead(ending, options, whyPage) : webHost(web, false),
    );
  }
  return 0;
}

runMain(
  () => main(process.argv.slice(2)),
  // What was printed to a socket may still be on its way.
  (status) => (printed ? process.stdout.write('', () => process.exit(status)) : process.exit(status)),
);
