import { isIP, isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { errorName, netAddon } from '../../native/net.ts';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import type { State } from '../api/state.ts';
import { Failure } from '../base/errors.ts';
import { canonical, isUnspecified, unspecifiedLike } from './ip.ts';

/** The way to an address. */
export interface Route {
  /** 0 stands for any. */
  readonly interfaceIndex: number;
  readonly interfaceName: string;
  readonly localAddress: string;
  /** The address is this machine's own. */
  readonly isLocal: boolean;
}

/** The network is not there yet, or not any more. It may come. */
export class NoRoute extends Failure {}

export function listInterfaces(): State['interfaces'] {
  return Object.entries(networkInterfaces()).map(([name, entries = []]) => ({
    name,
    addresses: entries.map(({ address }) => address),
  }));
}

/** An address of this machine that others may reach, of the same family as `like`. */
export function outwardAddress(like: string): string {
  const candidates = Object.values(networkInterfaces()).flatMap((entries = []) => entries);
  const outward = candidates.find(
    ({ address, internal, scopeid }) => !internal && !scopeid && isIP(address) === isIP(like),
  );
  return outward?.address ?? (isIPv4(like) ? '127.0.0.1' : '::1');
}

/** `wanted` is an interface's name, index or address, or empty to follow the routing table. */
export function findRoute(address: string, wanted: string): Route {
  const interfaces = netAddon().listInterfaces();
  const chosen = wanted === '' ? undefined : chooseInterface(wanted, interfaces);
  const ownAddress = isIP(wanted) === isIP(address) ? canonical(wanted) : undefined;
  if (isUnspecified(address)) {
    const localAddress = ownAddress ?? (chosen && addressOn(chosen.name, address)) ?? address;
    return {
      interfaceIndex: chosen?.index ?? 0,
      interfaceName: chosen?.name ?? 'any',
      localAddress,
      isLocal: true,
    };
  }
  try {
    const route = netAddon().routeTo(address, chosen?.index ?? 0);
    const { index, name } = chosen ?? interfaces.find(({ index }) => index === route.interfaceIndex) ?? {};
    const localAddress = ownAddress ?? (chosen && addressOn(chosen.name, address)) ?? route.localAddress;
    return {
      interfaceIndex: index ?? 0,
      interfaceName: name ?? 'any',
      localAddress: localAddress ?? unspecifiedLike(address),
      isLocal: route.isLocal,
    };
  } catch (error) {
    if (!errorName(error)) throw error;
    throw new NoRoute(explainNoRoute(address, chosen?.name));
  }
}

function chooseInterface<Entry extends { index: number; name: string }>(wanted: string, all: Entry[]): Entry {
  const owner =
    isIP(wanted) && listInterfaces().find(({ addresses }) => addresses.includes(canonical(wanted)));
  // An IPv4 alias is listed as `eth0:1`.
  const wantedName = owner ? owner.name.split(':')[0] : wanted;
  const found = all.find(({ index, name }) => name === wantedName || String(index) === wanted);
  if (found) return found;
  const choices = all.map(({ index, name }) => `${name} (${index})`).join(', ');
  const kind = isIP(wanted) ? 'address' : /^\d+$/.test(wanted) ? 'index' : 'name';
  throw new NoRoute(`No interface has the ${kind} ${wanted}; this machine has ${choices}.`);
}

/** An IPv4 address of the interface. Among IPv6 addresses the kernel knows best which one suits. */
function addressOn(interfaceName: string, like: string): string | undefined {
  if (!isIPv4(like)) return undefined;
  return networkInterfaces()[interfaceName]?.find(({ family }) => family === 'IPv4')?.address;
}

function explainNoRoute(address: string, chosen: string | undefined): string {
  if (chosen) return `There is no route to ${address} through ${chosen}; check that its link is up.`;
  if (!isMulticastAddress(address))
    return `There is no route to ${address}; check the address and the network connection.`;
  const example = listInterfaces().find(({ name }) => name !== 'lo')?.name ?? 'INTERFACE';
  const cure = isIPv4(address) ? 'ip route add 224.0.0.0/4' : 'ip -6 route add ff00::/8';
  return `There is no multicast route to ${address}; choose an interface with -i, or run: sudo ${cure} dev ${example}.`;
}

/** Each is more candidates for ICE to try. */
export const MAX_OWN_ADDRESSES = 6;

/** Where others may reach us: one address of each family on each interface, or else loopback. */
export function ownAddresses(chosenInterface = ''): string[] {
  const numbered = netAddon()
    .listInterfaces()
    .find(({ index }) => String(index) === chosenInterface);
  const found = Object.entries(networkInterfaces()).flatMap(([name, entries = []]) => {
    const isChosen = [name, '', ...entries.map(({ address }) => address)].includes(
      numbered?.name ?? chosenInterface,
    );
    const usable = entries.filter(({ internal, scopeid }) => isChosen && !internal && !scopeid);
    return ['IPv4', 'IPv6'].flatMap(
      (family) => usable.find((entry) => entry.family === family)?.address ?? [],
    );
  });
  return found.length > 0 ? found.slice(0, MAX_OWN_ADDRESSES) : ['127.0.0.1'];
}
