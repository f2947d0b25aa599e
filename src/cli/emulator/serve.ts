import type { Storage } from '../../emulator/store/open.ts';
import { badInput, codeOf, failed, messageOf } from '../../support/errors.ts';
import { shutdownSignal } from '../../support/processes.ts';
import { loadSecret, saveSecret } from '../auth/keychain.ts';
import { announceReady } from '../background.ts';
import { readTextFile } from '../input.ts';
import { warn } from '../output.ts';
import { type EmulatorFlags, storageOf } from './flags.ts';
import { startAsAsked } from './life.ts';

const KEY_NAME = 'emulator-key';

/** Runs the emulator in this process until it is told to stop. */
export async function serveEmulator(flags: EmulatorFlags, onListening: (url: string) => void): Promise<void> {
  process.umask(0o077);
  const stop = shutdownSignal();
  const emulator = await announceReady(async () => {
    const { port, host, 'tls-cert': cert, 'tls-key': key } = flags;
    const tls = cert && key ? { cert: await readTextFile(cert), key: await readTextFile(key) } : undefined;
    const storage = storageOf(flags);
    return startAsAsked({
      port,
      storage,
      loadKeys: keysFor(storage),
      internalToken: process.env.API_INTERNAL_TOKEN || undefined,
      exposure: { host, tls, publicUrl: flags['public-url'], trustedProxies: flags['trust-proxy'] ?? [] },
      allowPrivateWebhooks: flags['allow-private-webhooks'] || process.env.X1_ALLOW_PRIVATE_WEBHOOKS === '1',
    });
  });
  onListening(emulator.url);
  await Promise.race([stop, emulator.idle]);
  await emulator.close();
}

/** A key from one machine's keychain would seal what the other processes on a database cannot open. */
export function keysFor({ databaseUrl }: Storage): typeof loadKeys {
  if (!databaseUrl) return loadKeys;
  const given = process.env.SECRET_ENCRYPTION_KEYS;
  if (given) return async () => given;
  throw badInput(
    'PostgreSQL needs SECRET_ENCRYPTION_KEYS, the same for every process',
    'Make a key with: echo "k1:$(openssl rand -base64 32)"',
  );
}

/** A generated key stays in the ring behind the given ones, so that what it sealed can still be read. */
async function loadKeys(generate: () => string): Promise<string> {
  const given = process.env.SECRET_ENCRYPTION_KEYS;
  let generated = await loadSecret(KEY_NAME).catch((error: unknown) => {
    if (!codeOf(error)?.startsWith('keychain_')) throw error;
    if (given) return void warn(`using SECRET_ENCRYPTION_KEYS alone: ${messageOf(error)}`);
    throw failed(
      `cannot read the key to the emulator's secrets: ${messageOf(error)}`,
      'A new key could not read them, so none was made. Start the emulator where the keychain is unlocked and ' +
        'X1_KEYCHAIN is unset, or give the key in SECRET_ENCRYPTION_KEYS.',
    );
  });
  if (!given && !generated) {
    generated = generate();
    await saveSecret(KEY_NAME, generated);
  }
  return [given, generated].filter(Boolean).join(',');
}
