import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import tls, { type SecureContext } from 'node:tls';
import { codeOf, messageOf, X1Error } from '../../support/errors.ts';
import { keepAsNewest } from '../../support/newest.ts';
import type { TlsSettings } from '../settings.ts';
import { authoritiesInVariables, certificatesIn, systemBundle } from './authorities.ts';
import { pinOf } from './pins.ts';

const MAX_SESSIONS = 100;

/** By server, the last session that passed every check. They must all have been made with the same settings. */
export type TlsSessions = Map<string, Buffer>;

interface Handshake {
  /** The server as errors name it, with its port. */
  name: string;
  signal: AbortSignal;
  sessions: TlsSessions;
  isProxy?: boolean;
}

const contexts = new WeakMap<TlsSettings, SecureContext>();
let usualContext: SecureContext | undefined;

/** Speaks TLS on an open connection, and gives it up only once the server has passed every check. */
export async function secure(
  plain: Socket,
  host: string,
  settings: TlsSettings,
  { name, signal, sessions, isProxy = false }: Handshake,
): Promise<Socket> {
  let socket: tls.TLSSocket | undefined;
  try {
    socket = tls.connect({
      socket: plain,
      host,
      ...(isIP(host) ? {} : { servername: host.replace(/\.$/, '') }),
      secureContext: contextFor(settings),
      session: sessions.get(name),
      ALPNProtocols: ['http/1.1'],
      ...(settings.unverified ? { rejectUnauthorized: false } : {}),
    });
    let session: Buffer | undefined;
    socket
      .on('error', () => {})
      .once('session', (early) => {
        session = early;
      });
    await once(socket, 'secureConnect', { signal });
    // A resumed session shows no certificate. Its key was checked when it began.
    const pins = socket.isSessionReused() ? undefined : settings.pins;
    const key = pins && socket.getPeerX509Certificate()?.publicKey;
    if (pins && !(key && pins.value.includes(pinOf(key)))) {
      throw new X1Error('failed', `the public key of ${name} is not the one that ${pins.from} names`, {
        code: 'untrusted_certificate',
        fix: 'If the host has a new key, correct that setting.',
      });
    }
    const keep = (passed: Buffer): unknown => keepAsNewest(sessions, name, passed, MAX_SESSIONS);
    if (session) keep(session);
    return socket.on('session', keep);
  } catch (error) {
    sessions.delete(name);
    socket?.destroy();
    plain.destroy();
    throw tlsFailure(error, name, settings, isProxy) ?? error;
  }
}

/** Under TLS 1.3, a server refuses a client's certificate after the handshake, so any read may bring such an error. */
export function tlsFailure(error: unknown, name: string, settings: TlsSettings, isProxy = false): X1Error | undefined {
  if (error instanceof X1Error) return error;
  const code = codeOf(error) ?? '';
  const { certificate, minVersion, ciphers } = settings;
  const prefix = isProxy ? 'http.proxySSL' : 'http.ssl';
  const refusal = (message: string, fix: string, kind = 'tls_refused'): X1Error =>
    new X1Error('failed', message, { code: kind, fix });
  if (/ALERT_(.*CERTIFICATE|UNKNOWN_CA)/.test(code)) {
    return certificate
      ? refusal(
          `${name} refused the client certificate from ${certificate.from}`,
          'Check who issued it, and its dates.',
        )
      : refusal(
          `${name} asks for a client certificate`,
          `Name it in ${prefix}Cert and ${prefix}Key of your own git config${isProxy ? '' : ', or give `x1 forge add` --client-cert'}.`,
        );
  }
  if (/CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|INVALID_(CA|PURPOSE)/.test(code)) {
    return refusal(
      `the certificate of ${name} is not trusted: ${messageOf(error)}`,
      `For a private CA, name its PEM file in NODE_EXTRA_CA_CERTS, or in ${prefix}CAInfo of your own git config${isProxy ? '' : ', or give `x1 forge add` --ca-file'}.`,
      'untrusted_certificate',
    );
  }
  const narrowed = [minVersion, ciphers].flatMap((each) => each?.from ?? []).join(' and ');
  if (narrowed && /^ERR_SSL_|EPROTO/.test(code))
    return refusal(`${name} offers no TLS that fits ${narrowed}`, 'Unset or correct that setting.');
  return undefined;
}

export function prepareContext(settings: TlsSettings): void {
  try {
    contextFor(settings);
  } catch {
    // The handshake says what is wrong.
  }
}

/** Reading the authorities takes longer than a handshake, so it is done once. */
function contextFor(settings: TlsSettings): SecureContext {
  const { authorities = [], distrusted = [], certificate, minVersion, ciphers } = settings;
  if (authorities.length + distrusted.length === 0 && !certificate && !minVersion && !ciphers) {
    usualContext ??= createContext({});
    return usualContext;
  }
  const context = contexts.get(settings) ?? createContext(settings);
  contexts.set(settings, context);
  return context;
}

function createContext({ authorities = [], distrusted, certificate, minVersion, ciphers }: TlsSettings): SecureContext {
  // Since 22.15, Node also reads the keychain of macOS and the store of Windows.
  const { getCACertificates } = tls as { getCACertificates?: (type: 'system') => string[] };
  const named = [...authorities, ...authoritiesInVariables(distrusted)].map(({ value }) => value);
  const system = process.platform === 'linux' ? [] : (getCACertificates?.('system') ?? []);
  const all = [...named, systemBundle(), ...system, ...tls.rootCertificates].flatMap(certificatesIn);
  const own = certificate?.value;
  try {
    return tls.createSecureContext({
      ca: [...new Map(all.map((pem) => [pem.replace(/\s/g, ''), pem])).values()],
      // As in curl, an intermediate or the server's own certificate may be the one that is trusted.
      allowPartialTrustChain: true,
      minVersion: minVersion?.value,
      ciphers: ciphers?.value,
      ...(own && 'pfx' in own ? { ...own, pfx: Buffer.from(own.pfx, 'base64') } : own),
    });
  } catch (error) {
    const from = (/CIPHER/.test(codeOf(error) ?? '') ? ciphers : certificate)?.from;
    throw new X1Error('failed', `${from ?? 'a TLS setting'} cannot be used: ${messageOf(error)}`, {
      code: 'bad_network_setting',
    });
  }
}
