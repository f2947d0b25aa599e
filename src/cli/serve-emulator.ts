import { join } from 'node:path';
import { startEmulator } from '../emulator/server.ts';
import { readFileIfPresent, writePrivateFile } from '../support/files.ts';
import { stateDir } from '../support/home.ts';
import { shutdownSignal } from '../support/processes.ts';
import { announceReady } from './background.ts';

/** Runs the emulator in this process until it is told to stop. */
export async function serveEmulator(port: number | undefined, onListening: (url: string) => void): Promise<void> {
  process.umask(0o077);
  const stop = shutdownSignal();
  const emulator = await announceReady(() =>
    startEmulator({ port, loadKeys, internalToken: process.env.API_INTERNAL_TOKEN || undefined }),
  );
  onListening(emulator.url);
  await stop;
  await emulator.close();
}

/** A generated key stays in the ring behind the given ones, so that what it sealed can still be read. */
async function loadKeys(generate: () => string): Promise<string> {
  const given = process.env.SECRET_ENCRYPTION_KEYS;
  const file = join(stateDir(), 'keyring');
  let generated = readFileIfPresent(file);
  if (!given && !generated) {
    generated = generate();
    writePrivateFile(file, generated);
  }
  return [given, generated].filter(Boolean).join(',');
}
