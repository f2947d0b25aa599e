// The other words for x1's topics and commands. A command has one name, its file's; all else is in these tables.

/** By a command's last word. They hold in every topic, unless it has a command of that name. */
const synonyms: Record<string, readonly string[]> = {
  add: ['create', 'new'],
  create: ['add', 'new'],
  list: ['ls'],
  remove: ['rm', 'delete'],
  revoke: ['remove', 'rm', 'delete'],
  set: ['update'],
  show: ['view', 'get'],
  status: ['show'],
};

/** By a command's id, in place of its synonyms. */
const exceptions: Record<string, readonly string[]> = {
  // It replaces the whole ACL, where an update would be expected to keep the denied paths.
  'acl:set': [],
  'approval:deny': ['reject'],
  'attachment:add': ['create', 'new', 'attach'],
  'attachment:remove': ['rm', 'delete', 'detach'],
  'file:cat': ['show', 'view', 'get'],
  'identity:remove': ['clear', 'rm', 'delete'],
  // It replaces the commit's note, which nobody expects of `create`.
  'note:add': ['set'],
  // Unlike `set`, it stores nothing under a mistyped name.
  'secret:rotate': ['update'],
  'secret:set': [],
  'session:cancel': ['stop'],
};

/** The topics that name things, and so may be typed in the plural. */
const plurals: Record<string, string> = {
  acl: 'acls',
  agent: 'agents',
  approval: 'approvals',
  attachment: 'attachments',
  file: 'files',
  forge: 'forges',
  grant: 'grants',
  note: 'notes',
  policy: 'policies',
  'policy:hook': 'hooks',
  pr: 'prs',
  profile: 'profiles',
  provider: 'providers',
  repo: 'repos',
  secret: 'secrets',
  session: 'sessions',
  token: 'tokens',
  user: 'users',
  'user:key': 'keys',
  webhook: 'webhooks',
};

/** Lines that stand for a command elsewhere, by the id of that command. */
const detours: Record<string, string> = { run: 'session:run' };

/** The aliases of each topic that has any. */
export const topicAliases = (ids: readonly string[]): Record<string, string[]> =>
  Object.fromEntries(Object.keys(plurals).map((topic) => [topic, aliasesOf(ids, topic)]));

const entry = <Value>(table: Record<string, Value>, key: string): Value | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined;

export const lastWord = (id: string): string => id.slice(id.lastIndexOf(':') + 1);
const below = (topic: string, word: string): string => (topic ? `${topic}:${word}` : word);
const topicOf = (id: string): string => id.slice(0, Math.max(0, id.lastIndexOf(':')));

/** The ids of the commands and topics directly in a topic. The topic at the top is `''`. */
export function childrenOf(ids: readonly string[], topic: string): string[] {
  const prefix = topic && `${topic}:`;
  const words = ids.filter((id) => id.startsWith(prefix)).map((id) => id.slice(prefix.length).replace(/:.*/, ''));
  return [...new Set(words)].map((word) => prefix + word);
}

/** The other ids of a command or topic, with the topics above it in their main words. */
export function aliasesOf(ids: readonly string[], id: string): string[] {
  const plural = entry(plurals, id);
  const words = plural ? [plural] : (entry(exceptions, id) ?? entry(synonyms, lastWord(id)) ?? []);
  const detour = entry(detours, id);
  const aliases = [...words.map((word) => below(topicOf(id), word)), ...(detour ? [detour] : [])];
  return aliases.filter((alias) => !ids.includes(alias));
}

/** The command or topic that a word names in a topic. */
export function childNamed(ids: readonly string[], topic: string, word: string): string | undefined {
  if (!/^[a-z][a-z-]*$/.test(word)) return undefined;
  const typed = below(topic, word);
  if (ids.some((id) => id === typed || id.startsWith(`${typed}:`))) return typed;
  const candidates = childrenOf(ids, topic);
  if (candidates.length === 0) return undefined;
  return [...candidates, ...Object.keys(detours)].find((id) => aliasesOf(ids, id).includes(typed));
}

/** The command or topic that a line starts with, and the words after its name. */
export interface NamedLine {
  id: string;
  rest: string[];
}

export function readName(ids: readonly string[], line: readonly string[]): NamedLine {
  // oclif's own separator has always worked too: `x1 agent:list`.
  const words = /^[a-z-]+(:[a-z-]+)+$/.test(line[0] ?? '') ? [...(line[0] ?? '').split(':'), ...line.slice(1)] : line;
  let id = '';
  let length = 0;
  for (const word of words) {
    const child = childNamed(ids, id, word);
    if (!child) break;
    id = child;
    length++;
  }
  return { id, rest: words.slice(length) };
}
