# Written by `npm run generate`. Do not edit.

# Sets the subcommands, flags and kinds of argument of the command in $1.
_x1_describe() {
  commands='' flags='' arguments=()
  case $1 in
    'x1') commands='agent attachment credential demo emulator forge identity repo run' flags='--version -h --help' ;;
    'x1 agent') commands='create delete list' flags='-h --help' ;;
    'x1 agent create') flags='--name --runtime --json -h --help' arguments=('text') ;;
    'x1 agent delete') flags='--json -h --help' arguments=('text') ;;
    'x1 agent list') flags='--json -h --help' ;;
    'x1 attachment') commands='add list remove set' flags='-h --help' ;;
    'x1 attachment add') flags='--agent --forge --branch --mount-path --allow-push --no-allow-push --allow-branch --json -h --help' arguments=('text') ;;
    'x1 attachment list') flags='--agent --json -h --help' ;;
    'x1 attachment remove') flags='--agent --json -h --help' arguments=('text') ;;
    'x1 attachment set') flags='--agent --forge --branch --mount-path --allow-push --no-allow-push --allow-branch --clear --json -h --help' arguments=('text') ;;
    'x1 credential') commands='erase get store' flags='-h --help' ;;
    'x1 credential erase') flags='-h --help' ;;
    'x1 credential get') flags='-h --help' ;;
    'x1 credential store') flags='-h --help' ;;
    'x1 demo') flags='-h --help' ;;
    'x1 emulator') commands='start status stop' flags='-h --help' ;;
    'x1 emulator start') flags='--port --foreground --json -h --help' ;;
    'x1 emulator status') flags='--json -h --help' ;;
    'x1 emulator stop') flags='--json -h --help' ;;
    'x1 forge') commands='add list remove' flags='-h --help' ;;
    'x1 forge add') flags='--kind --url --username --token-stdin --replace --json -h --help' arguments=('text') ;;
    'x1 forge list') flags='--json -h --help' ;;
    'x1 forge remove') flags='--json -h --help' arguments=('text') ;;
    'x1 identity') commands='clear set show' flags='-h --help' ;;
    'x1 identity clear') flags='--json -h --help' ;;
    'x1 identity set') flags='--name --email --json -h --help' ;;
    'x1 identity show') flags='--json -h --help' ;;
    'x1 repo') commands='create list' flags='-h --help' ;;
    'x1 repo create') flags='--from --default-branch --description --json -h --help' arguments=('text') ;;
    'x1 repo list') flags='--json -h --help' ;;
    'x1 run') flags='--agent --repo --forge --branch --mount-path --dir --refresh --allow-push --no-allow-push --allow-branch -h --help' ;;
  esac
}

# Sets the kind of value that a command's flag takes, and fails when it takes none.
_x1_flag_value() {
  case "$1 $2" in
    'x1 agent create --name') kind='text' ;;
    'x1 agent create --runtime') kind='choice claude_code codex' ;;
    'x1 attachment add --agent') kind='text' ;;
    'x1 attachment add --forge') kind='text' ;;
    'x1 attachment add --branch') kind='text' ;;
    'x1 attachment add --mount-path') kind='file' ;;
    'x1 attachment add --allow-branch') kind='text' ;;
    'x1 attachment list --agent') kind='text' ;;
    'x1 attachment remove --agent') kind='text' ;;
    'x1 attachment set --agent') kind='text' ;;
    'x1 attachment set --forge') kind='text' ;;
    'x1 attachment set --branch') kind='text' ;;
    'x1 attachment set --mount-path') kind='file' ;;
    'x1 attachment set --allow-branch') kind='text' ;;
    'x1 attachment set --clear') kind='choice allow-branch' ;;
    'x1 emulator start --port') kind='text' ;;
    'x1 forge add --kind') kind='choice git' ;;
    'x1 forge add --url') kind='text' ;;
    'x1 forge add --username') kind='text' ;;
    'x1 identity set --name') kind='text' ;;
    'x1 identity set --email') kind='text' ;;
    'x1 repo create --from') kind='file' ;;
    'x1 repo create --default-branch') kind='text' ;;
    'x1 repo create --description') kind='text' ;;
    'x1 run --agent') kind='text' ;;
    'x1 run --repo') kind='text' ;;
    'x1 run --forge') kind='text' ;;
    'x1 run --branch') kind='text' ;;
    'x1 run --mount-path') kind='file' ;;
    'x1 run --dir') kind='folder' ;;
    'x1 run --refresh') kind='text' ;;
    'x1 run --allow-branch') kind='text' ;;
    *) return 1 ;;
  esac
}

_x1_offer() {
  local match
  while IFS= read -r match; do COMPREPLY+=("$match"); done < <(compgen "$@")
}

_x1() {
  local node=x1 current=${COMP_WORDS[COMP_CWORD]} position=0 kind='' commands flags arguments word i
  COMPREPLY=()
  _x1_describe "$node"
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=${COMP_WORDS[i]}
    if [[ $word == [=:@] ]]; then
      # Bash splits words at these, so the next piece belongs to the same value.
      kind=${kind:-text}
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
      kind=${arguments[position]-choice $flags}
    fi
  fi
  case $kind in
    choice*) _x1_offer -W "${kind#choice}" -- "$current" ;;
    program) _x1_offer -c -- "$current" ;;
    file | folder)
      compopt -o filenames 2>/dev/null
      if [[ $kind == file ]]; then _x1_offer -f -- "$current"; else _x1_offer -d -- "$current"; fi
      ;;
  esac
  return 0
}

complete -F _x1 x1
