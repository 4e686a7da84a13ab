import { readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';

/** As the kernel's limit. */
const MAX_LINKS = 40;

/** Where a file is, or would be made, at the end of any links. */
export function finalPath(path: string, links = 0): string {
  const folder = realpathSync.native(dirname(path));
  const place = join(folder, basename(path));
  try {
    const target = readlinkSync(place);
    return links < MAX_LINKS
      ? finalPath(isAbsolute(target) ? target : `${folder}/${target}`, links + 1)
      : place;
  } catch {
    return place;
  }
}
