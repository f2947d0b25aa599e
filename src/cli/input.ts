import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { badInput, codeOf, messageOf, X1Error } from '../support/errors.ts';
import { withLineFeeds, withoutFinalBreak } from '../support/line-endings.ts';
import { readAll } from '../support/streams.ts';
import { decodeText, hasControlCharacter } from '../support/text.ts';

const MAX_MEBIBYTES = 4;
const MAX_SECRET_BYTES = 64 * 1024;

export const canPrompt = (): boolean => Boolean(process.stdin.isTTY && process.stderr.isTTY);

/** Asks on the terminal. With `hidden`, what is typed is not shown. */
export async function ask(question: string, { hidden = false } = {}): Promise<string> {
  const [{ createInterface }, { Writable }] = await Promise.all([import('node:readline'), import('node:stream')]);
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: hidden ? nowhere : process.stderr, terminal: true });
  if (hidden) process.stderr.write(question);
  try {
    return await new Promise<string>((resolve, reject) => {
      terminal.once('close', () => reject(badInput('cancelled')));
      terminal.question(question, resolve);
    });
  } finally {
    terminal.close();
    if (hidden) process.stderr.write('\n');
  }
}

export async function agrees(question: string): Promise<boolean> {
  return /^y(es)?$/i.test((await ask(`${question} [y/N] `)).trim());
}

function secretBytes(stream: Readable, what: string): Promise<Buffer> {
  return readAll(stream, MAX_SECRET_BYTES, () => badInput(`the ${what} is larger than ${MAX_SECRET_BYTES} bytes`));
}

/** A secret as it was given, from a pipe or a hidden prompt, without its closing line break. */
export async function readSecret(what: string): Promise<string> {
  const text = canPrompt()
    ? await ask(`${what[0]?.toUpperCase()}${what.slice(1)}: `, { hidden: true })
    : decodeText(await secretBytes(process.stdin, what));
  if (text === undefined) throw badInput(`the ${what} is not UTF-8 or UTF-16 text`);
  if (text.trim() === '') throw badInput(`no ${what} was given`, 'Pipe it in, as in: printf %s "$VALUE" | x1 ...');
  return withoutFinalBreak(text);
}

export async function readToken(): Promise<string> {
  const token = (await readSecret('token')).trim();
  if (hasControlCharacter(token))
    throw badInput('the token has several lines, or a control character', 'Give the token alone.');
  return token;
}

/** The path is not repeated in errors, since people paste the secret itself in its place. */
export async function readSecretFile(path: string, what: string): Promise<string> {
  if (path === '-') return withLineFeeds(await readSecret(what));
  const bytes = await secretBytes(createReadStream(path), what).catch((error: unknown) => {
    throw error instanceof X1Error
      ? error
      : badInput(`cannot read the file of the ${what} (${codeOf(error)})`, 'Give its path, or - for stdin.');
  });
  const text = decodeText(bytes);
  if (text === undefined) throw badInput(`the file of the ${what} is not UTF-8 or UTF-16 text`);
  return withLineFeeds(text);
}

/** Reads a file, or stdin for `-`. Its lines end in line feeds, however it was saved. */
export async function readTextFile(path: string): Promise<string> {
  const name = path === '-' ? 'stdin' : path;
  const tooLarge = (): Error => badInput(`${name} is larger than ${MAX_MEBIBYTES} MiB`, 'Split it into several files.');
  const stream = path === '-' ? process.stdin : createReadStream(path);
  const bytes = await readAll(stream, MAX_MEBIBYTES * 2 ** 20, tooLarge).catch((error: unknown) => {
    if (error instanceof X1Error) throw error;
    const reasons: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' };
    throw badInput(`cannot read ${name}: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}`);
  });
  const text = decodeText(bytes);
  if (text === undefined || text.includes('\0'))
    throw badInput(`${name} is not UTF-8 or UTF-16 text`, 'Save it as UTF-8.');
  return withLineFeeds(text);
}
