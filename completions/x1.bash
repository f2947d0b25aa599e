# Written by `npm run generate`. Do not edit.

# Sets the subcommands, flags and kinds of argument of the command in $1.
_x1_describe() {
  commands='' flags='' arguments=()
  case $1 in
    'x1') commands='acl agent approval attachment audit auth cache credential demo doctor emulator file forge grant identity limits note policy pr profile provider repo run secret session setup-git sidecar ssh token user web webhook' flags='--version -h --help' ;;
    'x1 acl') commands='audit list remove set show' flags='-h --help' ;;
    'x1 acl audit') flags='--user --repo --limit --json -h --help' ;;
    'x1 acl list') flags='--repo --json -h --help' ;;
    'x1 acl remove') flags='--repo --json -h --help' arguments=('text') ;;
    'x1 acl set') flags='--repo --preset --read-path --write-path --deny-path --scope --json -h --help' arguments=('text') ;;
    'x1 acl show') flags='--repo --json -h --help' arguments=('text') ;;
    'x1 agent') commands='add list remove' flags='-h --help' ;;
    'x1 agent add') flags='--name --runtime --json -h --help' arguments=('text') ;;
    'x1 agent list') flags='--json -h --help' ;;
    'x1 agent remove') flags='-y --yes --json -h --help' arguments=('text') ;;
    'x1 approval') commands='approve deny list show watch' flags='-h --help' ;;
    'x1 approval approve') flags='--reason --json -h --help' arguments=('text') ;;
    'x1 approval deny') flags='--reason --json -h --help' arguments=('text') ;;
    'x1 approval list') flags='--all --limit --json -h --help' ;;
    'x1 approval show') flags='-p --patch --json -h --help' arguments=('text') ;;
    'x1 approval watch') flags='--json -h --help' ;;
    'x1 attachment') commands='add apply export list remove set show' flags='-h --help' ;;
    'x1 attachment add') flags='--agent --forge --branch --mount-path --allow-push --no-allow-push --allow-branch --read-only-path --write-path --read-path --deny-path --require-approval --no-require-approval --scan-secrets --no-scan-secrets --allow-workflows --no-allow-workflows --forge-api --json -h --help' arguments=('text') ;;
    'x1 attachment apply') flags='--dry-run --prune -y --yes --json -h --help' arguments=('file') ;;
    'x1 attachment export') flags='--agent --json -h --help' ;;
    'x1 attachment list') flags='--agent --json -h --help' ;;
    'x1 attachment remove') flags='--agent --json -h --help' arguments=('text') ;;
    'x1 attachment set') flags='--agent --forge --branch --mount-path --allow-push --no-allow-push --allow-branch --read-only-path --write-path --read-path --deny-path --require-approval --no-require-approval --scan-secrets --no-scan-secrets --allow-workflows --no-allow-workflows --forge-api --clear --json -h --help' arguments=('text') ;;
    'x1 attachment show') flags='--agent --json -h --help' arguments=('text') ;;
    'x1 audit') commands='list verify' flags='-h --help' ;;
    'x1 audit list') flags='--action --actor --resource --session --since --until --limit -f --follow --format --json -h --help' ;;
    'x1 audit verify') flags='--head --json -h --help' ;;
    'x1 auth') commands='link login logout status unlink' flags='-h --help' ;;
    'x1 auth link') flags='--forge --token-stdin --client-id --username --email --json -h --help' ;;
    'x1 auth login') flags='--url --profile --email --token-stdin --workspace --json -h --help' ;;
    'x1 auth logout') flags='--profile --json -h --help' ;;
    'x1 auth status') flags='--show-token --json -h --help' ;;
    'x1 auth unlink') flags='--forge --json -h --help' ;;
    'x1 cache') commands='list prune' flags='-h --help' ;;
    'x1 cache list') flags='--json -h --help' ;;
    'x1 cache prune') flags='--all --json -h --help' arguments=('text') ;;
    'x1 credential') commands='erase get store token' flags='-h --help' ;;
    'x1 credential erase') flags='-h --help' ;;
    'x1 credential get') flags='-h --help' ;;
    'x1 credential store') flags='-h --help' ;;
    'x1 credential token') flags='--repo --json -h --help' ;;
    'x1 demo') flags='-h --help' ;;
    'x1 doctor') flags='--json -h --help' ;;
    'x1 emulator') commands='backup reset restore start status stop' flags='-h --help' ;;
    'x1 emulator backup') flags='--database --repos-dir --json -h --help' arguments=('file') ;;
    'x1 emulator reset') flags='-y --yes --json -h --help' arguments=('choice database key repos') ;;
    'x1 emulator restore') flags='--database --repos-dir --force --without-secrets -y --yes --json -h --help' arguments=('file') ;;
    'x1 emulator start') flags='--port --host --tls-cert --tls-key --public-url --trust-proxy --allow-private-webhooks --loopback --database --repos-dir --foreground --json -h --help' ;;
    'x1 emulator status') flags='--json -h --help' ;;
    'x1 emulator stop') flags='--json -h --help' ;;
    'x1 file') commands='cat list log' flags='-h --help' ;;
    'x1 file cat') flags='--repo --ref -h --help' arguments=('file') ;;
    'x1 file list') flags='--repo --ref --json -h --help' arguments=('text') ;;
    'x1 file log') flags='--repo --ref --limit --expect-head --json -h --help' ;;
    'x1 forge') commands='add list remove repos' flags='-h --help' ;;
    'x1 forge add') flags='--kind --url --token-stdin --password-stdin --username --app-id --private-key --client-id --no-mint --trust-members --replace --proxy --proxy-file --ca-file --client-cert --client-key --header-file --json -h --help' arguments=('text') ;;
    'x1 forge list') flags='--json -h --help' ;;
    'x1 forge remove') flags='-y --yes --json -h --help' arguments=('text') ;;
    'x1 forge repos') flags='--json -h --help' arguments=('text') ;;
    'x1 grant') commands='add list revoke' flags='-h --help' ;;
    'x1 grant add') flags='--once --session --reason -y --yes --json -h --help' arguments=('text') ;;
    'x1 grant list') flags='--all --json -h --help' ;;
    'x1 grant revoke') flags='--json -h --help' arguments=('text') ;;
    'x1 identity') commands='discover env remove set show' flags='-h --help' ;;
    'x1 identity discover') flags='--noreply --name --git --host --client-id --json -h --help' ;;
    'x1 identity env') flags='--shell --json -h --help' ;;
    'x1 identity remove') flags='--json -h --help' ;;
    'x1 identity set') flags='--name --email --from-git --github --host --git --json -h --help' ;;
    'x1 identity show') flags='--json -h --help' ;;
    'x1 limits') flags='--json -h --help' ;;
    'x1 note') commands='add append remove show' flags='-h --help' ;;
    'x1 note add') flags='--repo --json -h --help' arguments=('text' 'text') ;;
    'x1 note append') flags='--repo --json -h --help' arguments=('text' 'text') ;;
    'x1 note remove') flags='--repo --json -h --help' arguments=('text') ;;
    'x1 note show') flags='--repo --json -h --help' arguments=('text') ;;
    'x1 policy') commands='apply check export hook lint list remove' flags='-h --help' ;;
    'x1 policy apply') flags='--dry-run --prune -y --yes --json -h --help' arguments=('file') ;;
    'x1 policy check') flags='--set --tool --role --policy --push --agent --allow-push --no-allow-push --allow-branch --read-only-path --write-path --read-path --deny-path --require-approval --no-require-approval --scan-secrets --no-scan-secrets --allow-workflows --no-allow-workflows --forge-api --json -h --help' arguments=('text' 'text') ;;
    'x1 policy export') flags='--json -h --help' ;;
    'x1 policy hook') commands='claude-code install pre-push' flags='--policy --role -h --help' ;;
    'x1 policy hook claude-code') flags='--policy --role --tighten -h --help' ;;
    'x1 policy hook install') flags='--policy --role --strict --undo --global --json -h --help' arguments=('choice pre-push claude-code') ;;
    'x1 policy hook pre-push') flags='--policy --role -h --help' arguments=('text' 'text') ;;
    'x1 policy lint') flags='--policy --json -h --help' arguments=('file') ;;
    'x1 policy list') flags='--json -h --help' ;;
    'x1 policy remove') flags='--json -h --help' arguments=('text') ;;
    'x1 pr') commands='create list merge show' flags='-h --help' ;;
    'x1 pr create') flags='-t --title -b --body --body-file --head --base --draft --repo --approval-wait --json -h --help' ;;
    'x1 pr list') flags='--state --limit --repo --json -h --help' ;;
    'x1 pr merge') flags='--method --repo --approval-wait --json -h --help' arguments=('text') ;;
    'x1 pr show') flags='--repo --json -h --help' arguments=('text') ;;
    'x1 profile') commands='list remove use' flags='-h --help' ;;
    'x1 profile list') flags='--json -h --help' ;;
    'x1 profile remove') flags='--json -h --help' arguments=('text') ;;
    'x1 profile use') flags='--json -h --help' arguments=('text') ;;
    'x1 provider') commands='call connect disconnect list remove serve' flags='-h --help' ;;
    'x1 provider call') flags='--json -h --help' arguments=('text' 'text' 'text') ;;
    'x1 provider connect') flags='--client-id --secret-stdin --scope --port --json -h --help' arguments=('text') ;;
    'x1 provider disconnect') flags='--json -h --help' arguments=('text') ;;
    'x1 provider list') flags='--json -h --help' ;;
    'x1 provider remove') flags='-y --yes --json -h --help' arguments=('text') ;;
    'x1 provider serve') flags='-h --help' arguments=('choice calendar email files messaging') ;;
    'x1 repo') commands='add list remove show' flags='-h --help' ;;
    'x1 repo add') flags='--from --path --default-branch --description --json -h --help' arguments=('text') ;;
    'x1 repo list') flags='--json -h --help' ;;
    'x1 repo remove') flags='--purge -y --yes --json -h --help' arguments=('text') ;;
    'x1 repo show') flags='--json -h --help' arguments=('text') ;;
    'x1 run') flags='--agent --repo --remote --forge --branch --mount-path --dir --credentials --refresh --approval-wait --secret --unset --project --environment --as-owner --no-as-owner --signing-key --allow-push --no-allow-push --allow-branch --read-only-path --write-path --read-path --deny-path --require-approval --no-require-approval --scan-secrets --no-scan-secrets --allow-workflows --no-allow-workflows --forge-api --timeout --sandbox --no-sandbox --hold-model-key --no-hold-model-key --allow-read --allow-write --allow-host --save --forget --show-saved --ignore-saved -h --help' ;;
    'x1 secret') commands='list rekey remove rotate set' flags='-h --help' ;;
    'x1 secret list') flags='--project --environment --json -h --help' ;;
    'x1 secret rekey') flags='--json -h --help' ;;
    'x1 secret remove') flags='--project --environment -y --yes --json -h --help' arguments=('text') ;;
    'x1 secret rotate') flags='--project --environment --json -h --help' arguments=('text') ;;
    'x1 secret set') flags='--project --environment --json -h --help' arguments=('text') ;;
    'x1 session') commands='cancel env events list message owner resume show start' flags='-h --help' ;;
    'x1 session cancel') flags='--json -h --help' arguments=('text') ;;
    'x1 session env') flags='--shell --json -h --help' arguments=('text') ;;
    'x1 session events') flags='-f --follow --after --json -h --help' arguments=('text') ;;
    'x1 session list') flags='--agent --limit --json -h --help' ;;
    'x1 session message') flags='--json -h --help' arguments=('text' 'text') ;;
    'x1 session owner') commands='set' flags='-h --help' ;;
    'x1 session owner set') flags='--json -h --help' arguments=('text' 'text') ;;
    'x1 session resume') flags='--dir --refresh --json -h --help' arguments=('text') ;;
    'x1 session show') flags='--json -h --help' arguments=('text') ;;
    'x1 session start') flags='--agent --repo --remote --forge --branch --mount-path --dir --credentials --refresh --approval-wait --secret --unset --project --environment --as-owner --no-as-owner --signing-key --allow-push --no-allow-push --allow-branch --read-only-path --write-path --read-path --deny-path --require-approval --no-require-approval --scan-secrets --no-scan-secrets --allow-workflows --no-allow-workflows --forge-api --json -h --help' ;;
    'x1 setup-git') flags='--host --global --local --gateway --undo --json -h --help' ;;
    'x1 sidecar') flags='--port --health-port --health-address --dir --depth --credentials --forge-url --refresh --policy --role -h --help' ;;
    'x1 ssh') commands='authorized-keys serve' flags='-h --help' ;;
    'x1 ssh authorized-keys') flags='-h --help' arguments=('text' 'text') ;;
    'x1 ssh serve') flags='-h --help' arguments=('text') ;;
    'x1 token') commands='add list revoke' flags='-h --help' ;;
    'x1 token add') flags='--user --repo --preset --read-path --write-path --deny-path --scope --ttl --label --json -h --help' ;;
    'x1 token list') flags='--user --json -h --help' ;;
    'x1 token revoke') flags='--json -h --help' arguments=('text') ;;
    'x1 user') commands='add key list remove set-password set-role' flags='-h --help' ;;
    'x1 user add') flags='--email --name --role --password-stdin --json -h --help' arguments=('text') ;;
    'x1 user key') commands='add list remove' flags='-h --help' ;;
    'x1 user key add') flags='--label --json -h --help' arguments=('text' 'file') ;;
    'x1 user key list') flags='--json -h --help' arguments=('text') ;;
    'x1 user key remove') flags='--json -h --help' arguments=('text' 'text') ;;
    'x1 user list') flags='--json -h --help' ;;
    'x1 user remove') flags='-y --yes --json -h --help' arguments=('text') ;;
    'x1 user set-password') flags='--json -h --help' arguments=('text') ;;
    'x1 user set-role') flags='--json -h --help' arguments=('text' 'choice owner admin member') ;;
    'x1 web') flags='--print --json -h --help' ;;
    'x1 webhook') commands='add deliveries list remove' flags='-h --help' ;;
    'x1 webhook add') flags='--repo --secret-stdin --json -h --help' arguments=('text') ;;
    'x1 webhook deliveries') flags='--repo --url --limit --json -h --help' ;;
    'x1 webhook list') flags='--repo --json -h --help' ;;
    'x1 webhook remove') flags='--repo -y --yes --json -h --help' arguments=('text') ;;
  esac
}

