import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { X1Error } from '../../support/errors.ts';
import { stateDir } from '../../support/home.ts';
import { oneLine } from '../../support/text.ts';
import { sha256 } from '../../support/tokens.ts';
import { say } from '../output.ts';

type Operation = 'getPassword' | 'setPassword' | 'deletePassword';

const UNATTENDED_TIMEOUT_MS = 8000;
/** Long enough for a person to unlock the keychain. */
const ATTENDED_TIMEOUT_MS = 25_000;
const NOTICE_AFTER_MS = 2000;

const childScript = `
  const { writeSync, readFileSync } = require('node:fs');
  const [library, operation, ...args] = JSON.parse(readFileSync(0, 'utf8'));
  (async () => require(library)[operation](...args))().then(
    (value) => writeSync(1, JSON.stringify({ value })),
    (error) => writeSync(1, JSON.stringify({ problem: String(error.message).split('\\n')[0] })),
  );`;

const keychainUnavailable = (why: string): X1Error =>
  new X1Error('failed', `the OS keychain is not available (${oneLine(why)})`, {
    code: 'keychain_unavailable',
  });

/** Each state folder has entries of its own. */
export const keychainService = (): string => `x1-${sha256(stateDir()).slice(0, 16)}`;

/** Calls keytar in a child process: a native call that hangs cannot be cancelled, and would keep x1 from exiting. */
export async function callKeytar(operation: Operation, ...args: string[]): Promise<unknown> {
  if (process.env.X1_KEYCHAIN === 'file') throw keychainUnavailable('X1_KEYCHAIN is "file"');
  const request = JSON.stringify([libraryPath(), operation, keychainService(), ...args]);
  const attended = process.stderr.isTTY;
  const child = spawn(process.execPath, ['--input-type=commonjs', '-e', childScript], {
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  const timers: NodeJS.Timeout[] = [];
  try {
    const output = await new Promise<string>((resolve, reject) => {
      let text = '';
      const giveUp = (why: string): void => reject(keychainUnavailable(why));
      timers.push(setTimeout(giveUp, attended ? ATTENDED_TIMEOUT_MS : UNATTENDED_TIMEOUT_MS, 'it did not answer'));
      if (attended) timers.push(setTimeout(say, NOTICE_AFTER_MS, 'Waiting for the OS keychain...'));
      child.stdout.setEncoding('utf8').on('data', (part: string) => {
        text += part;
      });
      child.on('error', (error) => giveUp(error.message));
      child.on('close', () => (text ? resolve(text) : giveUp('keytar crashed')));
      child.stdin.on('error', () => {}).end(request);
    });
    const { value, problem } = JSON.parse(output) as { value?: unknown; problem?: string };
    if (problem !== undefined) throw keychainUnavailable(problem);
    return value;
  } finally {
    for (const timer of timers) clearTimeout(timer);
    child.kill('SIGKILL');
    child.stdout.destroy();
  }
}

function libraryPath(): string {
  try {
    return createRequire(import.meta.url).resolve('keytar');
  } catch {
    throw keychainUnavailable('the optional package keytar is not installed');
  }
}
