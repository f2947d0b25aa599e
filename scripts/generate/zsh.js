import { aliasesIn, nodesOf, offeredFlags, singleQuote } from './tree.js';

export function zshCompletion(tree) {
  return `
${nodesOf(tree).map(nodeFunction).join('\n\n')}

${aliasesIn(tree)
  .map((alias) => `${functionName(alias)}() { ${functionName(alias.node)} }`)
  .join('\n')}

if [[ $funcstack[1] == _x1 ]]; then _x1 "$@"; else compdef _x1 x1; fi
`;
}

const functionName = (node) => ['_x1', ...node.words].join('_');
const continued = (start, words) => [`  ${start}`, ...words.map((word) => `    ${singleQuote(word)}`)].join(' \\\n');

function nodeFunction(node) {
  const specs = [...offeredFlags(node).flatMap(flagSpecs), ...node.args.map(argumentSpec)];
  const body = [
    ...(node.children.length > 0 ? subcommands(node) : []),
    ...(node.runsCommand ? commandAfterDashes : []),
    ...node.flags.flatMap(inMainSpelling),
    continued('_arguments -S', specs),
  ];
  return `${functionName(node)}() {\n${body.join('\n')}\n}`;
}

/** A flag's alias is not offered, but what follows it is. */
const inMainSpelling = ({ name, aliases }) =>
  aliases.map((alias) => `  words[2,CURRENT-1]=("\${(@)words[2,CURRENT-1]/#%${alias}/--${name}}")`);

const commandAfterDashes = [
  '  local dashes=$words[(i)--]',
  '  if (( dashes < CURRENT )); then',
  '    shift $dashes words; (( CURRENT -= dashes )); _normal; return',
  '  fi',
];

function subcommands(node) {
  return [
    '  local -a subcommands=(',
    ...node.children.map(({ name, summary }) => `    ${singleQuote(`${name}:${summary}`)}`),
    '  )',
    '  if (( CURRENT == 2 )) && [[ $PREFIX != -* ]]; then',
    '    _describe command subcommands; return',
    `  elif (( CURRENT > 2 && $+functions[${functionName(node)}_$words[2]] )); then`,
    `    shift words; (( CURRENT-- )); ${functionName(node)}_$words[1]; return`,
    '  fi',
  ];
}

function flagSpecs({ name, spellings, summary, multiple, value }) {
  return spellings.map((spelling) => {
    const text = spelling === `--no-${name}` ? `The opposite of --${name}` : summary;
    const repeats = multiple ? '*' : `(${spellings.join(' ')})`;
    const joiner = spelling.startsWith('--') ? '=' : '+';
    return `${repeats}${spelling}${value ? joiner : ''}[${text.replace(/[\\[\]]/g, '\\$&')}]${value ? valueSpec(value) : ''}`;
  });
}

function argumentSpec({ required, value }) {
  return `${required ? '' : ':'}${valueSpec(value)}`;
}

function valueSpec({ label, kind, choices = [] }) {
  const action = { file: '_files', folder: '_files -/', choice: `(${choices.join(' ')})`, text: ' ' }[kind];
  return `:${label.replaceAll(':', '\\:')}:${action}`;
}
