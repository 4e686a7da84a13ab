// npm runs this where it has installed the package. With scripts off, bin/vic builds the addons instead.
import { buildAddons } from './setup/addons.js';
import { downloadElectron } from './setup/electron.js';
import { IS_CHECKOUT, runScript } from './setup/shell.js';

runScript(async () => {
  // A checkout has `npm run build`, and npm's own clone of a git URL is only there to be packed.
  if (IS_CHECKOUT) return;
  await buildAddons();
  downloadElectron();
});
