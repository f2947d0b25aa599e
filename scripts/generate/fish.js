import { aliasesIn, nodesOf, offeredFlags, titleOf } from './tree.js';

const quote = (text) => `'${text.replace(/['\\]/g, '\\$&')}'`;

export function fishCompletion(tree) {
  const nodes = nodesOf(tree);
  return `
set -g __x1_commands \\
${nodes.map((node) => `    ${quote(titleOf(node))}`).join(' \\\n')}

# Each alias, and after it what it stands for.
set -g __x1_aliases \\
${aliasesIn(tree)
  .map((alias) => `    ${quote(titleOf(alias))} ${quote(titleOf(alias.node))}`)
  .join(' \\\n')}

# Whether the line so far names exactly this command, and has not reached "--".
function __x1_at
    set -l words (commandline -opc)
    contains -- -- $words; and return 1
    set -l node x1
    set -e words[1]
    for word in $words
        if contains -- "$node $word" $__x1_commands
            set node "$node $word"
        else
            set -l at (contains -i -- "$node $word" $__x1_aliases); or break
            set node $__x1_aliases[(math $at + 1)]
        end
    end
    test "$node" = "$argv"
end

function __x1_after_dashes
    set -l words (commandline -opc)
    set -l dashes (contains -i -- -- $words); or return
    set -e words[1..$dashes]
    set -l typed (string escape -- $words) (commandline -ct)
    complete -C "$typed"
end

complete -c x1 -f
complete -c x1 -n 'contains -- -- (commandline -opc)' -a '(__x1_after_dashes)'
${nodes.flatMap(rulesFor).join('\n')}
`;
}

function rulesFor(node) {
  const rules = [
    ...node.children.map(({ name, summary }) => `-a ${name} -d ${quote(summary)}`),
    ...offeredFlags(node).flatMap(flagRules),
    ...node.args.map(({ value }) => candidates(value)).filter(Boolean),
  ];
  const here = `__x1_at ${titleOf(node)}`;
  // A flag's alias is not offered, but its value is.
  const afterAliases = node.flags
    .filter(({ aliases, value }) => aliases.length > 0 && value && candidates(value))
    .map(({ aliases, value }) => [
      `${here}; and contains -- (commandline -opc)[-1] ${aliases.join(' ')}`,
      candidates(value),
    ]);
  return [...rules.map((rule) => [here, rule]), ...afterAliases].map(
    ([condition, rule]) => `complete -c x1 -n ${quote(condition)} ${rule}`,
  );
}

function flagRules({ name, char, allowNo, summary, value }) {
  const takes = value ? [value.kind === 'file' ? '-r' : '-x', candidates(value)] : [];
  return [
    [char && `-s ${char}`, `-l ${name}`, ...takes, `-d ${quote(summary)}`].filter(Boolean).join(' '),
    ...(allowNo ? [`-l no-${name} -d 'The opposite of --${name}'`] : []),
  ];
}

function candidates({ kind, choices = [] }) {
  return { file: '-F', folder: "-a '(__fish_complete_directories)'", choice: `-a ${quote(choices.join(' '))}` }[kind];
}
