import { aliasesIn, nodesOf, offeredFlags, singleQuote } from './tree.js';

/** Needs neither bash-completion nor bash 4, which macOS lacks. */
export function bashCompletion(tree) {
  const nodes = nodesOf(tree);
  return `
# Sets the subcommands, flags and kinds of argument of the command in $1.
_x1_describe() {
  commands='' flags='' arguments=()
  case $1 in
${nodes.map(describeNode).join('\n')}
  esac
}

# Sets the kind of value that a command's flag takes, and fails when it takes none.
_x1_flag_value() {
  case "$1 $2" in
${nodes.flatMap(describeValues).join('\n')}
    *) return 1 ;;
  esac
}

# Sets the node to the command or topic that the alias in $1 stands for, and fails when it is no alias.
_x1_follow_alias() {
  case $1 in
${aliasesIn(tree)
  .map((alias) => `    ${keyOf(alias)}) node=${keyOf(alias.node)} ;;`)
  .join('\n')}
    *) return 1 ;;
  esac
}

_x1_offer() {
  local match
  while IFS= read -r match; do COMPREPLY+=("$match"); done < <(compgen "$@")
}

_x1() {
  local node=x1 current=\${COMP_WORDS[COMP_CWORD]} position=0 kind='' commands flags arguments word i
  COMPREPLY=()
  _x1_describe "$node"
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=\${COMP_WORDS[i]}
    if [[ $word == [=:@] ]]; then
      # Bash splits words at these, so the next piece belongs to the same value.
      kind=\${kind:-text}
    elif [[ $kind ]]; then
      kind=''
    elif [[ $word == -- ]]; then
      if ((i + 1 == COMP_CWORD)); then kind=program; else kind=file; fi
      break
    elif [[ $word == -* ]]; then
      _x1_flag_value "$node" "$word"
    elif ((position == 0)) && [[ " $commands " == *" $word "* ]]; then
      node="$node $word"
      _x1_describe "$node"
    elif ((position == 0)) && _x1_follow_alias "$node $word"; then
      _x1_describe "$node"
    else
      position=$((position + 1))
    fi
  done
  [[ $current == = ]] && current=''

  if [[ ! $kind ]]; then
    if [[ $current == -* ]]; then
      kind="choice $flags"
    elif [[ $commands ]] && ((position == 0)); then
      kind="choice $commands"
    else
      kind=\${arguments[position]-choice $flags}
    fi
  fi
  case $kind in
    choice*) _x1_offer -W "\${kind#choice}" -- "$current" ;;
    program) _x1_offer -c -- "$current" ;;
    file | folder)
      compopt -o filenames 2>/dev/null
      if [[ $kind == file ]]; then _x1_offer -f -- "$current"; else _x1_offer -d -- "$current"; fi
      ;;
  esac
  return 0
}

complete -F _x1 x1
`;
}

const keyOf = (node, ...more) => singleQuote(['x1', ...node.words, ...more].join(' '));
const kindOf = ({ kind, choices = [] }) => singleQuote([kind, ...choices].join(' '));

function describeNode(node) {
  const flags = offeredFlags(node).flatMap(({ spellings }) => spellings);
  const settings = [
    node.children.length > 0 && `commands=${singleQuote(node.children.map(({ name }) => name).join(' '))}`,
    `flags=${singleQuote(flags.join(' '))}`,
    node.args.length > 0 && `arguments=(${node.args.map(({ value }) => kindOf(value)).join(' ')})`,
  ];
  return `    ${keyOf(node)}) ${settings.filter(Boolean).join(' ')} ;;`;
}

function describeValues(node) {
  return node.flags
    .filter(({ value }) => value)
    .map(
      ({ spellings, aliases, value }) =>
        `    ${[...spellings, ...aliases].map((each) => keyOf(node, each)).join(' | ')}) kind=${kindOf(value)} ;;`,
    );
}
