import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SessionState } from '../api/schemas.ts';
import type { SessionSource } from '../gateway/session/source.ts';
import { parseObjectText } from '../git/commit-text.ts';
import type { ConfigEntry } from '../git/config.ts';
import { formatIdentity, type Identity } from '../identity/identity.ts';
import { OBJECT_ID } from '../policy/refs.ts';
import { denied, failed } from '../support/errors.ts';
import { shellCommand } from '../support/text.ts';
import { sha256 } from '../support/tokens.ts';
import { authorOf } from './author.ts';

const SIGN_TIMEOUT_MS = 60_000;

/** The path of an SSH key, or the id of an OpenPGP key. */
export interface SigningKey {
  format: 'ssh' | 'openpgp';
  key: string;
}

const person = '([^\\n]*) \\d+ [+-]\\d{4}';
const commitShape = new RegExp(
  `^tree ${OBJECT_ID}\\n(?:parent ${OBJECT_ID}\\n)*author ${person}\\ncommitter ${person}(?:\\n(?:encoding|mergetag) .*(?:\\n .*)*)*$`,
);
const tagShape = new RegExp(`^object ${OBJECT_ID}\\ntype (?:commit|tag|tree|blob)\\ntag .+\\ntagger ${person}$`);

/** Signs with a key that the agent never holds, and only what says that it is from the session's own identity. */
export class Signer {
  /** Makes git in the session sign through the sidecar. */
  readonly gitConfig: ConfigEntry[];
  private readonly key: SigningKey;
  private readonly started: SessionState;

  private constructor(key: SigningKey, started: SessionState, program: string) {
    this.key = key;
    this.started = started;
    this.gitConfig = [
      ['gpg.format', key.format],
      [`gpg.${key.format}.program`, program],
      ['user.signingKey', 'x1-session'],
    ];
  }

  /** Signs once at the start, so that a key that cannot be used stops the session and not its first commit. */
  static async open(key: SigningKey, started: SessionState, dir: string, cli: string): Promise<Signer> {
    const program = join(dir, 'sign');
    const command = shellCommand([process.execPath, cli, 'credential', 'sign', '--', key.format]);
    writeFileSync(program, `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o700 });
    const signer = new Signer(key, started, program);
    await signer.signature(Buffer.from('x1 is checking this key\n'));
    return signer;
  }

  /** The key is that of who started the session, so it does not vouch for a later owner. */
  actsFor(state: SessionState): boolean {
    return state.user_id === this.started.user_id;
  }

  async sign(session: { current(): Promise<SessionState>; source: SessionSource }, payload: Buffer): Promise<string> {
    const state = await session.current();
    // The four variables were fixed at the start. Only an owner's identity follows changes.
    const identity = authorOf(state.ownership ? state : this.started);
    const type = payload.subarray(0, 5).toString() === 'tree ' ? 'commit' : 'tag';
    const problem =
      identity && this.actsFor(state) ? problemWith(payload, identity) : "the key is not the current owner's";
    const details = {
      type,
      format: this.key.format,
      payload_sha256: sha256(payload.toString('latin1')),
      identity: identity && formatIdentity(identity),
    };
    if (problem) {
      await session.source
        .record({ type: 'git.sign_refused', payload: { ...details, reason: problem } })
        .catch(() => {});
      throw denied(`signing is refused: ${problem}`, 'Commit with --reset-author, or with --no-gpg-sign.');
    }
    await session.source.record({ type: 'git.sign', payload: details });
    return this.signature(payload);
  }

  private signature(payload: Buffer): Promise<string> {
    const { format, key } = this.key;
    const [program, args] =
      format === 'ssh'
        ? ['ssh-keygen', ['-Y', 'sign', '-n', 'git', '-f', key]]
        : ['gpg', ['--batch', '--armor', '--detach-sign', `--local-user=${key}`]];
    return new Promise((resolve, reject) => {
      // The terminal belongs to the agent, so a passphrase must come from ssh-agent or gpg-agent.
      const env = { ...process.env, SSH_ASKPASS: 'false', SSH_ASKPASS_REQUIRE: 'force' };
      const child = execFile(program, args, { env, timeout: SIGN_TIMEOUT_MS }, (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        reject(
          failed(
            `${program} cannot sign with ${key}: ${stderr.trim() || error.message}`,
            'Check --signing-key. A key with a passphrase must be unlocked in its agent.',
          ),
        );
      });
      child.stdin?.on('error', () => {}).end(payload);
    });
  }
}

function problemWith(payload: Buffer, identity: Identity): string | undefined {
  const headers = Buffer.from(parseObjectText(payload).headers.join('\n'), 'latin1').toString();
  const [, ...people] = commitShape.exec(headers) ?? tagShape.exec(headers) ?? [];
  if (people.length === 0 || payload.includes(0)) return 'it is neither a commit nor a tag';
  // Git trims punctuation from the ends of a name before it writes it.
  const bare = (text: string): string => text.replace(/^[\s.,:;"'\\]+|[\s.,:;"'\\]+(?= <)/g, '');
  const other = people.find((each = '') => bare(each) !== bare(formatIdentity(identity)));
  return other === undefined ? undefined : `it names ${other}, and the session is ${formatIdentity(identity)}`;
}
