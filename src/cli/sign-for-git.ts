import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { callSidecar } from '../helper/sidecar-client.ts';
import { badInput } from '../support/errors.ts';
import { readAll } from '../support/streams.ts';

const MAX_PAYLOAD_BYTES = 2 * 2 ** 20;

/** Stands in for ssh-keygen or gpg as git calls them. Signing goes to the sidecar, and verifying to the real program. */
export async function signForGit(format: string, args: readonly string[]): Promise<number> {
  const signs = format === 'ssh' ? args[0] === '-Y' && args[1] === 'sign' : args.includes('-bsau');
  if (!signs) return spawnSync(format === 'ssh' ? 'ssh-keygen' : 'gpg', args, { stdio: 'inherit' }).status ?? 1;

  const file = args.at(-1) ?? '';
  const payload =
    format === 'ssh'
      ? readFileSync(file)
      : await readAll(process.stdin, MAX_PAYLOAD_BYTES, () => badInput('the object is too large to sign'));
  const { signature } = await callSidecar(process.env, {
    method: 'POST',
    path: '/git/sign',
    body: { payload: payload.toString('base64') },
  });
  if (format === 'ssh') {
    writeFileSync(`${file}.sig`, String(signature));
  } else {
    process.stdout.write(String(signature));
    // Git takes this status line as the sign of success.
    process.stderr.write('\n[GNUPG:] SIG_CREATED \n');
  }
  return 0;
}
