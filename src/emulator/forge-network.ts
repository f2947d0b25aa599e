import { createPrivateKey, X509Certificate } from 'node:crypto';
import { type ForgeNetwork, networkOfForge, withoutSecrets } from '../api/forge-network.ts';
import type { ForgeSecret } from '../api/forges.ts';
import { AMBIENT, HOSTED } from '../api/schemas.ts';
import { driverFor } from '../forges/drivers.ts';
import type { Forge } from '../forges/forge.ts';
import { isAuthorization, parseHeader } from '../net/headers.ts';
import { parseProxy } from '../net/proxy/choose.ts';
import { onNetwork } from '../net/settings.ts';
import { certificatesIn } from '../net/tls/authorities.ts';
import { badInput, explain } from '../support/errors.ts';
import { apiError } from './api-error.ts';
import type { Emulator } from './context.ts';
import { sidecarRole } from './member-trust.ts';
import { hasAttachmentOn } from './store/attachments.ts';
import { type ForgeRow, getForge, readForgeSecret } from './store/forges.ts';
import { holderOf } from './store/sessions.ts';
import type { SessionRow } from './store/tables.ts';

/** A forge whose calls follow its network settings. */
export async function openForge({ kind, url }: Pick<ForgeRow, 'kind' | 'url'>, stored: ForgeSecret): Promise<Forge> {
  const { network, ...secret } = stored;
  return onNetwork(networkOfForge(url, network), (await driverFor(kind)).open(url, secret));
}

export async function readForgeNetwork(emulator: Emulator, forge: ForgeRow): Promise<ForgeNetwork | undefined> {
  return [AMBIENT, HOSTED].includes(forge.kind) ? undefined : (await readForgeSecret(emulator, forge)).network;
}

/** The secret settings go only to a sidecar that is trusted with the forge's credential. */
export async function networkForSidecar(
  emulator: Emulator,
  session: SessionRow,
  forgeId: number,
): Promise<ForgeNetwork | undefined> {
  const { db } = emulator;
  if (!(await hasAttachmentOn(db, holderOf(session), forgeId)))
    throw apiError(403, 'repo_not_attached', 'no repo of that forge is attached to this session');
  const forge = await getForge(db, forgeId);
  const network = await readForgeNetwork(emulator, forge);
  return network && !forge.trust_members && (await sidecarRole(db, session)) === 'member'
    ? withoutSecrets(network)
    : network;
}

/** The settings as they are to be stored. No error repeats a value, which may be a secret. */
export function parseForgeNetwork(given: ForgeNetwork): ForgeNetwork {
  const { proxy, ca, client_cert, client_key, headers } = given;
  try {
    if (proxy) parseProxy({ value: proxy, from: '--proxy' });
  } catch (error) {
    throw badInput(explain(error));
  }
  for (const [index, line] of headers?.entries() ?? []) {
    if (parseHeader(line)?.value === undefined)
      throw badInput(
        `header ${index + 1} of --header-file is not of the form "Name: value"`,
        'Write one on each line.',
      );
    if (isAuthorization(line))
      throw badInput(
        "Authorization carries the forge's credential",
        'Give that with --token-stdin, not --header-file.',
      );
  }
  if (client_key !== undefined && client_cert === undefined) throw badInput('--client-key needs --client-cert');
  return {
    proxy,
    headers,
    ca: ca === undefined ? undefined : certificates(ca, '--ca-file'),
    ...(client_cert !== undefined && keyPair(certificates(client_cert, '--client-cert'), client_key ?? client_cert)),
  };
}

/** The certificates alone, since members may see an authority, and its file may hold its key too. */
function certificates(text: string, flag: string): string {
  const found = certificatesIn(text);
  try {
    new X509Certificate(found[0] ?? '');
    return found.join('\n');
  } catch {
    throw badInput(
      `${flag} holds no certificate in PEM form`,
      'To convert a DER file: openssl x509 -inform der -in FILE',
    );
  }
}

function keyPair(client_cert: string, text: string): ForgeNetwork {
  if (text.includes('ENCRYPTED'))
    throw badInput(
      'the client key is encrypted',
      'Pipe it in decrypted: openssl pkey -in FILE | x1 ... --client-key -',
    );
  try {
    const key = createPrivateKey({ key: text, passphrase: '' });
    if (new X509Certificate(client_cert).checkPrivateKey(key))
      return { client_cert, client_key: String(key.export({ type: 'pkcs8', format: 'pem' })) };
  } catch {
    throw badInput('no private key in PEM form was given for --client-cert', 'Name its file with --client-key.');
  }
  throw badInput('the client key does not belong to --client-cert', 'Check both files.');
}
