import { environment, exitCodes, helper, overview, runExitCodes, words } from './reference.js';
import { escapeText, item, literal, paragraphs, prose, section } from './roff.js';
import { nodesOf, titleOf } from './tree.js';

/** A page must carry a date, and the clock's would make every run differ. Move it at a release. */
const EDITION = '2026-12-18';

export function manPages(tree, front, version) {
  const page = (name, summary, body, related) => [
    `man/${name}.1`,
    [
      '.\\" Written by `npm run generate`. Do not edit.',
      `.TH ${name.toUpperCase()} 1 ${EDITION} "x1 ${version}" "x1 Manual"`,
      '.nh',
      '.ad l',
      ...section('NAME', prose(`${name} - ${summary}`)),
      ...body,
      ...section('SEE ALSO', related.map(crossReference)),
      '',
    ].join('\n'),
  ];
  return Object.fromEntries([
    page('x1', tree.summary, overviewBody(tree, front), ['git(1)', 'git-credential-x1(1)']),
    page('git-credential-x1', helper.summary, helperBody(), ['x1(1)', 'x1-credential(1)', 'gitcredentials(7)']),
    ...tree.children.map((node) =>
      page(`x1-${node.name}`, node.summary, node.children.length > 0 ? topicBody(node) : commandBody(node), ['x1(1)']),
    ),
  ]);
}

const items = (table) => Object.entries(table).flatMap(([term, text]) => item(term, text));
const sentence = (text) => (text ? text.replace(/(?<![.?!])$/, '.') : '');

function crossReference(name, index, all) {
  return `.BR ${escapeText(name).replace(/\(\d\)$/, ' $&')}${index < all.length - 1 ? ',' : ''}`;
}

function overviewBody(tree, { start, guide, groups }) {
  const entry = (name) => item(`x1-${name}(1)`, sentence(tree.children.find((node) => node.name === name).summary));
  const commands = groups.flatMap(({ title, names }) => section(title, names.flatMap(entry), '.SS'));
  return [
    ...section('SYNOPSIS', prose('`x1` COMMAND [ARGUMENTS] [FLAGS]')),
    ...section('DESCRIPTION', paragraphs(overview)),
    ...section('GETTING STARTED', [...examples({ command: { examples: start } }), ...paragraphs(guide)]),
    ...section('COMMANDS', commands),
    ...section('WORDS', paragraphs(words)),
    ...section(
      'ENVIRONMENT',
      Object.entries(environment).flatMap(([title, table]) => section(title, items(table), '.SS')),
    ),
    ...section('EXIT STATUS', [...items(exitCodes), ...paragraphs(runExitCodes)]),
  ];
}

function helperBody() {
  return [
    ...section('SYNOPSIS', prose(`\`git-credential-x1\` ${Object.keys(helper.operations).join('|')}`)),
    ...section('DESCRIPTION', paragraphs(helper.description)),
    ...section('OPERATIONS', items(helper.operations)),
    ...section('ENVIRONMENT', items(helper.environment)),
  ];
}

function commandBody(node) {
  return [
    ...section('SYNOPSIS', synopsis([node])),
    ...section('DESCRIPTION', description(node)),
    ...section('OPTIONS', options(node)),
    ...section('EXAMPLES', examples(node)),
  ];
}

function topicBody(topic) {
  const commands = nodesOf(topic).filter(({ command }) => command);
  const entry = (node) => [...description(node), ...options(node), ...paragraphs('Examples:'), ...examples(node)];
  return [
    ...section('SYNOPSIS', synopsis(commands)),
    ...section('DESCRIPTION', [...paragraphs(sentence(topic.summary)), ...otherNames(topic)]),
    ...section(
      'COMMANDS',
      commands.flatMap((node) => section(titleOf(node), entry(node), '.SS')),
    ),
  ];
}

function synopsis(nodes) {
  return nodes.flatMap(usagesOf).flatMap((usage, index) => [...(index > 0 ? ['.br'] : []), ...prose(usage)]);
}

function usagesOf(node) {
  if (node.command.usage) return [node.command.usage].flat().map((usage) => `\`x1\` ${usage}`);
  const parts = [
    `\`${titleOf(node)}\``,
    ...node.args.map(({ required, value }) => (required ? value.label : `[${value.label}]`)),
    ...node.flags.filter(({ required }) => required).map(flagTerm),
    ...(node.flags.some(({ required }) => !required) ? ['[FLAGS]'] : []),
  ];
  return [parts.join(' ')];
}

function description(node) {
  const { summary, command } = node;
  return [...paragraphs(command.summary && sentence(summary)), ...paragraphs(command.description), ...otherNames(node)];
}

const also = (names) => (names.length > 0 ? `Also: ${names.map((name) => `\`${name}\``).join(', ')}.` : '');
const otherNames = ({ aliases }) => paragraphs(also(aliases.map((words) => titleOf({ words }))));

function flagTerm({ spellings, value }) {
  return spellings.join(', ') + (value ? ` ${value.label}` : '');
}

function options({ args, flags }) {
  const explain = (entry) =>
    [
      entry.summary,
      entry.description !== entry.summary && entry.description,
      entry.options && `One of: ${entry.options.join(', ')}`,
      ['string', 'number'].includes(typeof entry.default) && `Default: ${entry.default}`,
      entry.multiple && 'May be repeated',
      entry.required && 'Required',
      also(entry.aliases ?? []),
    ]
      .filter(Boolean)
      .map(sentence)
      .join(' ') || 'Optional.';
  return [
    ...args.flatMap((argument) => item(argument.value.label, explain(argument))),
    ...flags.flatMap((flag) => item(flagTerm(flag), explain(flag))),
  ];
}

function examples({ command }) {
  return (command.examples ?? []).flatMap((example) =>
    typeof example === 'string' ? literal(example) : [...paragraphs(example.description), ...literal(example.command)],
  );
}
