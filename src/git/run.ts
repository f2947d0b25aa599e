import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { parse } from 'node:path';
import { Readable } from 'node:stream';
import { codeOf, failed } from '../support/errors.ts';
import { type ConfigEntry, configEnvironment } from './config.ts';

export interface GitOptions {
  /** Defaults to the file system's root, so that git never finds a checkout by accident. */
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  config?: readonly ConfigEntry[];
  /** Also read the user's system and global config. */
  userConfig?: boolean;
  /** The failure of a stream is thrown in place of git's. */
  input?: string | Buffer | Readable;
  /** Of stdout. Latin-1 keeps bytes that are not UTF-8. */
  encoding?: BufferEncoding;
  signal?: AbortSignal | undefined;
  onStderr?: (text: string) => void;
  /** A git that was started earlier with the same arguments and options, and that waits for `input`. */
  child?: ChildProcessWithoutNullStreams;
}

export interface GitResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** Git for Windows knows only this spelling of the null device, and cannot open `os.devNull`. */
export const NO_FILE = '/dev/null';

/** A few small trees can nest into billions of paths. */
const MAX_OUTPUT_BYTES = 256 * 2 ** 20;
const locatesGitOrItsConfig = /^GIT_(EXEC_PATH|SSL_CAINFO|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/;

/** Starts git with no inherited repository, config or tracing, and in English, since its output is parsed. */
export function spawnGit(args: readonly string[], options: GitOptions = {}): ChildProcessWithoutNullStreams {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !name.startsWith('GIT_') || locatesGitOrItsConfig.test(name),
  );
  const child = spawn('git', args, {
    cwd: options.cwd ?? parse(process.execPath).root,
    signal: options.signal,
    env: {
      ...Object.fromEntries(inherited),
      ...(options.userConfig ? {} : { GIT_CONFIG_GLOBAL: NO_FILE, GIT_CONFIG_NOSYSTEM: '1' }),
      ...configEnvironment(options.config ?? []),
      GIT_TERMINAL_PROMPT: '0',
      LC_ALL: 'C',
      ...options.env,
    },
  });
  // Git may exit without reading its input; the exit code tells the story.
  child.stdin.on('error', () => {});
  return child;
}

/** Runs git to its end, whatever its exit code. */
export function tryGit(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
  return new Promise((resolve, reject) => {
    const child = options.child ?? spawnGit(args, options);
    let stdout = '';
    let stderr = '';
    let problem: Error | undefined;
    child.stdout.setEncoding(options.encoding ?? 'utf8').on('data', (text: string) => {
      stdout += text;
      if (stdout.length <= MAX_OUTPUT_BYTES) return;
      problem = failed(`git ${args[0]} has more than ${MAX_OUTPUT_BYTES} bytes to say, which is too much to judge`);
      stdout = '';
      child.kill();
    });
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      stderr += text;
      options.onStderr?.(text);
    });
    child.on('error', (error) => {
      problem = codeOf(error) === 'ENOENT' ? failed('git was not found', 'Install git 2.39 or later.') : error;
    });
    child.on('close', (code) => (problem ? reject(problem) : resolve({ code: code ?? 1, stdout, stderr })));
    const { input } = options;
    if (!(input instanceof Readable)) return void child.stdin.end(input);
    child.on('close', () => input.destroy());
    input.pipe(child.stdin);
    input.on('error', (error) => {
      problem ??= error;
      child.stdin.destroy();
    });
  });
}

/** Runs git and returns its output without the last line feed, or throws what git said. */
export async function git(args: readonly string[], options: GitOptions = {}): Promise<string> {
  const { code, stdout, stderr } = await tryGit(args, options);
  if (code !== 0) throw failed(`git ${args[0]} failed:\n${withoutProgress(stderr)}`);
  return stdout.replace(/\n$/, '');
}

/** Of a piece of git's stderr. */
export const lastProgressLine = (text: string): string =>
  text
    .trim()
    .split(/[\r\n]/)
    .at(-1) ?? '';

function withoutProgress(stderr: string): string {
  return stderr
    .split('\n')
    .filter((line) => !line.includes('\r'))
    .join('\n')
    .trim();
}
