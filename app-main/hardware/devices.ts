import { readdirSync } from 'node:fs';

const DRM_FOLDER = '/dev/dri';

function renderNodes(): string[] {
  try {
    const names = readdirSync(DRM_FOLDER).filter((name) => name.startsWith('renderD'));
    return names.sort().map((name) => `${DRM_FOLDER}/${name}`);
  } catch {
    return [];
  }
}

/**
 * The devices that are worth a probe. A display with no render node behind it seldom has a driver,
 * so it is tried only if the user `insists`, or has named a driver.
 */
export function candidateDevices(chosen: string | undefined, insists: boolean): string[] {
  if (chosen) return [chosen];
  const nodes = renderNodes();
  const { DISPLAY, LIBVA_DRIVER_NAME } = process.env;
  return nodes.length === 0 && DISPLAY && (insists || LIBVA_DRIVER_NAME) ? [DISPLAY] : nodes;
}
