// What a running emulator was started with. The system knows, so no key or password has to be kept in a file.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readlinkSync } from 'node:fs';

export interface StartedWith {
  /** The words after `emulator start --foreground`. */
  flags: string[];
  env: NodeJS.ProcessEnv;
  /** The file that its output goes to. */
  output: string;
}

const START = ['emulator', 'start', '--foreground'];
/** The variables from which an emulator may take a key, a setting or its way to a server. */
const settingName =
  /^(X1_|SECRET_|API_|PG|NATS_|GIT_|GH_|GITHUB_|SSL_|CURL_|NODE_(OPTIONS|EXTRA|TLS|USE))|_(proxy|PROXY|URL|CLIENT_ID|CLIENT_SECRET|BOT_TOKEN)$/;

/** Undefined when that cannot be known for certain. `flags` are those that it recorded itself, if it did. */
export function startedWith(pid: number, flags: string[] | undefined): StartedWith | undefined {
  try {
    return existsSync('/proc/self/environ') ? fromProc(pid) : fromPs(pid, flags);
  } catch {
    return undefined;
  }
}

function fromProc(pid: number): StartedWith | undefined {
  const list = (file: string): string[] => readFileSync(`/proc/${pid}/${file}`, 'utf8').split('\0').slice(0, -1);
  const words = list('cmdline').slice(2);
  const variables = list('environ').map((entry) => entry.split(/=(.*)/s, 2));
  if (variables.length === 0 || START.some((word, at) => words[at] !== word)) return undefined;
  const output = readlinkSync(`/proc/${pid}/fd/1`).replace(/ \(deleted\)$/, '');
  return { flags: words.slice(START.length), env: Object.fromEntries(variables), output };
}

function fromPs(pid: number, flags: string[] = []): StartedWith | undefined {
  const ask = (program: string, ...args: string[]): string =>
    execFileSync(program, [...args, '-p', String(pid)], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
  const env = environmentIn(ask('ps', 'eww', '-o', 'command='), flags, process.env);
  return env && { flags, env, output: /^n(.*)$/m.exec(ask('lsof', '-a', '-d', '1', '-Fn'))?.[1] ?? '' };
}

/**
 * `ps` joins words and variables with spaces, so a value cannot be read from its line, only recognised. Gives `own`
 * with the line's settings, if each of them has the value that it has in `own`.
 */
export function environmentIn(line: string, flags: string[], own: NodeJS.ProcessEnv): NodeJS.ProcessEnv | undefined {
  const [, rest] = line.replace(/\n$/, '').split(` ${[...START, ...flags].join(' ')}`);
  if (!rest || !/^ \w+=/.test(rest)) return undefined;
  const env = Object.fromEntries(Object.entries(own).filter(([name]) => !settingName.test(name)));
  for (const entry of rest.slice(1).split(/ (?=\w+=)/)) {
    const [name = '', value] = entry.split(/=(.*)/s, 2);
    // x1 gave it these itself, and does again.
    if (/^(X1_HOME|X1_EMULATOR_STARTED_BY|X1_EMULATOR_REPLACES|NODE_CHANNEL_FD)$/.test(name)) env[name] = value;
    else if (settingName.test(name)) {
      if (own[name] !== value) return undefined;
      env[name] = value;
    }
  }
  return env;
}
