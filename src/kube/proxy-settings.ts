import { BlockList, isIP, isIPv6 } from 'node:net';
import { type Address, addressOf, withoutBrackets } from './address.ts';

const LOOPBACK = ['127.0.0.0/8', '::1'];

/** The proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` give a server, by kubectl's rules. */
export function proxyFromEnvironment(server: string, env: NodeJS.ProcessEnv): string | undefined {
  if (!URL.canParse(server)) return undefined;
  const url = new URL(server);
  const read = (name: string): string => env[name] || env[name.toLowerCase()] || '';
  const proxy = read(url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  const address = addressOf(url);
  if (!proxy || address.host === 'localhost') return undefined;

  const exceptions = [...LOOPBACK, ...read('NO_PROXY').toLowerCase().split(',')];
  if (exceptions.some((rule) => covers(rule.trim(), address))) return undefined;
  return proxy.includes('://') ? proxy : `http://${proxy}`;
}

/** A rule is `*`, a CIDR range, or an address or domain with an optional port. */
function covers(rule: string, { host, port }: Address): boolean {
  if (rule === '*') return true;
  const withPort = isIPv6(rule) ? null : /^(.*):(\d+)$/.exec(rule);
  if (withPort && Number(withPort[2]) !== port) return false;
  const pattern = withoutBrackets(withPort?.[1] ?? rule);
  return isIP(host) ? isInRange(host, pattern) : isInDomain(host, pattern);
}

function isInRange(ip: string, range: string): boolean {
  const [network = '', prefix] = range.split('/');
  const family = isIPv6(ip) ? 'ipv6' : 'ipv4';
  const list = new BlockList();
  try {
    if (prefix === undefined) list.addAddress(network, family);
    else list.addSubnet(network, Number.parseInt(prefix), family);
  } catch {
    // The rule is a domain, of the other address family, or malformed.
    return false;
  }
  return list.check(ip, family);
}

/** `example.com` covers itself and its subdomains; after `.` or `*.`, only the subdomains. */
function isInDomain(host: string, pattern: string): boolean {
  if (pattern === '') return false;
  return host === pattern || host.endsWith(`.${pattern.replace(/^\*?\./, '')}`);
}
