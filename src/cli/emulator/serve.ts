import type { EmulatorOptions } from '../../emulator/server.ts';
import { lastStartIfSound, type Serving } from '../../emulator/store/last-start.ts';
import { codeOf, failed, messageOf } from '../../support/errors.ts';
import { shutdownSignal } from '../../support/processes.ts';
import { announceReady } from '../background.ts';
import { readTextFile } from '../input.ts';
import { warn } from '../output.ts';
import type { EmulatorFlags } from './flags.ts';
import { assertKeysOpen, findKeys, keysOrNew } from './keys.ts';
import { isTypedStart, startAsAsked } from './life.ts';
import { servesOthers, servingOf, storageOf } from './storage.ts';

const LINGER_MS = 500;
const ABANDON_START_MS = 1500;
const KEPT = 'To serve this machine alone: x1 emulator stop, then x1 emulator start --loopback';

/** Runs the emulator in this process until it is told to stop. */
export async function serveEmulator(flags: EmulatorFlags, onListening: (url: string) => void): Promise<void> {
  process.umask(0o077);
  const stop = shutdownSignal();
  const notes: string[] = [];
  const tell = (note: string): void => {
    notes.push(note);
    warn(note);
  };
  let isStarting = true;
  // A start that hangs would otherwise hold the lock through every request to stop.
  void stop.then(() => setTimeout(() => isStarting && process.exit(1), ABANDON_START_MS).unref());
  try {
    const emulator = await announceReady(
      () => start(flags, tell),
      () => notes,
    );
    isStarting = false;
    onListening(emulator.url);
    await Promise.race([stop, emulator.idle]);
    await emulator.close();
  } finally {
    // A connection to a database that hangs would keep the process.
    setTimeout(() => process.exit(), LINGER_MS).unref();
  }
}

async function start(flags: EmulatorFlags, tell: (note: string) => void) {
  const storage = storageOf(flags, { isTyped: isTypedStart() });
  const { serving, isKept } = servingOf(flags);
  const internalToken = process.env.API_INTERNAL_TOKEN || undefined;
  if (!internalToken && lastStartIfSound()?.hadInternalToken)
    tell('the last start had API_INTERNAL_TOKEN and this one has none, so sidecars that use it are refused');
  const loadKeys: EmulatorOptions['loadKeys'] = async (generate, sealed) => {
    const keys = await findKeys(storage);
    assertKeysOpen(storage, keys, sealed);
    if (keys.trouble) tell(`using SECRET_ENCRYPTION_KEYS alone: ${keys.trouble.message}`);
    return keysOrNew(storage, keys, generate);
  };
  const refuse = (error: unknown): never => {
    if (!isKept) throw error;
    throw failed(
      `the emulator cannot serve other machines as it last did: ${messageOf(error)}`,
      `Give its flags anew. ${KEPT}`,
    );
  };
  const emulator = await startAsAsked({
    port: serving.port,
    storage,
    loadKeys,
    internalToken,
    exposure: await exposureOf(serving).catch(refuse),
    allowPrivateWebhooks: serving['allow-private-webhooks'] || process.env.X1_ALLOW_PRIVATE_WEBHOOKS === '1',
    serving: servesOthers(serving) ? serving : undefined,
    tell,
  }).catch((error: unknown) => (/^EADDR/.test(codeOf(error) ?? '') ? refuse(error) : Promise.reject(error)));
  if (isKept) tell(`the emulator serves ${emulator.url} again, with the flags of its last start. ${KEPT}`);
  return emulator;
}

async function exposureOf(serving: Serving): Promise<EmulatorOptions['exposure']> {
  const { host, 'tls-cert': cert, 'tls-key': key } = serving;
  const tls = cert && key ? { cert: await readTextFile(cert), key: await readTextFile(key) } : undefined;
  return { host, tls, publicUrl: serving['public-url'], trustedProxies: serving['trust-proxy'] ?? [] };
}
