// `npm run test:calls` places SIP calls through NATs, Kamailio and coturn, and with baresip, Linphone and SIPp, and
// has guests come from both browsers, all in network namespaces of its own. Its arguments go to vitest.
import { runScript } from './setup/shell.js';
import { setUp } from './setup/steps.js';
import { TO_TEST_CALLS } from './setup/system-packages.js';
import { runVitest } from './setup/vitest.js';

runScript(async () => {
  await setUp(TO_TEST_CALLS);
  runVitest(['--config', 'test/calls/peers/vitest.config.ts', ...process.argv.slice(2)]);
});
