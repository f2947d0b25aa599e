const valueKinds = { FILE: 'file', PATH: 'file', DIR: 'folder' };
const helpFlag = { name: 'help', char: 'h', summary: 'Show help', type: 'boolean' };

/** The visible commands as a tree of words. A node may be a topic (`children`), a `command`, or both. */
export function commandTree(manifest, { description, oclif }) {
  const newNode = (words, summary) => ({
    words,
    name: words.at(-1),
    summary,
    aliases: wordsOf(manifest.topicAliases?.[words.join(':')]),
    children: [],
    flags: [],
    args: [],
  });
  const root = newNode([], description);
  for (const command of visible(manifest.commands)) {
    let node = root;
    for (const word of command.id.split(/[: ]/)) {
      const words = [...node.words, word];
      if (!node.children.some(({ name }) => name === word))
        node.children.push(newNode(words, topicSummary(oclif.topics, words)));
      node = node.children.find(({ name }) => name === word);
    }
    node.command = command;
    if (command.hiddenAliases?.length > 0) node.aliases = wordsOf(command.hiddenAliases);
    node.summary = firstLine(command.summary ?? command.description);
    node.flags = visible(command.flags).map(flagOf);
    node.args = visible(command.args).map(argumentOf);
    node.runsCommand = /--\]? COMMAND/.test(command.usage ?? '');
  }
  for (const node of nodesOf(root)) {
    node.children.sort((a, b) => (a.name < b.name ? -1 : 1));
    node.summary ??= `Commands for ${node.words.join(' ')}`;
  }
  root.flags = [flagOf({ name: 'version', summary: 'Show the version', type: 'boolean' })];
  return root;
}

/** The node and all below it. */
export function nodesOf(node) {
  return [node, ...node.children.flatMap(nodesOf)];
}

/** Each alias in the tree, as its words and the node that it stands for. */
export function aliasesIn(tree) {
  return nodesOf(tree).flatMap((node) => node.aliases.map((words) => ({ words, node })));
}

export const titleOf = ({ words }) => ['x1', ...words].join(' ');

/** What a shell offers after a dash: the node's own flags, and help. */
export function offeredFlags(node) {
  return node.flags.some(({ name }) => name === 'help') ? node.flags : [...node.flags, flagOf(helpFlag)];
}

export const singleQuote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

const wordsOf = (ids = []) => ids.map((id) => id.split(':'));
const firstLine = (text = '') => text.split('\n')[0];
const visible = (entries = {}) => Object.values(entries).filter(({ hidden }) => !hidden);

function topicSummary(topics = {}, words) {
  const topic = topics[words.join(':')] ?? topics[words.join(' ')];
  if (topic || words.length === 1) return topic?.description;
  return topicSummary(topics[words[0]]?.subtopics, words.slice(1));
}

function flagOf(flag) {
  const label = [flag.helpValue ?? flag.options?.join('|') ?? 'VALUE'].flat().join(' ');
  return {
    ...flag,
    summary: firstLine(flag.summary ?? flag.description),
    spellings: [
      ...(flag.char ? [`-${flag.char}`] : []),
      `--${flag.name}`,
      ...(flag.allowNo ? [`--no-${flag.name}`] : []),
    ],
    aliases: (flag.aliases ?? []).map((alias) => `--${alias}`),
    value: flag.type === 'option' ? describeValue(label, flag.options) : undefined,
  };
}

function argumentOf(argument) {
  return { ...argument, value: describeValue(argument.name.toUpperCase(), argument.options) };
}

function describeValue(label, choices) {
  return { label, choices, kind: choices ? 'choice' : (valueKinds[label] ?? 'text') };
}