# Sets the kind of value that a command's flag takes, and fails when it takes none.
_x1_flag_value() {
  case "$1 $2" in
    'x1 acl audit --user') kind='text' ;;
    'x1 acl audit --repo') kind='text' ;;
    'x1 acl audit --limit') kind='text' ;;
    'x1 acl list --repo') kind='text' ;;
    'x1 acl remove --repo') kind='text' ;;
    'x1 acl set --repo') kind='text' ;;
    'x1 acl set --preset') kind='choice agent supervisor auditor ci service' ;;
    'x1 acl set --read-path') kind='text' ;;
    'x1 acl set --write-path') kind='text' ;;
    'x1 acl set --deny-path') kind='text' ;;
    'x1 acl set --scope') kind='text' ;;
    'x1 acl show --repo') kind='text' ;;
    'x1 agent add --name') kind='text' ;;
    'x1 agent add --runtime') kind='choice claude_code codex' ;;
    'x1 approval approve --reason') kind='text' ;;
    'x1 approval deny --reason') kind='text' ;;
    'x1 approval list --limit') kind='text' ;;
    'x1 attachment add --agent') kind='text' ;;
    'x1 attachment add --forge') kind='text' ;;
    'x1 attachment add --branch') kind='text' ;;
    'x1 attachment add --mount-path') kind='file' ;;
    'x1 attachment add --allow-branch') kind='text' ;;
    'x1 attachment add --read-only-path') kind='text' ;;
    'x1 attachment add --write-path') kind='text' ;;
    'x1 attachment add --read-path') kind='text' ;;
    'x1 attachment add --deny-path') kind='text' ;;
    'x1 attachment add --forge-api') kind='choice none default write' ;;
    'x1 attachment export --agent') kind='text' ;;
    'x1 attachment list --agent') kind='text' ;;
    'x1 attachment remove --agent') kind='text' ;;
    'x1 attachment set --agent') kind='text' ;;
    'x1 attachment set --forge') kind='text' ;;
    'x1 attachment set --branch') kind='text' ;;
    'x1 attachment set --mount-path') kind='file' ;;
    'x1 attachment set --allow-branch') kind='text' ;;
    'x1 attachment set --read-only-path') kind='text' ;;
    'x1 attachment set --write-path') kind='text' ;;
    'x1 attachment set --read-path') kind='text' ;;
    'x1 attachment set --deny-path') kind='text' ;;
    'x1 attachment set --forge-api') kind='choice none default write' ;;
    'x1 attachment set --clear') kind='choice allow-branch read-only-path read-path write-path deny-path' ;;
    'x1 attachment show --agent') kind='text' ;;
    'x1 audit list --action') kind='text' ;;
    'x1 audit list --actor') kind='text' ;;
    'x1 audit list --resource') kind='text' ;;
    'x1 audit list --session') kind='text' ;;
    'x1 audit list --since') kind='text' ;;
    'x1 audit list --until') kind='text' ;;
    'x1 audit list --limit') kind='text' ;;
    'x1 audit list --format') kind='choice table jsonl csv' ;;
    'x1 audit verify --head') kind='text' ;;
    'x1 auth link --forge') kind='text' ;;
    'x1 auth link --client-id') kind='text' ;;
    'x1 auth link --username' | 'x1 auth link --login') kind='text' ;;
    'x1 auth link --email') kind='text' ;;
    'x1 auth login --url') kind='text' ;;
    'x1 auth login --profile') kind='text' ;;
    'x1 auth login --email') kind='text' ;;
    'x1 auth login --workspace') kind='text' ;;
    'x1 auth logout --profile') kind='text' ;;
    'x1 auth unlink --forge') kind='text' ;;
    'x1 credential token --repo') kind='text' ;;
    'x1 emulator backup --database') kind='text' ;;
    'x1 emulator backup --repos-dir') kind='folder' ;;
    'x1 emulator restore --database') kind='text' ;;
    'x1 emulator restore --repos-dir') kind='folder' ;;
    'x1 emulator start --port') kind='text' ;;
    'x1 emulator start --host') kind='text' ;;
    'x1 emulator start --tls-cert') kind='file' ;;
    'x1 emulator start --tls-key') kind='file' ;;
    'x1 emulator start --public-url') kind='text' ;;
    'x1 emulator start --trust-proxy') kind='text' ;;
    'x1 emulator start --database') kind='text' ;;
    'x1 emulator start --repos-dir') kind='folder' ;;
    'x1 file cat --repo') kind='text' ;;
    'x1 file cat --ref') kind='text' ;;
    'x1 file list --repo') kind='text' ;;
    'x1 file list --ref') kind='text' ;;
    'x1 file log --repo') kind='text' ;;
    'x1 file log --ref') kind='text' ;;
    'x1 file log --limit') kind='text' ;;
    'x1 file log --expect-head') kind='text' ;;
    'x1 forge add --kind') kind='choice github gitlab gitea bitbucket git' ;;
    'x1 forge add --url') kind='text' ;;
    'x1 forge add --username') kind='text' ;;
    'x1 forge add --app-id') kind='text' ;;
    'x1 forge add --private-key') kind='file' ;;
    'x1 forge add --client-id') kind='text' ;;
    'x1 forge add --proxy') kind='text' ;;
    'x1 forge add --proxy-file') kind='file' ;;
    'x1 forge add --ca-file') kind='file' ;;
    'x1 forge add --client-cert') kind='file' ;;
    'x1 forge add --client-key') kind='file' ;;
    'x1 forge add --header-file') kind='file' ;;
    'x1 grant add --session') kind='text' ;;
    'x1 grant add --reason') kind='text' ;;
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
    'x1 note add --repo') kind='text' ;;
    'x1 note append --repo') kind='text' ;;
    'x1 note remove --repo') kind='text' ;;
    'x1 note show --repo') kind='text' ;;
    'x1 policy check --set') kind='text' ;;
    'x1 policy check --tool') kind='choice read_file search_files list_directory inspect_repo get_git_diff write_file apply_patch run_command run_tests create_commit' ;;
    'x1 policy check --role') kind='choice owner admin member' ;;
    'x1 policy check --policy' | 'x1 policy check --file') kind='file' ;;
    'x1 policy check --agent') kind='text' ;;
    'x1 policy check --allow-branch') kind='text' ;;
    'x1 policy check --read-only-path') kind='text' ;;
    'x1 policy check --write-path') kind='text' ;;
    'x1 policy check --read-path') kind='text' ;;
    'x1 policy check --deny-path') kind='text' ;;
    'x1 policy check --forge-api') kind='choice none default write' ;;
    'x1 policy hook --policy' | 'x1 policy hook --file') kind='file' ;;
    'x1 policy hook --role') kind='choice owner admin member' ;;
    'x1 policy hook claude-code --policy' | 'x1 policy hook claude-code --file') kind='file' ;;
    'x1 policy hook claude-code --role') kind='choice owner admin member' ;;
    'x1 policy hook install --policy' | 'x1 policy hook install --file') kind='file' ;;
    'x1 policy hook install --role') kind='choice owner admin member' ;;
    'x1 policy hook pre-push --policy' | 'x1 policy hook pre-push --file') kind='file' ;;
    'x1 policy hook pre-push --role') kind='choice owner admin member' ;;
    'x1 policy lint --policy' | 'x1 policy lint --file') kind='file' ;;
    'x1 pr create -t' | 'x1 pr create --title') kind='text' ;;
    'x1 pr create -b' | 'x1 pr create --body') kind='text' ;;
    'x1 pr create --body-file') kind='file' ;;
    'x1 pr create --head') kind='text' ;;
    'x1 pr create --base') kind='text' ;;
    'x1 pr create --repo') kind='text' ;;
    'x1 pr create --approval-wait' | 'x1 pr create --wait') kind='text' ;;
    'x1 pr list --state') kind='choice open closed all' ;;
    'x1 pr list --limit') kind='text' ;;
    'x1 pr list --repo') kind='text' ;;
    'x1 pr merge --method') kind='choice merge squash rebase' ;;
    'x1 pr merge --repo') kind='text' ;;
    'x1 pr merge --approval-wait' | 'x1 pr merge --wait') kind='text' ;;
    'x1 pr show --repo') kind='text' ;;
    'x1 provider connect --client-id') kind='text' ;;
    'x1 provider connect --scope') kind='text' ;;
    'x1 provider connect --port') kind='text' ;;
    'x1 repo add --from') kind='file' ;;
    'x1 repo add --path') kind='file' ;;
    'x1 repo add --default-branch') kind='text' ;;
    'x1 repo add --description') kind='text' ;;
    'x1 run --agent') kind='text' ;;
    'x1 run --repo') kind='text' ;;
    'x1 run --remote') kind='text' ;;
    'x1 run --forge') kind='text' ;;
    'x1 run --branch') kind='text' ;;
    'x1 run --mount-path') kind='file' ;;
    'x1 run --dir') kind='folder' ;;
    'x1 run --credentials') kind='choice gateway token' ;;
    'x1 run --refresh') kind='text' ;;
    'x1 run --approval-wait') kind='text' ;;
    'x1 run --secret') kind='text' ;;
    'x1 run --unset') kind='text' ;;
    'x1 run --project') kind='text' ;;
    'x1 run --environment') kind='text' ;;
    'x1 run --signing-key') kind='text' ;;
    'x1 run --allow-branch') kind='text' ;;
    'x1 run --read-only-path') kind='text' ;;
    'x1 run --write-path') kind='text' ;;
    'x1 run --read-path') kind='text' ;;
    'x1 run --deny-path') kind='text' ;;
    'x1 run --forge-api') kind='choice none default write' ;;
    'x1 run --timeout') kind='text' ;;
    'x1 run --allow-read') kind='file' ;;
    'x1 run --allow-write') kind='file' ;;
    'x1 run --allow-host') kind='text' ;;
    'x1 secret list --project') kind='text' ;;
    'x1 secret list --environment') kind='text' ;;
    'x1 secret remove --project') kind='text' ;;
    'x1 secret remove --environment') kind='text' ;;
    'x1 secret rotate --project') kind='text' ;;
    'x1 secret rotate --environment') kind='text' ;;
    'x1 secret set --project') kind='text' ;;
    'x1 secret set --environment') kind='text' ;;
    'x1 session env --shell') kind='choice bash zsh fish powershell dotenv' ;;
    'x1 session events --after') kind='text' ;;
    'x1 session list --agent') kind='text' ;;
    'x1 session list --limit') kind='text' ;;
    'x1 session resume --dir') kind='folder' ;;
    'x1 session resume --refresh') kind='text' ;;
    'x1 session start --agent') kind='text' ;;
    'x1 session start --repo') kind='text' ;;
    'x1 session start --remote') kind='text' ;;
    'x1 session start --forge') kind='text' ;;
    'x1 session start --branch') kind='text' ;;
    'x1 session start --mount-path') kind='file' ;;
    'x1 session start --dir') kind='folder' ;;
    'x1 session start --credentials') kind='choice gateway token' ;;
    'x1 session start --refresh') kind='text' ;;
    'x1 session start --approval-wait') kind='text' ;;
    'x1 session start --secret') kind='text' ;;
    'x1 session start --unset') kind='text' ;;
    'x1 session start --project') kind='text' ;;
    'x1 session start --environment') kind='text' ;;
    'x1 session start --signing-key') kind='text' ;;
    'x1 session start --allow-branch') kind='text' ;;
    'x1 session start --read-only-path') kind='text' ;;
    'x1 session start --write-path') kind='text' ;;
    'x1 session start --read-path') kind='text' ;;
    'x1 session start --deny-path') kind='text' ;;
    'x1 session start --forge-api') kind='choice none default write' ;;
    'x1 setup-git --host') kind='text' ;;
    'x1 sidecar --port') kind='text' ;;
    'x1 sidecar --health-port') kind='text' ;;
    'x1 sidecar --health-address') kind='text' ;;
    'x1 sidecar --dir') kind='folder' ;;
    'x1 sidecar --depth') kind='text' ;;
    'x1 sidecar --credentials') kind='choice gateway token' ;;
    'x1 sidecar --forge-url') kind='text' ;;
    'x1 sidecar --refresh') kind='text' ;;
    'x1 sidecar --policy') kind='file' ;;
    'x1 sidecar --role') kind='choice owner admin member' ;;
    'x1 token add --user') kind='text' ;;
    'x1 token add --repo') kind='text' ;;
    'x1 token add --preset') kind='choice agent supervisor auditor ci service' ;;
    'x1 token add --read-path') kind='text' ;;
    'x1 token add --write-path') kind='text' ;;
    'x1 token add --deny-path') kind='text' ;;
    'x1 token add --scope') kind='text' ;;
    'x1 token add --ttl') kind='text' ;;
    'x1 token add --label') kind='text' ;;
    'x1 token list --user') kind='text' ;;
    'x1 user add --email') kind='text' ;;
    'x1 user add --name') kind='text' ;;
    'x1 user add --role') kind='choice owner admin member' ;;
    'x1 user key add --label') kind='text' ;;
    'x1 webhook add --repo') kind='text' ;;
    'x1 webhook deliveries --repo') kind='text' ;;
    'x1 webhook deliveries --url') kind='text' ;;
    'x1 webhook deliveries --limit') kind='text' ;;
    'x1 webhook list --repo') kind='text' ;;
    'x1 webhook remove --repo') kind='text' ;;
    *) return 1 ;;
  esac
}

