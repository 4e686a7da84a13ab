/** A worker keeps the Internet only if the user's display or sound server is reached through it. */

/** `ssh -X` gives `localhost:10.0`. */
export function isRemoteDisplay(display = ''): boolean {
  return /^(?!unix[:/]|[:/]).+:\d/.test(display);
}

/** PULSE_SERVER is a list. Each entry may begin with the `{machine}` on which it holds. */
export function isRemoteSoundServer(servers = ''): boolean {
  return servers.split(/\s+/).some((server) => /^(?!unix:|\/)./.test(server.replace(/^\{.*?\}/, '')));
}
