/** The system's Firefox, driven by WebDriver BiDi. Playwright needs a build of its own. */
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { scratchFolder } from '../support/paths.ts';
import { freePort, start } from '../support/processes.ts';
import { readImage } from '../ui/support/pixels.ts';

/** It stands in for the user's yes to a microphone or a screen. */
const PREFERENCES = { 'media.navigator.permission.disabled': true };

/** Fails the test at its end if any page has logged an error. */
export async function startFirefox(env: Record<string, string>, preferences = {}) {
  const [profile, port] = [scratchFolder(), freePort()];
  const lines = Object.entries({ ...PREFERENCES, ...preferences }).map(
    (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const command = ['sh', '-c', 'exec $(command -v firefox-esr || echo firefox) "$@"', 'sh'];
  const firefox = start([...command, '--profile', profile, '--remote-debugging-port', port], { env });
  await expect.poll(firefox.stderr, { timeout: 90_000 }).toContain('WebDriver BiDi listening');
  const socket = new WebSocket(`ws://127.0.0.1:${port}/session`);
  await once(socket, 'open');
  const errors: string[] = [];
  onTestFinished(() => expect(errors).toEqual([]));
  socket.on('message', (data) => {
    const message = JSON.parse(String(data));
    if (message.params?.level === 'error') errors.push(message.params.text);
    socket.emit(`answer ${message.id}`, message);
  });
  let id = 0;
  async function ask(method: string, params = {}) {
    socket.send(JSON.stringify({ id: ++id, method, params }));
    const [{ result, error, message }] = await once(socket, `answer ${id}`);
    if (error) throw new Error(`${method}: ${message}`);
    return result;
  }
  await ask('session.new', { capabilities: { alwaysMatch: { acceptInsecureCerts: true } } });
  await ask('session.subscribe', { events: ['log.entryAdded'] });

  function windowOf(context: string) {
    async function find(selector: string) {
      const locate = () =>
        ask('browsingContext.locateNodes', { context, locator: { type: 'css', value: selector } });
      await expect.poll(async () => (await locate()).nodes.length).toBeGreaterThan(0);
      return { type: 'element', element: { sharedId: (await locate()).nodes[0].sharedId } };
    }
    return {
      go: (url: string) => ask('browsingContext.navigate', { context, url, wait: 'complete' }),
      async click(selector: string) {
        const move = { type: 'pointerMove', x: 0, y: 0, origin: await find(selector) };
        const actions = [move, { type: 'pointerDown', button: 0 }, { type: 'pointerUp', button: 0 }];
        await ask('input.performActions', { context, actions: [{ type: 'pointer', id: 'mouse', actions }] });
      },
      async type(text: string) {
        const actions = [...text].flatMap((value) => [
          { type: 'keyDown', value },
          { type: 'keyUp', value },
        ]);
        await ask('input.performActions', { context, actions: [{ type: 'key', id: 'keys', actions }] });
      },
      /** The result goes through JSON. */
      async evaluate(script: (argument) => unknown, argument?: unknown) {
        const expression = `(async () => JSON.stringify(await (${script})(${JSON.stringify(argument)}) ?? null))()`;
        const { result, exceptionDetails } = await ask('script.evaluate', {
          expression,
          target: { context },
          awaitPromise: true,
        });
        if (exceptionDetails) throw new Error(exceptionDetails.text);
        return JSON.parse(result.value);
      },
      async imageOf(selector: string) {
        const { data } = await ask('browsingContext.captureScreenshot', {
          context,
          clip: await find(selector),
        });
        return readImage(Buffer.from(data, 'base64'));
      },
    };
  }
  const windows = async () =>
    (await ask('browsingContext.getTree')).contexts.map(({ context }) => windowOf(context));
  return { windows, page: (await windows())[0] };
}
