# Written by `npm run generate`. Do not edit.

# Sets the subcommands, flags and kinds of argument of the command in $1.
_x1_describe() {
  commands='' flags='' arguments=()
  case $1 in
    'x1') commands='agent attachment auth credential demo doctor emulator forge identity pr profile repo run session setup-git sidecar' flags='--version -h --help' ;;
    'x1 agent') commands='create delete list' flags='-h --help' ;;
    'x1 agent create') flags='--name --runtime --json -h --help' arguments=('text') ;;
    'x1 agent delete') flags='--json -h --help' arguments=('text') ;;
    'x1 agent list') flags='--json -h --help' ;;
    'x1 attachment') commands='add apply export list remove set' flags='-h --help' ;;
    'x1 attachment add') flags='--agent --forge --branch --mount-path --allow-push --no-allow-push --allow-branch --json -h --help' arguments=('text') ;;
    'x1 attachment apply') flags='--dry-run --prune --json -h --help' arguments=('file') ;;
    'x1 attachment export') flags='--agent --json -h --help' ;;
    'x1 attachment list') flags='--agent --json -h --help' ;;
    'x1 attachment remove') flags='--agent --json -h --help' arguments=('text') ;;
    'x1 attachment set') flags='--agent --forge --branch --mount-path --allow-push --no-allow-push --allow-branch --clear --json -h --help' arguments=('text') ;;
    'x1 auth') commands='login logout status' flags='-h --help' ;;
    'x1 auth login') flags='--url --profile --email --with-token --workspace --json -h --help' ;;
    'x1 auth logout') flags='--profile --json -h --help' ;;
    'x1 auth status') flags='--show-token --json -h --help' ;;
    'x1 credential') commands='erase get store token' flags='-h --help' ;;
    'x1 credential erase') flags='-h --help' ;;
    'x1 credential get') flags='-h --help' ;;
    'x1 credential store') flags='-h --help' ;;
    'x1 credential token') flags='--repo --json -h --help' ;;
    'x1 demo') flags='-h --help' ;;
    'x1 doctor') flags='--json -h --help' ;;
    'x1 emulator') commands='start status stop' flags='-h --help' ;;
    'x1 emulator start') flags='--port --foreground --json -h --help' ;;
    'x1 emulator status') flags='--json -h --help' ;;
    'x1 emulator stop') flags='--json -h --help' ;;
    'x1 forge') commands='add list remove repos' flags='-h --help' ;;
    'x1 forge add') flags='--kind --url --token-stdin --password-stdin --username --app-id --private-key --client-id --no-mint --replace --json -h --help' arguments=('text') ;;
    'x1 forge list') flags='--json -h --help' ;;
    'x1 forge remove') flags='--json -h --help' arguments=('text') ;;
    'x1 forge repos') flags='--json -h --help' arguments=('text') ;;
    'x1 identity') commands='clear discover env set show' flags='-h --help' ;;
    'x1 identity clear') flags='--json -h --help' ;;
    'x1 identity discover') flags='--noreply --name --git --host --client-id --json -h --help' ;;
    'x1 identity env') flags='--shell --json -h --help' ;;
    'x1 identity set') flags='--name --email --github --host --git --json -h --help' ;;
    'x1 identity show') flags='--json -h --help' ;;
    'x1 pr') commands='create list merge view' flags='-h --help' ;;
    'x1 pr create') flags='-t --title -b --body --body-file --head --base --draft --repo --json -h --help' ;;
    'x1 pr list') flags='--state --limit --repo --json -h --help' ;;
    'x1 pr merge') flags='--method --repo --json -h --help' arguments=('text') ;;
    'x1 pr view') flags='--repo --json -h --help' arguments=('text') ;;
    'x1 profile') commands='list remove use' flags='-h --help' ;;
    'x1 profile list') flags='--json -h --help' ;;
    'x1 profile remove') flags='--json -h --help' arguments=('text') ;;
    'x1 profile use') flags='--json -h --help' arguments=('text') ;;
    'x1 repo') commands='create list' flags='-h --help' ;;
    'x1 repo create') flags='--from --default-branch --description --json -h --help' arguments=('text') ;;
    'x1 repo list') flags='--json -h --help' ;;
    'x1 run') flags='--agent --repo --forge --branch --mount-path --dir --credentials --refresh --allow-push --no-allow-push --allow-branch -h --help' ;;
    'x1 session') commands='cancel env events list resume show start' flags='-h --help' ;;
    'x1 session cancel') flags='--json -h --help' arguments=('text') ;;
    'x1 session env') flags='--shell --json -h --help' arguments=('text') ;;
    'x1 session events') flags='-f --follow --after --json -h --help' arguments=('text') ;;
    'x1 session list') flags='--agent --limit --json -h --help' ;;
    'x1 session resume') flags='--dir --refresh --json -h --help' arguments=('text') ;;
    'x1 session show') flags='--json -h --help' arguments=('text') ;;
    'x1 session start') flags='--agent --repo --forge --branch --mount-path --dir --credentials --refresh --allow-push --no-allow-push --allow-branch --json -h --help' ;;
    'x1 setup-git') flags='--host --global --local --gateway --undo --json -h --help' ;;
    'x1 sidecar') flags='--port --health-port --health-address --dir --depth --credentials --forge-url --refresh -h --help' ;;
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
    'x1 attachment export --agent') kind='text' ;;
    'x1 attachment list --agent') kind='text' ;;
    'x1 attachment remove --agent') kind='text' ;;
    'x1 attachment set --agent') kind='text' ;;
    'x1 attachment set --forge') kind='text' ;;
    'x1 attachment set --branch') kind='text' ;;
    'x1 attachment set --mount-path') kind='file' ;;
    'x1 attachment set --allow-branch') kind='text' ;;
    'x1 attachment set --clear') kind='choice allow-branch' ;;
    'x1 auth login --url') kind='text' ;;
    'x1 auth login --profile') kind='text' ;;
    'x1 auth login --email') kind='text' ;;
    'x1 auth login --workspace') kind='text' ;;
    'x1 auth logout --profile') kind='text' ;;
    'x1 credential token --repo') kind='text' ;;
    'x1 emulator start --port') kind='text' ;;
    'x1 forge add --kind') kind='choice github gitlab gitea bitbucket git' ;;
    'x1 forge add --url') kind='text' ;;
    'x1 forge add --username') kind='text' ;;
    'x1 forge add --app-id') kind='text' ;;
    'x1 forge add --private-key') kind='file' ;;
    'x1 forge add --client-id') kind='text' ;;
    'x1 identity discover --name') kind='text' ;;
    'x1 identity discover --git') kind='choice local global' ;;
    'x1 identity discover --host') kind='text' ;;
    'x1 identity discover --client-id') kind='text' ;;
    'x1 identity env --shell') kind='choice bash zsh fish powershell dotenv' ;;
    'x1 identity set --name') kind='text' ;;
    'x1 identity set --email') kind='text' ;;
    'x1 identity set --github') kind='text' ;;
    'x1 identity set --host') kind='text' ;;
    'x1 identity set --git') kind='choice local global' ;;
    'x1 pr create -t' | 'x1 pr create --title') kind='text' ;;
    'x1 pr create -b' | 'x1 pr create --body') kind='text' ;;
    'x1 pr create --body-file') kind='file' ;;
    'x1 pr create --head') kind='text' ;;
    'x1 pr create --base') kind='text' ;;
    'x1 pr create --repo') kind='text' ;;
    'x1 pr list --state') kind='choice open closed all' ;;
    'x1 pr list --limit') kind='text' ;;
    'x1 pr list --repo') kind='text' ;;
    'x1 pr merge --method') kind='choice merge squash rebase' ;;
    'x1 pr merge --repo') kind='text' ;;
    'x1 pr view --repo') kind='text' ;;
    'x1 repo create --from') kind='file' ;;
    'x1 repo create --default-branch') kind='text' ;;
    'x1 repo create --description') kind='text' ;;
    'x1 run --agent') kind='text' ;;
    'x1 run --repo') kind='text' ;;
    'x1 run --forge') kind='text' ;;
    'x1 run --branch') kind='text' ;;
    'x1 run --mount-path') kind='file' ;;
    'x1 run --dir') kind='folder' ;;
    'x1 run --credentials') kind='choice gateway token' ;;
    'x1 run --refresh') kind='text' ;;
    'x1 run --allow-branch') kind='text' ;;
    'x1 session env --shell') kind='choice bash zsh fish powershell dotenv' ;;
    'x1 session events --after') kind='text' ;;
    'x1 session list --agent') kind='text' ;;
    'x1 session list --limit') kind='text' ;;
    'x1 session resume --dir') kind='folder' ;;
    'x1 session resume --refresh') kind='text' ;;
    'x1 session start --agent') kind='text' ;;
    'x1 session start --repo') kind='text' ;;
    'x1 session start --forge') kind='text' ;;
    'x1 session start --branch') kind='text' ;;
    'x1 session start --mount-path') kind='file' ;;
    'x1 session start --dir') kind='folder' ;;
    'x1 session start --credentials') kind='choice gateway token' ;;
    'x1 session start --refresh') kind='text' ;;
    'x1 session start --allow-branch') kind='text' ;;
    'x1 setup-git --host') kind='text' ;;
    'x1 sidecar --port') kind='text' ;;
    'x1 sidecar --health-port') kind='text' ;;
    'x1 sidecar --health-address') kind='text' ;;
    'x1 sidecar --dir') kind='folder' ;;
    'x1 sidecar --depth') kind='text' ;;
    'x1 sidecar --credentials') kind='choice gateway token' ;;
    'x1 sidecar --forge-url') kind='text' ;;
    'x1 sidecar --refresh') kind='text' ;;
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
