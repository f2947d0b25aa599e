import { sha256 } from '../support/tokens.ts';
import { type ConfigEntry, parseConfigList } from './config.ts';
import { tryGit } from './run.ts';

const MAX_REMEMBERED = 200;

/** By content, since a session reads the same few files several times, and each reading takes a process. */
const parsed = new Map<string, ConfigEntry[] | undefined>();

/** The entries in the text of a config file, without those that it includes. Undefined when git cannot read it. */
export async function parseConfigText(input: string): Promise<ConfigEntry[] | undefined> {
  const digest = sha256(input);
  if (parsed.has(digest)) return parsed.get(digest)?.slice();
  const { code, stdout } = await tryGit(['config', '--file', '-', '--no-includes', '--list', '-z'], { input });
  const entries = code === 0 ? parseConfigList(stdout) : undefined;
  if (parsed.size < MAX_REMEMBERED) parsed.set(digest, entries);
  return entries?.slice();
}
