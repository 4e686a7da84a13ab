import { rmSync } from 'node:fs';
import { join } from 'node:path';

/** False tells electron-builder to leave node_modules alone: the bundles have all that they need. */
export const beforeBuild = () => false;

/** An `electronDist` folder is copied whole, with any application that came in it. */
export function afterPack({ appOutDir }) {
  for (const name of ['app', 'default_app.asar']) {
    rmSync(join(appOutDir, 'resources', name), { recursive: true, force: true });
  }
}
