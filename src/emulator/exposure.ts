import { X509Certificate } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { hostname } from 'node:os';
import { createSecureContext } from 'node:tls';
import { badInput, messageOf } from '../support/errors.ts';
import { isLoopback } from '../support/loopback.ts';
import { type Listener, listen, type RequestHandler } from '../support/server.ts';

/** How the emulator faces other machines. With none of it, it serves loopback alone. */
export interface Exposure {
  host?: string | undefined;
  tls?: { cert: string; key: string } | undefined;
  publicUrl?: string | undefined;
  /** Addresses or CIDR ranges whose X-Auth-* headers are believed. */
  trustedProxies: readonly string[];
}

export const isExposed = ({ host, tls, publicUrl }: Exposure): boolean => Boolean(host || tls || publicUrl);

export function proxyMatcher(ranges: readonly string[]): (address: string | undefined) => boolean {
  const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
    const width = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || Number(bits ?? 0) > width)
      throw badInput(`"${range}" is not an IP address or a CIDR range`, 'Write it as 10.0.0.5 or 10.0.0.0/24.');
    list.addSubnet(address, Number(bits ?? width), familyOf(address));
  }
  return (address) => address !== undefined && list.check(address, familyOf(address));
}

/** A second listener, beside the one on loopback that this machine's own commands use. */
export async function listenPublicly(
  port: number,
  handle: RequestHandler,
  { host = '127.0.0.1', tls, publicUrl, trustedProxies }: Exposure,
): Promise<Listener> {
  const inUrl = isIP(host) === 6 ? `[${host}]` : host;
  if (!tls && !isLoopback(inUrl) && trustedProxies.length === 0) {
    throw badInput(
      `listening on ${host} without TLS would show tokens to the network`,
      'Give --tls-cert and --tls-key, or --trust-proxy for a proxy that does TLS.',
    );
  }
  if (publicUrl !== undefined && !(/^https?:\/\/[^/]+\/?$/.test(publicUrl) && URL.canParse(publicUrl)))
    throw badInput('--public-url must be an origin, such as https://x1.example.com');
  const certificate = tls && checkedCertificate(tls);
  const name = publicUrl
    ? new URL(publicUrl).hostname
    : ['0.0.0.0', '::'].includes(host)
      ? hostname().toLowerCase()
      : inUrl;
  // DNS rebinding needs a name, so a bare address is always safe to serve.
  const acceptsHost = (asked: string): boolean =>
    asked === name ||
    isLoopback(asked) ||
    isIP(asked.replace(/^\[|\]$/g, '')) > 0 ||
    certificate?.checkHost(asked) !== undefined;
  const listener = await listen(port, handle, { address: host, acceptsHost, tls });
  return {
    ...listener,
    url: publicUrl ? new URL(publicUrl).origin : `${tls ? 'https' : 'http'}://${name}:${listener.port}`,
  };
}

function checkedCertificate(tls: { cert: string; key: string }): X509Certificate {
  try {
    createSecureContext(tls);
    return new X509Certificate(tls.cert);
  } catch (error) {
    throw badInput(
      `the TLS certificate and key cannot be used: ${messageOf(error)}`,
      'Give two PEM files that belong together.',
    );
  }
}