# Sets the node to the command or topic that the alias in $1 stands for, and fails when it is no alias.
_x1_follow_alias() {
  case $1 in
    'x1 acls') node='x1 acl' ;;
    'x1 acl ls') node='x1 acl list' ;;
    'x1 acl rm') node='x1 acl remove' ;;
    'x1 acl delete') node='x1 acl remove' ;;
    'x1 acl view') node='x1 acl show' ;;
    'x1 acl get') node='x1 acl show' ;;
    'x1 agents') node='x1 agent' ;;
    'x1 agent create') node='x1 agent add' ;;
    'x1 agent new') node='x1 agent add' ;;
    'x1 agent ls') node='x1 agent list' ;;
    'x1 agent rm') node='x1 agent remove' ;;
    'x1 agent delete') node='x1 agent remove' ;;
    'x1 approvals') node='x1 approval' ;;
    'x1 approval reject') node='x1 approval deny' ;;
    'x1 approval ls') node='x1 approval list' ;;
    'x1 approval view') node='x1 approval show' ;;
    'x1 approval get') node='x1 approval show' ;;
    'x1 attachments') node='x1 attachment' ;;
    'x1 attachment create') node='x1 attachment add' ;;
    'x1 attachment new') node='x1 attachment add' ;;
    'x1 attachment attach') node='x1 attachment add' ;;
    'x1 attachment ls') node='x1 attachment list' ;;
    'x1 attachment rm') node='x1 attachment remove' ;;
    'x1 attachment delete') node='x1 attachment remove' ;;
    'x1 attachment detach') node='x1 attachment remove' ;;
    'x1 attachment update') node='x1 attachment set' ;;
    'x1 attachment view') node='x1 attachment show' ;;
    'x1 attachment get') node='x1 attachment show' ;;
    'x1 audit ls') node='x1 audit list' ;;
    'x1 auth show') node='x1 auth status' ;;
    'x1 cache ls') node='x1 cache list' ;;
    'x1 emulator show') node='x1 emulator status' ;;
    'x1 files') node='x1 file' ;;
    'x1 file show') node='x1 file cat' ;;
    'x1 file view') node='x1 file cat' ;;
    'x1 file get') node='x1 file cat' ;;
    'x1 file ls') node='x1 file list' ;;
    'x1 forges') node='x1 forge' ;;
    'x1 forge create') node='x1 forge add' ;;
    'x1 forge new') node='x1 forge add' ;;
    'x1 forge ls') node='x1 forge list' ;;
    'x1 forge rm') node='x1 forge remove' ;;
    'x1 forge delete') node='x1 forge remove' ;;
    'x1 grants') node='x1 grant' ;;
    'x1 grant create') node='x1 grant add' ;;
    'x1 grant new') node='x1 grant add' ;;
    'x1 grant ls') node='x1 grant list' ;;
    'x1 grant remove') node='x1 grant revoke' ;;
    'x1 grant rm') node='x1 grant revoke' ;;
    'x1 grant delete') node='x1 grant revoke' ;;
    'x1 identity clear') node='x1 identity remove' ;;
    'x1 identity rm') node='x1 identity remove' ;;
    'x1 identity delete') node='x1 identity remove' ;;
    'x1 identity update') node='x1 identity set' ;;
    'x1 identity view') node='x1 identity show' ;;
    'x1 identity get') node='x1 identity show' ;;
    'x1 notes') node='x1 note' ;;
    'x1 note set') node='x1 note add' ;;
    'x1 note rm') node='x1 note remove' ;;
    'x1 note delete') node='x1 note remove' ;;
    'x1 note view') node='x1 note show' ;;
    'x1 note get') node='x1 note show' ;;
    'x1 policies') node='x1 policy' ;;
    'x1 policy hooks') node='x1 policy hook' ;;
    'x1 policy ls') node='x1 policy list' ;;
    'x1 policy rm') node='x1 policy remove' ;;
    'x1 policy delete') node='x1 policy remove' ;;
    'x1 prs') node='x1 pr' ;;
    'x1 pr add') node='x1 pr create' ;;
    'x1 pr new') node='x1 pr create' ;;
    'x1 pr ls') node='x1 pr list' ;;
    'x1 pr view') node='x1 pr show' ;;
    'x1 pr get') node='x1 pr show' ;;
    'x1 profiles') node='x1 profile' ;;
    'x1 profile ls') node='x1 profile list' ;;
    'x1 profile rm') node='x1 profile remove' ;;
    'x1 profile delete') node='x1 profile remove' ;;
    'x1 providers') node='x1 provider' ;;
    'x1 provider ls') node='x1 provider list' ;;
    'x1 provider rm') node='x1 provider remove' ;;
    'x1 provider delete') node='x1 provider remove' ;;
    'x1 repos') node='x1 repo' ;;
    'x1 repo create') node='x1 repo add' ;;
    'x1 repo new') node='x1 repo add' ;;
    'x1 repo ls') node='x1 repo list' ;;
    'x1 repo rm') node='x1 repo remove' ;;
    'x1 repo delete') node='x1 repo remove' ;;
    'x1 repo view') node='x1 repo show' ;;
    'x1 repo get') node='x1 repo show' ;;
    'x1 session run') node='x1 run' ;;
    'x1 secrets') node='x1 secret' ;;
    'x1 secret ls') node='x1 secret list' ;;
    'x1 secret rm') node='x1 secret remove' ;;
    'x1 secret delete') node='x1 secret remove' ;;
    'x1 secret update') node='x1 secret rotate' ;;
    'x1 sessions') node='x1 session' ;;
    'x1 session stop') node='x1 session cancel' ;;
    'x1 session ls') node='x1 session list' ;;
    'x1 session owner update') node='x1 session owner set' ;;
    'x1 session view') node='x1 session show' ;;
    'x1 session get') node='x1 session show' ;;
    'x1 tokens') node='x1 token' ;;
    'x1 token create') node='x1 token add' ;;
    'x1 token new') node='x1 token add' ;;
    'x1 token ls') node='x1 token list' ;;
    'x1 token remove') node='x1 token revoke' ;;
    'x1 token rm') node='x1 token revoke' ;;
    'x1 token delete') node='x1 token revoke' ;;
    'x1 users') node='x1 user' ;;
    'x1 user create') node='x1 user add' ;;
    'x1 user new') node='x1 user add' ;;
    'x1 user keys') node='x1 user key' ;;
    'x1 user key create') node='x1 user key add' ;;
    'x1 user key new') node='x1 user key add' ;;
    'x1 user key ls') node='x1 user key list' ;;
    'x1 user key rm') node='x1 user key remove' ;;
    'x1 user key delete') node='x1 user key remove' ;;
    'x1 user ls') node='x1 user list' ;;
    'x1 user rm') node='x1 user remove' ;;
    'x1 user delete') node='x1 user remove' ;;
    'x1 webhooks') node='x1 webhook' ;;
    'x1 webhook create') node='x1 webhook add' ;;
    'x1 webhook new') node='x1 webhook add' ;;
    'x1 webhook ls') node='x1 webhook list' ;;
    'x1 webhook rm') node='x1 webhook remove' ;;
    'x1 webhook delete') node='x1 webhook remove' ;;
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
