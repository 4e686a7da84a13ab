/** What the pages may load and ask for. They show what strangers send, so it is little. */
import { protocol, type Session, session } from 'electron';
import { loadPageFiles } from '../../base/page-files.ts';
import type { Screens } from './screens.ts';

const SCHEME = 'vic';
export const PAGE_ORIGIN = `${SCHEME}://app`;

const PERMISSIONS = ['clipboard-sanitized-write', 'display-capture', 'fullscreen', 'media', 'notifications'];

/** Must run before the app is ready. */
export function registerScheme(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
}

/** `served` is the address of the pages, if they come from our own web server. */
export function createPageSession(served?: string, screens?: Screens): Session {
  const pages = session.defaultSession;
  const files = loadPageFiles();
  pages.protocol.handle(SCHEME, ({ url }) => {
    const file = files.get(new URL(url).pathname.slice(1));
    return file ? new Response(file.body, { headers: file.headers }) : new Response(null, { status: 404 });
  });
  const isServed = (url: string): boolean =>
    served !== undefined && url.replace(/^ws/, 'http').startsWith(served);
  pages.webRequest.onBeforeRequest(({ url }, decide) =>
    decide({ cancel: !/^(vic|blob|devtools):/.test(url) && !isServed(url) }),
  );
  // The spell checker would fetch its dictionaries from the Internet.
  pages.setSpellCheckerLanguages([]);
  pages.setSpellCheckerEnabled(false);
  pages.setPermissionRequestHandler((_, permission, decide, details) => {
    // Cameras belong to the worker. A screen is `media` of no type, or from version 45 `display-capture` of video.
    const wantsCamera =
      permission === 'media' && 'mediaTypes' in details && details.mediaTypes?.includes('video');
    decide(PERMISSIONS.includes(permission) && !wantsCamera);
  });
  pages.setDisplayMediaRequestHandler((_, grant) => {
    const refuse = (): void => {
      try {
        grant({});
      } catch {
        // Electron rejects the page's request, and then also throws.
      }
    };
    if (screens) screens.take().then((video) => (video ? grant({ video }) : refuse()), refuse);
    else refuse();
  });
  return pages;
}
