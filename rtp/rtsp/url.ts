/** A camera's address, as people paste it. `URL` would cut a password at its first `#` or `/`. */

export interface CameraUrl {
  /** With no user or password before the host. A camera may still want one in its path. */
  readonly href: string;
  readonly isSecure: boolean;
  /** A name or a numeric address, without brackets. */
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  /** What the password may mean, the likelier first: `%41` may be an escape, or three characters. */
  readonly passwords: readonly string[];
}

export const MAX_URL_CHARACTERS = 2048;
const DEFAULT_PORTS = { rtsp: 554, rtsps: 322 };
const HOST_AND_PATH = /^(\[[\da-f:.]+\]|[\p{L}\p{N}_.-]+)(?::(\d*))?([/?].*)?$/isu;
/** Some cameras take the password as a parameter. XMEye's part theirs with `_` as well as `&`. */
const SECRET_PARAMETER = /((?:pass(?:word|wd)?|pwd|token|auth|key)=)(?:(?!_channel=)[^&\s])+/gi;

export const isCameraUrl = (text: string): boolean => /^\s*rtsps?:\/\//i.test(text);

/** Unlike `admin:1234`, which may be a host and port or a user and password. */
const isPlainlyHost = (text: string): boolean => /^[^:/?]*[.[]/.test(text) && HOST_AND_PATH.test(text);

/** A password may hold `@` and `/`, and so may a path. */
function splitAtHost(rest: string): [credentials: string | undefined, hostAndPath: string] {
  if (isPlainlyHost(rest) || /^[^:@]*\//.test(rest)) return [undefined, rest];
  const marks = Array.from(rest.matchAll(/@/g), ({ index }) => index);
  const at = marks.find((mark) => isPlainlyHost(rest.slice(mark + 1))) ?? marks.at(-1);
  return at === undefined ? [undefined, rest] : [rest.slice(0, at), rest.slice(at + 1)];
}

function readings(typed: string): string[] {
  try {
    const both = [...new Set([decodeURIComponent(typed), typed])];
    // Whoever escapes would have escaped these.
    return /[@#/?\s]/.test(typed) ? both.reverse() : both;
  } catch {
    return [typed];
  }
}

/** Undefined if it is none. */
export function parseCameraUrl(typed: string): CameraUrl | undefined {
  const [, typedScheme, rest] = /^(rtsps?):\/\/(.*)$/is.exec(typed.trim()) ?? [];
  if (!typedScheme || typed.length > MAX_URL_CHARACTERS || /\p{Cc}/u.test(rest)) return undefined;
  const scheme = typedScheme.length > 4 ? 'rtsps' : 'rtsp';
  const [credentials, hostAndPath] = splitAtHost(rest);
  const [, host, portText, path = ''] = HOST_AND_PATH.exec(hostAndPath) ?? [];
  const port = portText ? Number(portText) : DEFAULT_PORTS[scheme];
  if (!host || port < 1 || port > 65_535) return undefined;
  const [, user, password] = /^([^:]*)(?::(.*))?$/s.exec(credentials ?? '') ?? [];
  return {
    href: `${scheme}://${host}${portText ? `:${port}` : ''}${path.replace(/\s/g, encodeURIComponent)}`,
    isSecure: scheme === 'rtsps',
    host: host.replace(/^\[|\]$/g, ''),
    port,
    user: user ? readings(user)[0] : undefined,
    passwords: password === undefined ? [] : readings(password),
  };
}

/** What a camera is called wherever it is shown or kept. Any other text stays as it is. */
export function publicName(typed: string): string {
  if (!isCameraUrl(typed)) return typed.replace(/^(https?:\/\/)(?:.*@)?([^?#]*).*/is, '$1$2');
  const href = parseCameraUrl(typed)?.href ?? typed.trim().replace(/\/\/.*@/s, '//');
  return href.replace(SECRET_PARAMETER, '$1***');
}

/** For a message that may quote what the user typed. A password may hold spaces. */
export const withoutPasswords = (text: string): string =>
  text.replace(
    /https?:\/\/\S*@\S*|rtsps?:\/\/(?:(?![^\s/:@]*\.[^\s/:@]*:\d+[/\s])[^\s/:@]*:(?:(?!rtsps?:\/\/).)*@)?\S*/gi,
    publicName,
  );
