import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { quote } from '../input/wording.js';
import { type Environment, readSettings } from '../settings.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Where Baton may send requests, besides public addresses. */
export interface CallbackPolicy {
  loopback: boolean;
  networks: [Address, number][];
  /** Names that may resolve to anything. */
  hosts: string[];
}

const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');

const KINDS: Partial<Record<string, string>> = {
  loopback: 'loopback',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
  linkLocal: 'link-local',
};

const bareHost = (host: string) => host.toLowerCase().replace(/^\[|]$|\.$/g, '');

const within = (address: Address, network: [Address, number]) =>
  address.kind() === network[0].kind() && address.match(network);

/** An IPv6 address that only wraps an IPv4 one is judged as that. */
function destinationOf(text: string): Address {
  const address = ipaddr.process(text);
  return within(address, NAT64) ? ipaddr.fromByteArray(address.toByteArray().slice(12)) : address;
}

function isPublic(address: Address): boolean {
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || within(address, GLOBAL_UNICAST));
}

/** Why `host` may not be reached at the address that it resolved to, or undefined if it may. */
export function faultOfAddress(policy: CallbackPolicy, host: string, resolved: string): string | undefined {
  const address = destinationOf(resolved);
  const allowed =
    isPublic(address) ||
    (policy.loopback && address.range() === 'loopback') ||
    policy.networks.some((network) => within(address, network)) ||
    policy.hosts.includes(bareHost(host));
  if (allowed) return undefined;
  const verb = ipaddr.isValid(bareHost(host)) ? 'is' : 'leads to';
  return `${quote(host)} ${verb} a ${KINDS[address.range()] ?? 'reserved'} address. To allow it, add it to BATON_CALLBACK_ALLOW.`;
}

/** The address of a host that needs no lookup. */
function evidentAddress(host: string): string | undefined {
  const name = bareHost(host);
  if (name === 'localhost' || name.endsWith('.localhost')) return '127.0.0.1';
  return ipaddr.isValid(name) ? name : undefined;
}

/** Judges a URL's host as far as that is possible without DNS. Any other name is judged on connecting. */
export function faultOfHost(policy: CallbackPolicy, host: string): string | undefined {
  const address = evidentAddress(host);
  return address && faultOfAddress(policy, host, address);
}

function networkOf(entry: string): [Address, number] | undefined {
  const [base = '', bits] = entry.split('/');
  // The library would also read "10" and "10.1" as addresses, which nobody means.
  if (!ipaddr.IPv4.isValidFourPartDecimal(base) && !ipaddr.IPv6.isValid(base)) return undefined;
  const cidr = bits === undefined ? `${base}/${base.includes(':') ? 128 : 32}` : entry;
  return ipaddr.isValidCIDR(cidr) ? ipaddr.parseCIDR(cidr) : undefined;
}

const isHostName = (entry: string) => /^([\w-]+\.)*[\w-]*[a-z][\w-]*$/.test(entry);

const settingsSchema = z.object({
  BATON_HOST: z.string().default('127.0.0.1'),
  BATON_CALLBACK_ALLOW: z
    .string()
    .default('')
    .transform((list) =>
      list
        .split(/[\s,]+/)
        .filter(Boolean)
        .map(bareHost),
    )
    .pipe(
      z.array(
        z.string().refine((entry) => networkOf(entry) ?? isHostName(entry), {
          error: ({ input }) =>
            `${quote(input)} is not an address, a network like 10.0.0.0/8, or a host name without scheme and port.`,
        }),
      ),
    ),
});

export function callbackPolicy(env: Environment): CallbackPolicy {
  const { BATON_HOST, BATON_CALLBACK_ALLOW: entries } = readSettings(settingsSchema, env);
  const listening = evidentAddress(BATON_HOST);
  return {
    // Whoever can reach an API that listens only on loopback can reach the rest of loopback anyway.
    loopback: listening !== undefined && destinationOf(listening).range() === 'loopback',
    networks: entries.map(networkOf).filter((network) => network !== undefined),
    hosts: entries.filter(isHostName),
  };
}
