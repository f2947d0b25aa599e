# Written by `npm run generate`. Do not edit.

set -g __x1_commands \
    'x1' \
    'x1 acl' \
    'x1 acl audit' \
    'x1 acl list' \
    'x1 acl remove' \
    'x1 acl set' \
    'x1 acl show' \
    'x1 agent' \
    'x1 agent add' \
    'x1 agent list' \
    'x1 agent remove' \
    'x1 approval' \
    'x1 approval approve' \
    'x1 approval deny' \
    'x1 approval list' \
    'x1 approval show' \
    'x1 approval watch' \
    'x1 attachment' \
    'x1 attachment add' \
    'x1 attachment apply' \
    'x1 attachment export' \
    'x1 attachment list' \
    'x1 attachment remove' \
    'x1 attachment set' \
    'x1 attachment show' \
    'x1 audit' \
    'x1 audit list' \
    'x1 audit verify' \
    'x1 auth' \
    'x1 auth link' \
    'x1 auth login' \
    'x1 auth logout' \
    'x1 auth status' \
    'x1 auth unlink' \
    'x1 cache' \
    'x1 cache list' \
    'x1 cache prune' \
    'x1 credential' \
    'x1 credential erase' \
    'x1 credential get' \
    'x1 credential store' \
    'x1 credential token' \
    'x1 demo' \
    'x1 doctor' \
    'x1 emulator' \
    'x1 emulator backup' \
    'x1 emulator reset' \
    'x1 emulator restore' \
    'x1 emulator start' \
    'x1 emulator status' \
    'x1 emulator stop' \
    'x1 file' \
    'x1 file cat' \
    'x1 file list' \
    'x1 file log' \
    'x1 forge' \
    'x1 forge add' \
    'x1 forge list' \
    'x1 forge remove' \
    'x1 forge repos' \
    'x1 grant' \
    'x1 grant add' \
    'x1 grant list' \
    'x1 grant revoke' \
    'x1 identity' \
    'x1 identity discover' \
    'x1 identity env' \
    'x1 identity remove' \
    'x1 identity set' \
    'x1 identity show' \
    'x1 limits' \
    'x1 note' \
    'x1 note add' \
    'x1 note append' \
    'x1 note remove' \
    'x1 note show' \
    'x1 policy' \
    'x1 policy apply' \
    'x1 policy check' \
    'x1 policy export' \
    'x1 policy hook' \
    'x1 policy hook claude-code' \
    'x1 policy hook install' \
    'x1 policy hook pre-push' \
    'x1 policy lint' \
    'x1 policy list' \
    'x1 policy remove' \
    'x1 pr' \
    'x1 pr create' \
    'x1 pr list' \
    'x1 pr merge' \
    'x1 pr show' \
    'x1 profile' \
    'x1 profile list' \
    'x1 profile remove' \
    'x1 profile use' \
    'x1 provider' \
    'x1 provider call' \
    'x1 provider connect' \
    'x1 provider disconnect' \
    'x1 provider list' \
    'x1 provider remove' \
    'x1 provider serve' \
    'x1 repo' \
    'x1 repo add' \
    'x1 repo list' \
    'x1 repo remove' \
    'x1 repo show' \
    'x1 run' \
    'x1 secret' \
    'x1 secret list' \
    'x1 secret rekey' \
    'x1 secret remove' \
    'x1 secret rotate' \
    'x1 secret set' \
    'x1 session' \
    'x1 session cancel' \
    'x1 session env' \
    'x1 session events' \
    'x1 session list' \
    'x1 session message' \
    'x1 session owner' \
    'x1 session owner set' \
    'x1 session resume' \
    'x1 session show' \
    'x1 session start' \
    'x1 setup-git' \
    'x1 sidecar' \
    'x1 ssh' \
    'x1 ssh authorized-keys' \
    'x1 ssh serve' \
    'x1 token' \
    'x1 token add' \
    'x1 token list' \
    'x1 token revoke' \
    'x1 user' \
    'x1 user add' \
    'x1 user key' \
    'x1 user key add' \
    'x1 user key list' \
    'x1 user key remove' \
    'x1 user list' \
    'x1 user remove' \
    'x1 user set-password' \
    'x1 user set-role' \
    'x1 web' \
    'x1 webhook' \
    'x1 webhook add' \
    'x1 webhook deliveries' \
    'x1 webhook list' \
    'x1 webhook remove'

# Each alias, and after it what it stands for.
set -g __x1_aliases \
    'x1 acls' 'x1 acl' \
    'x1 acl ls' 'x1 acl list' \
    'x1 acl rm' 'x1 acl remove' \
    'x1 acl delete' 'x1 acl remove' \
    'x1 acl view' 'x1 acl show' \
    'x1 acl get' 'x1 acl show' \
    'x1 agents' 'x1 agent' \
    'x1 agent create' 'x1 agent add' \
    'x1 agent new' 'x1 agent add' \
    'x1 agent ls' 'x1 agent list' \
    'x1 agent rm' 'x1 agent remove' \
    'x1 agent delete' 'x1 agent remove' \
    'x1 approvals' 'x1 approval' \
    'x1 approval reject' 'x1 approval deny' \
    'x1 approval ls' 'x1 approval list' \
    'x1 approval view' 'x1 approval show' \
    'x1 approval get' 'x1 approval show' \
    'x1 attachments' 'x1 attachment' \
    'x1 attachment create' 'x1 attachment add' \
    'x1 attachment new' 'x1 attachment add' \
    'x1 attachment attach' 'x1 attachment add' \
    'x1 attachment ls' 'x1 attachment list' \
    'x1 attachment rm' 'x1 attachment remove' \
    'x1 attachment delete' 'x1 attachment remove' \
    'x1 attachment detach' 'x1 attachment remove' \
    'x1 attachment update' 'x1 attachment set' \
    'x1 attachment view' 'x1 attachment show' \
    'x1 attachment get' 'x1 attachment show' \
    'x1 audit ls' 'x1 audit list' \
    'x1 auth show' 'x1 auth status' \
    'x1 cache ls' 'x1 cache list' \
    'x1 emulator show' 'x1 emulator status' \
    'x1 files' 'x1 file' \
    'x1 file show' 'x1 file cat' \
    'x1 file view' 'x1 file cat' \
    'x1 file get' 'x1 file cat' \
    'x1 file ls' 'x1 file list' \
    'x1 forges' 'x1 forge' \
    'x1 forge create' 'x1 forge add' \
    'x1 forge new' 'x1 forge add' \
    'x1 forge ls' 'x1 forge list' \
    'x1 forge rm' 'x1 forge remove' \
    'x1 forge delete' 'x1 forge remove' \
    'x1 grants' 'x1 grant' \
    'x1 grant create' 'x1 grant add' \
    'x1 grant new' 'x1 grant add' \
    'x1 grant ls' 'x1 grant list' \
    'x1 grant remove' 'x1 grant revoke' \
    'x1 grant rm' 'x1 grant revoke' \
    'x1 grant delete' 'x1 grant revoke' \
    'x1 identity clear' 'x1 identity remove' \
    'x1 identity rm' 'x1 identity remove' \
    'x1 identity delete' 'x1 identity remove' \
    'x1 identity update' 'x1 identity set' \
    'x1 identity view' 'x1 identity show' \
    'x1 identity get' 'x1 identity show' \
    'x1 notes' 'x1 note' \
    'x1 note set' 'x1 note add' \
    'x1 note rm' 'x1 note remove' \
    'x1 note delete' 'x1 note remove' \
    'x1 note view' 'x1 note show' \
    'x1 note get' 'x1 note show' \
    'x1 policies' 'x1 policy' \
    'x1 policy hooks' 'x1 policy hook' \
    'x1 policy ls' 'x1 policy list' \
    'x1 policy rm' 'x1 policy remove' \
    'x1 policy delete' 'x1 policy remove' \
    'x1 prs' 'x1 pr' \
    'x1 pr add' 'x1 pr create' \
    'x1 pr new' 'x1 pr create' \
    'x1 pr ls' 'x1 pr list' \
    'x1 pr view' 'x1 pr show' \
    'x1 pr get' 'x1 pr show' \
    'x1 profiles' 'x1 profile' \
    'x1 profile ls' 'x1 profile list' \
    'x1 profile rm' 'x1 profile remove' \
    'x1 profile delete' 'x1 profile remove' \
    'x1 providers' 'x1 provider' \
    'x1 provider ls' 'x1 provider list' \
    'x1 provider rm' 'x1 provider remove' \
    'x1 provider delete' 'x1 provider remove' \
    'x1 repos' 'x1 repo' \
    'x1 repo create' 'x1 repo add' \
    'x1 repo new' 'x1 repo add' \
    'x1 repo ls' 'x1 repo list' \
    'x1 repo rm' 'x1 repo remove' \
    'x1 repo delete' 'x1 repo remove' \
    'x1 repo view' 'x1 repo show' \
    'x1 repo get' 'x1 repo show' \
    'x1 session run' 'x1 run' \
    'x1 secrets' 'x1 secret' \
    'x1 secret ls' 'x1 secret list' \
    'x1 secret rm' 'x1 secret remove' \
    'x1 secret delete' 'x1 secret remove' \
    'x1 secret update' 'x1 secret rotate' \
    'x1 sessions' 'x1 session' \
    'x1 session stop' 'x1 session cancel' \
    'x1 session ls' 'x1 session list' \
    'x1 session owner update' 'x1 session owner set' \
    'x1 session view' 'x1 session show' \
    'x1 session get' 'x1 session show' \
    'x1 tokens' 'x1 token' \
    'x1 token create' 'x1 token add' \
    'x1 token new' 'x1 token add' \
    'x1 token ls' 'x1 token list' \
    'x1 token remove' 'x1 token revoke' \
    'x1 token rm' 'x1 token revoke' \
    'x1 token delete' 'x1 token revoke' \
    'x1 users' 'x1 user' \
    'x1 user create' 'x1 user add' \
    'x1 user new' 'x1 user add' \
    'x1 user keys' 'x1 user key' \
    'x1 user key create' 'x1 user key add' \
    'x1 user key new' 'x1 user key add' \
    'x1 user key ls' 'x1 user key list' \
    'x1 user key rm' 'x1 user key remove' \
    'x1 user key delete' 'x1 user key remove' \
    'x1 user ls' 'x1 user list' \
    'x1 user rm' 'x1 user remove' \
    'x1 user delete' 'x1 user remove' \
    'x1 webhooks' 'x1 webhook' \
    'x1 webhook create' 'x1 webhook add' \
    'x1 webhook new' 'x1 webhook add' \
    'x1 webhook ls' 'x1 webhook list' \
    'x1 webhook rm' 'x1 webhook remove' \
    'x1 webhook delete' 'x1 webhook remove'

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
complete -c x1 -n '__x1_at x1' -a acl -d 'Choose what each user may read and write in a hosted repo'
complete -c x1 -n '__x1_at x1' -a agent -d 'Add, list and remove agents'
complete -c x1 -n '__x1_at x1' -a approval -d 'Answer what sessions ask to do'
complete -c x1 -n '__x1_at x1' -a attachment -d 'Choose an agent\'s repos, and what it may do with each'
complete -c x1 -n '__x1_at x1' -a audit -d 'Read and verify the audit log'
complete -c x1 -n '__x1_at x1' -a auth -d 'Sign in to an x1agent deployment'
complete -c x1 -n '__x1_at x1' -a cache -d 'See and free the disk space of cached repos'
complete -c x1 -n '__x1_at x1' -a credential -d 'Answer git\'s credential requests'
complete -c x1 -n '__x1_at x1' -a demo -d 'Take a short tour: one push lands and two are refused'
complete -c x1 -n '__x1_at x1' -a doctor -d 'Find what is wrong with your set-up, and how to fix it'
complete -c x1 -n '__x1_at x1' -a emulator -d 'Run the local API server'
complete -c x1 -n '__x1_at x1' -a file -d 'Read a hosted repo without git'
complete -c x1 -n '__x1_at x1' -a forge -d 'Register git hosts and their credentials'
complete -c x1 -n '__x1_at x1' -a grant -d 'Say what sessions may do with your accounts'
complete -c x1 -n '__x1_at x1' -a identity -d 'Set the name and email on your sessions\' commits'
complete -c x1 -n '__x1_at x1' -a limits -d 'Show what this session may do'
complete -c x1 -n '__x1_at x1' -a note -d 'Annotate commits of a hosted repo'
complete -c x1 -n '__x1_at x1' -a policy -d 'Check actions against the rules, and change the rules'
complete -c x1 -n '__x1_at x1' -a pr -d 'Open and read pull requests from inside a session'
complete -c x1 -n '__x1_at x1' -a profile -d 'Switch between servers'
complete -c x1 -n '__x1_at x1' -a provider -d 'Call outside services for a user, without their token'
complete -c x1 -n '__x1_at x1' -a repo -d 'Host repositories in the emulator'
complete -c x1 -n '__x1_at x1' -a run -d 'Run a command in a session, with git gated'
complete -c x1 -n '__x1_at x1' -a secret -d 'Keep secrets for sessions'
complete -c x1 -n '__x1_at x1' -a session -d 'Start, watch and end sessions'
complete -c x1 -n '__x1_at x1' -a setup-git -d 'Make git use x1\'s credential helper'
complete -c x1 -n '__x1_at x1' -a sidecar -d 'Run the git part of x1agent\'s sidecar, gated per repo'
complete -c x1 -n '__x1_at x1' -a ssh -d 'Serve hosted repos through OpenSSH'
complete -c x1 -n '__x1_at x1' -a token -d 'Add and revoke tokens for hosted repos'
complete -c x1 -n '__x1_at x1' -a user -d 'Manage the emulator\'s users'
complete -c x1 -n '__x1_at x1' -a web -d 'Review approvals and sessions in a browser'
complete -c x1 -n '__x1_at x1' -a webhook -d 'Be told when a hosted repo changes'
complete -c x1 -n '__x1_at x1' -l version -d 'Show the version'
complete -c x1 -n '__x1_at x1' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 acl' -a audit -d 'List changes to users, repos, ACLs, tokens, keys and webhooks, newest first'
complete -c x1 -n '__x1_at x1 acl' -a list -d 'List ACLs; only an admin sees those of others'
complete -c x1 -n '__x1_at x1 acl' -a remove -d 'Remove a user\'s ACL from a hosted repo'
complete -c x1 -n '__x1_at x1 acl' -a set -d 'Set what a user may read and write in a hosted repo'
complete -c x1 -n '__x1_at x1 acl' -a show -d 'Show a user\'s ACL on a hosted repo'
complete -c x1 -n '__x1_at x1 acl' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 acl audit' -l user -x -d 'Only changes to this user\'s access'
complete -c x1 -n '__x1_at x1 acl audit' -l repo -x -d 'Only this repo'
complete -c x1 -n '__x1_at x1 acl audit' -l limit -x -d 'The most entries to list'
complete -c x1 -n '__x1_at x1 acl audit' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 acl audit' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 acl list' -l repo -x -d 'Only this repo'
complete -c x1 -n '__x1_at x1 acl list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 acl list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 acl remove' -l repo -x -d 'The hosted repo; needed when there are several'
complete -c x1 -n '__x1_at x1 acl remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 acl remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 acl set' -l repo -x -d 'The hosted repo; needed when there are several'
complete -c x1 -n '__x1_at x1 acl set' -l preset -x -a 'agent supervisor auditor ci service' -d 'Start from a usual role; other flags replace its values'
complete -c x1 -n '__x1_at x1 acl set' -l read-path -x -d 'Paths that can be seen'
complete -c x1 -n '__x1_at x1 acl set' -l write-path -x -d 'Paths that can be changed'
complete -c x1 -n '__x1_at x1 acl set' -l deny-path -x -d 'Paths to hide; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 acl set' -l scope -x -d 'git:read, or git:read,git:write'
complete -c x1 -n '__x1_at x1 acl set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 acl set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 acl show' -l repo -x -d 'The hosted repo; needed when there are several'
complete -c x1 -n '__x1_at x1 acl show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 acl show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent' -a add -d 'Add an agent'
complete -c x1 -n '__x1_at x1 agent' -a list -d 'List the agents'
complete -c x1 -n '__x1_at x1 agent' -a remove -d 'Remove an agent and its attachments, and end its sessions'
complete -c x1 -n '__x1_at x1 agent' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent add' -l name -x -d 'Its display name; by default the slug'
complete -c x1 -n '__x1_at x1 agent add' -l runtime -x -a 'claude_code codex' -d 'What x1agent runs in its sessions'
complete -c x1 -n '__x1_at x1 agent add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 agent add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 agent list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 agent remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 agent remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 approval' -a approve -d 'Allow exactly what was asked, once'
complete -c x1 -n '__x1_at x1 approval' -a deny -d 'Refuse a request'
complete -c x1 -n '__x1_at x1 approval' -a list -d 'List what is waiting for approval'
complete -c x1 -n '__x1_at x1 approval' -a show -d 'Show a request with its refs, commits and files'
complete -c x1 -n '__x1_at x1 approval' -a watch -d 'Show requests as they come, and answer them'
complete -c x1 -n '__x1_at x1 approval' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 approval approve' -l reason -x -d 'A comment for the agent and the audit log'
complete -c x1 -n '__x1_at x1 approval approve' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 approval approve' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 approval deny' -l reason -x -d 'A comment for the agent and the audit log'
complete -c x1 -n '__x1_at x1 approval deny' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 approval deny' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 approval list' -l all -d 'Also those that are answered or expired, or whose session has ended'
complete -c x1 -n '__x1_at x1 approval list' -l limit -x -d 'How many at most'
complete -c x1 -n '__x1_at x1 approval list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 approval list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 approval show' -s p -l patch -d 'Also the push\'s diff, in your pager on a terminal'
complete -c x1 -n '__x1_at x1 approval show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 approval show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 approval watch' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 approval watch' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment' -a add -d 'Attach a repo to an agent'
complete -c x1 -n '__x1_at x1 attachment' -a apply -d 'Make attachments match a file'
complete -c x1 -n '__x1_at x1 attachment' -a export -d 'Print attachments as a file for `x1 attachment apply`'
complete -c x1 -n '__x1_at x1 attachment' -a list -d 'List attachments'
complete -c x1 -n '__x1_at x1 attachment' -a remove -d 'Detach a repo from an agent'
complete -c x1 -n '__x1_at x1 attachment' -a set -d 'Change an attachment'
complete -c x1 -n '__x1_at x1 attachment' -a show -d 'Show an attachment with all its limits'
complete -c x1 -n '__x1_at x1 attachment' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment add' -l agent -x -d 'The agent'
complete -c x1 -n '__x1_at x1 attachment add' -l forge -x -d 'The forge that holds the repo; needed when there are several'
complete -c x1 -n '__x1_at x1 attachment add' -l branch -x -d 'The branch to check out; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 attachment add' -l mount-path -r -F -d 'Its folder in the workspace; by default the repo\'s name'
complete -c x1 -n '__x1_at x1 attachment add' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 attachment add' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 attachment add' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 attachment add' -l read-only-path -x -d 'Refuse any commit that changes a matching path'
complete -c x1 -n '__x1_at x1 attachment add' -l write-path -x -d 'Refuse any commit that changes a path that does not match'
complete -c x1 -n '__x1_at x1 attachment add' -l read-path -x -d 'Show the agent only matching paths, in all of history'
complete -c x1 -n '__x1_at x1 attachment add' -l deny-path -x -d 'Hide matching paths, in all of history; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 attachment add' -l require-approval -d 'Have a person approve each push, pull request and other write'
complete -c x1 -n '__x1_at x1 attachment add' -l no-require-approval -d 'The opposite of --require-approval'
complete -c x1 -n '__x1_at x1 attachment add' -l scan-secrets -d 'Refuse a push, pull request or comment that holds a secret, unless a person approves it'
complete -c x1 -n '__x1_at x1 attachment add' -l no-scan-secrets -d 'The opposite of --scan-secrets'
complete -c x1 -n '__x1_at x1 attachment add' -l allow-workflows -d 'Let a GitHub App\'s token push changes to workflows, which can read the repo\'s Actions secrets'
complete -c x1 -n '__x1_at x1 attachment add' -l no-allow-workflows -d 'The opposite of --allow-workflows'
complete -c x1 -n '__x1_at x1 attachment add' -l forge-api -x -a 'none default write' -d 'What gh and glab may do: nothing; read, and tend pull requests; or also issues, comments and reruns'
complete -c x1 -n '__x1_at x1 attachment add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment apply' -l dry-run -d 'Show the changes, and write nothing'
complete -c x1 -n '__x1_at x1 attachment apply' -l prune -d 'Detach repos that the file does not list, from the agents that it names'
complete -c x1 -n '__x1_at x1 attachment apply' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 attachment apply' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment apply' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment apply' -F
complete -c x1 -n '__x1_at x1 attachment export' -l agent -x -d 'Only this agent\'s'
complete -c x1 -n '__x1_at x1 attachment export' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment export' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment list' -l agent -x -d 'Only this agent\'s'
complete -c x1 -n '__x1_at x1 attachment list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment remove' -l agent -x -d 'The agent'
complete -c x1 -n '__x1_at x1 attachment remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment set' -l agent -x -d 'The agent'
complete -c x1 -n '__x1_at x1 attachment set' -l forge -x -d 'The forge that holds the repo; needed when there are several'
complete -c x1 -n '__x1_at x1 attachment set' -l branch -x -d 'The branch to check out; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 attachment set' -l mount-path -r -F -d 'Its folder in the workspace; by default the repo\'s name'
complete -c x1 -n '__x1_at x1 attachment set' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 attachment set' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 attachment set' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 attachment set' -l read-only-path -x -d 'Refuse any commit that changes a matching path'
complete -c x1 -n '__x1_at x1 attachment set' -l write-path -x -d 'Refuse any commit that changes a path that does not match'
complete -c x1 -n '__x1_at x1 attachment set' -l read-path -x -d 'Show the agent only matching paths, in all of history'
complete -c x1 -n '__x1_at x1 attachment set' -l deny-path -x -d 'Hide matching paths, in all of history; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 attachment set' -l require-approval -d 'Have a person approve each push, pull request and other write'
complete -c x1 -n '__x1_at x1 attachment set' -l no-require-approval -d 'The opposite of --require-approval'
complete -c x1 -n '__x1_at x1 attachment set' -l scan-secrets -d 'Refuse a push, pull request or comment that holds a secret, unless a person approves it'
complete -c x1 -n '__x1_at x1 attachment set' -l no-scan-secrets -d 'The opposite of --scan-secrets'
complete -c x1 -n '__x1_at x1 attachment set' -l allow-workflows -d 'Let a GitHub App\'s token push changes to workflows, which can read the repo\'s Actions secrets'
complete -c x1 -n '__x1_at x1 attachment set' -l no-allow-workflows -d 'The opposite of --allow-workflows'
complete -c x1 -n '__x1_at x1 attachment set' -l forge-api -x -a 'none default write' -d 'What gh and glab may do: nothing; read, and tend pull requests; or also issues, comments and reruns'
complete -c x1 -n '__x1_at x1 attachment set' -l clear -x -a 'allow-branch read-only-path read-path write-path deny-path' -d 'Empty a list of patterns'
complete -c x1 -n '__x1_at x1 attachment set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment show' -l agent -x -d 'The agent; needed when several have the repo'
complete -c x1 -n '__x1_at x1 attachment show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 audit' -a list -d 'Print the audit log, oldest entry first'
complete -c x1 -n '__x1_at x1 audit' -a verify -d 'Check that no row of the audit log was edited or removed, and print its head'
complete -c x1 -n '__x1_at x1 audit' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 audit list' -l action -x -d 'An action, or the start of one followed by *'
complete -c x1 -n '__x1_at x1 audit list' -l actor -x -d 'A user or agent, by name or id; or one of user, agent, system'
complete -c x1 -n '__x1_at x1 audit list' -l resource -x -d 'A resource\'s type, its id, or TYPE:ID'
complete -c x1 -n '__x1_at x1 audit list' -l session -x -d 'A session; the first few characters are enough'
complete -c x1 -n '__x1_at x1 audit list' -l since -x -d 'From this date or time (UTC), or this long ago'
complete -c x1 -n '__x1_at x1 audit list' -l until -x -d 'Before this date or time (UTC), or this long ago'
complete -c x1 -n '__x1_at x1 audit list' -l limit -x -d 'Only the newest N, or 0 for all; by default 50 in a table or with --follow, otherwise all'
complete -c x1 -n '__x1_at x1 audit list' -s f -l follow -d 'Keep printing new entries; with --json, one object a line'
complete -c x1 -n '__x1_at x1 audit list' -l format -x -a 'table jsonl csv' -d 'How to print; by default a table'
complete -c x1 -n '__x1_at x1 audit list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 audit list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 audit verify' -l head -x -d 'A head that an earlier check printed, which must still be in the log'
complete -c x1 -n '__x1_at x1 audit verify' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 audit verify' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 auth' -a link -d 'Link your own forge account, for sessions that act as you'
complete -c x1 -n '__x1_at x1 auth' -a login -d 'Sign in to a server and make it the current profile'
complete -c x1 -n '__x1_at x1 auth' -a logout -d 'Delete a profile\'s token from this machine'
complete -c x1 -n '__x1_at x1 auth' -a status -d 'Show which server commands use, and as whom'
complete -c x1 -n '__x1_at x1 auth' -a unlink -d 'Forget your linked forge account'
complete -c x1 -n '__x1_at x1 auth' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 auth link' -l forge -x -d 'The forge; needed when there are several'
complete -c x1 -n '__x1_at x1 auth link' -l token-stdin -d 'Read your token from stdin'
complete -c x1 -n '__x1_at x1 auth link' -l client-id -x -d 'An OAuth app\'s client id, to sign in through the browser when no token is found'
complete -c x1 -n '__x1_at x1 auth link' -l username -x -d 'Your user name, on a host that cannot tell it'
complete -c x1 -n '__x1_at x1 auth link' -l email -x -d 'The address for commits; by default the forge\'s'
complete -c x1 -n '__x1_at x1 auth link' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 auth link' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 auth login' -l url -x -d 'The API\'s address; by default the profile\'s'
complete -c x1 -n '__x1_at x1 auth login' -l profile -x -d 'Your name for this sign-in; by default the host'
complete -c x1 -n '__x1_at x1 auth login' -l email -x -d 'The account'
complete -c x1 -n '__x1_at x1 auth login' -l token-stdin -d 'Read a token instead of a password'
complete -c x1 -n '__x1_at x1 auth login' -l workspace -x -d 'The workspace; needed when you are in several'
complete -c x1 -n '__x1_at x1 auth login' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 auth login' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 auth logout' -l profile -x -d 'The profile; by default the current one'
complete -c x1 -n '__x1_at x1 auth logout' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 auth logout' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 auth status' -l show-token -d 'Print your API token and nothing else'
complete -c x1 -n '__x1_at x1 auth status' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 auth status' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 auth unlink' -l forge -x -d 'The forge; needed when there are several'
complete -c x1 -n '__x1_at x1 auth unlink' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 auth unlink' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 cache' -a list -d 'List the mirrors and views that this machine has cached'
complete -c x1 -n '__x1_at x1 cache' -a prune -d 'Remove cached mirrors and views'
complete -c x1 -n '__x1_at x1 cache' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 cache list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 cache list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 cache prune' -l all -d 'Remove those of every repo'
complete -c x1 -n '__x1_at x1 cache prune' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 cache prune' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential' -a erase -d 'Tell the sidecar that a credential was rejected'
complete -c x1 -n '__x1_at x1 credential' -a get -d 'Answer git\'s request for a credential'
complete -c x1 -n '__x1_at x1 credential' -a store -d 'Do nothing: x1 never stores what git hands back'
complete -c x1 -n '__x1_at x1 credential' -a token -d 'Print a forge token, for GH_TOKEN'
complete -c x1 -n '__x1_at x1 credential' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential erase' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential get' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential store' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential token' -l repo -x -d 'The repo or its URL; by default the origin of the checkout that you stand in'
complete -c x1 -n '__x1_at x1 credential token' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 credential token' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 demo' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 doctor' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 doctor' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator' -a backup -d 'Save the emulator\'s database and hosted repos'
complete -c x1 -n '__x1_at x1 emulator' -a reset -d 'Go on without a database, key or repos folder that is lost'
complete -c x1 -n '__x1_at x1 emulator' -a restore -d 'Replace the emulator\'s database and hosted repos with a backup'
complete -c x1 -n '__x1_at x1 emulator' -a start -d 'Start the local API server'
complete -c x1 -n '__x1_at x1 emulator' -a status -d 'Show whether the local API server is running'
complete -c x1 -n '__x1_at x1 emulator' -a stop -d 'Stop the local API server'
complete -c x1 -n '__x1_at x1 emulator' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator backup' -l database -x -d 'Use this PostgreSQL database, or with "sqlite" the file. A URL with a password goes in X1_DATABASE_URL'
complete -c x1 -n '__x1_at x1 emulator backup' -l repos-dir -x -a '(__fish_complete_directories)' -d 'Keep hosted repos in this folder (or X1_REPOS_DIR)'
complete -c x1 -n '__x1_at x1 emulator backup' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator backup' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator backup' -F
complete -c x1 -n '__x1_at x1 emulator reset' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 emulator reset' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator reset' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator reset' -a 'database key repos'
complete -c x1 -n '__x1_at x1 emulator restore' -l database -x -d 'Use this PostgreSQL database, or with "sqlite" the file. A URL with a password goes in X1_DATABASE_URL'
complete -c x1 -n '__x1_at x1 emulator restore' -l repos-dir -x -a '(__fish_complete_directories)' -d 'Keep hosted repos in this folder (or X1_REPOS_DIR)'
complete -c x1 -n '__x1_at x1 emulator restore' -l force -d 'Replace a database that has been used, or is damaged'
complete -c x1 -n '__x1_at x1 emulator restore' -l without-secrets -d 'Leave out the credentials whose key is lost, and list them'
complete -c x1 -n '__x1_at x1 emulator restore' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 emulator restore' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator restore' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator restore' -F
complete -c x1 -n '__x1_at x1 emulator start' -l port -x -d 'The port; by default the last one, and with 0 any free one'
complete -c x1 -n '__x1_at x1 emulator start' -l host -x -d 'Also listen on this address, which then gets --port'
complete -c x1 -n '__x1_at x1 emulator start' -l tls-cert -r -F -d 'Serve TLS there, with this PEM certificate'
complete -c x1 -n '__x1_at x1 emulator start' -l tls-key -r -F -d 'The certificate\'s PEM key'
complete -c x1 -n '__x1_at x1 emulator start' -l public-url -x -d 'The address that other machines use'
complete -c x1 -n '__x1_at x1 emulator start' -l trust-proxy -x -d 'Believe X-Auth-* headers from this address or range'
complete -c x1 -n '__x1_at x1 emulator start' -l allow-private-webhooks -d 'Let webhooks reach private, loopback and link-local addresses'
complete -c x1 -n '__x1_at x1 emulator start' -l loopback -d 'Serve this machine alone again, and forget the flags for others'
complete -c x1 -n '__x1_at x1 emulator start' -l database -x -d 'Use this PostgreSQL database, or with "sqlite" the file. A URL with a password goes in X1_DATABASE_URL'
complete -c x1 -n '__x1_at x1 emulator start' -l repos-dir -x -a '(__fish_complete_directories)' -d 'Keep hosted repos in this folder (or X1_REPOS_DIR)'
complete -c x1 -n '__x1_at x1 emulator start' -l foreground -d 'Stay in this process until interrupted'
complete -c x1 -n '__x1_at x1 emulator start' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator start' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator status' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator status' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator stop' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator stop' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 file' -a cat -d 'Print a file of a hosted repo, byte for byte'
complete -c x1 -n '__x1_at x1 file' -a list -d 'List the files that you may see in a hosted repo'
complete -c x1 -n '__x1_at x1 file' -a log -d 'List the commits that you may see in a hosted repo'
complete -c x1 -n '__x1_at x1 file' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 file cat' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 file cat' -l ref -x -d 'A branch, tag or commit; by default the default branch'
complete -c x1 -n '__x1_at x1 file cat' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 file cat' -F
complete -c x1 -n '__x1_at x1 file list' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 file list' -l ref -x -d 'A branch, tag or commit; by default the default branch'
complete -c x1 -n '__x1_at x1 file list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 file list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 file log' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 file log' -l ref -x -d 'A branch, tag or commit; by default the default branch'
complete -c x1 -n '__x1_at x1 file log' -l limit -x -d 'The most commits to list'
complete -c x1 -n '__x1_at x1 file log' -l expect-head -x -d 'Fail unless the ref is at this commit'
complete -c x1 -n '__x1_at x1 file log' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 file log' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge' -a add -d 'Register a git host and its credential'
complete -c x1 -n '__x1_at x1 forge' -a list -d 'List the forges'
complete -c x1 -n '__x1_at x1 forge' -a remove -d 'Remove a forge and its credential'
complete -c x1 -n '__x1_at x1 forge' -a repos -d 'List a GitHub App\'s installations and their repos'
complete -c x1 -n '__x1_at x1 forge' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge add' -l kind -x -a 'github gitlab gitea bitbucket git' -d 'What the host runs; gitea also covers Forgejo'
complete -c x1 -n '__x1_at x1 forge add' -l url -x -d 'The address that repo paths are added to; by default the kind\'s public service'
complete -c x1 -n '__x1_at x1 forge add' -l token-stdin -d 'Read a token from stdin; with --client-id, the client secret'
complete -c x1 -n '__x1_at x1 forge add' -l password-stdin -d 'Gitea: read the password of --username from stdin, to mint scoped tokens'
complete -c x1 -n '__x1_at x1 forge add' -l username -x -d 'The user name for Basic auth'
complete -c x1 -n '__x1_at x1 forge add' -l app-id -x -d 'GitHub: the App\'s id'
complete -c x1 -n '__x1_at x1 forge add' -l private-key -r -F -d 'GitHub: the App\'s private key; - for stdin'
complete -c x1 -n '__x1_at x1 forge add' -l client-id -x -d 'Bitbucket: the OAuth consumer\'s key'
complete -c x1 -n '__x1_at x1 forge add' -l no-mint -d 'GitLab: use the token as it is, and mint no project tokens'
complete -c x1 -n '__x1_at x1 forge add' -l trust-members -d 'Give the credential to members\' sidecars too, which lets a member read it and pass every limit'
complete -c x1 -n '__x1_at x1 forge add' -l replace -d 'Replace the forge of that name, keeping its attachments'
complete -c x1 -n '__x1_at x1 forge add' -l proxy -x -d 'Reach it through this HTTP, HTTPS or SOCKS proxy; "" for none, whatever the environment says'
complete -c x1 -n '__x1_at x1 forge add' -l proxy-file -r -F -d 'The proxy\'s URL, when it holds a password; - for stdin'
complete -c x1 -n '__x1_at x1 forge add' -l ca-file -r -F -d 'Also trust the authorities in this PEM file, for the forge and its proxy'
complete -c x1 -n '__x1_at x1 forge add' -l client-cert -r -F -d 'Show the forge this PEM certificate'
complete -c x1 -n '__x1_at x1 forge add' -l client-key -r -F -d 'The certificate\'s key, unless its file holds that too; - for stdin'
complete -c x1 -n '__x1_at x1 forge add' -l header-file -r -F -d 'Send the forge these headers, one "Name: value" on a line; - for stdin'
complete -c x1 -n '__x1_at x1 forge add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 forge remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge repos' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge repos' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 grant' -a add -d 'Let sessions that act for you use one scope of your accounts'
complete -c x1 -n '__x1_at x1 grant' -a list -d 'List what you have granted'
complete -c x1 -n '__x1_at x1 grant' -a revoke -d 'Take a grant back, also from running sessions'
complete -c x1 -n '__x1_at x1 grant' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 grant add' -l once -d 'For one call only'
complete -c x1 -n '__x1_at x1 grant add' -l session -x -d 'For this session only'
complete -c x1 -n '__x1_at x1 grant add' -l reason -x -d 'A note to keep with the grant'
complete -c x1 -n '__x1_at x1 grant add' -s y -l yes -d 'Do not ask for consent on a terminal'
complete -c x1 -n '__x1_at x1 grant add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 grant add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 grant list' -l all -d 'Include used and revoked grants'
complete -c x1 -n '__x1_at x1 grant list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 grant list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 grant revoke' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 grant revoke' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity' -a discover -d 'Pick your commit identity from your GitHub account'
complete -c x1 -n '__x1_at x1 identity' -a env -d 'Print your identity as git\'s author and committer variables'
complete -c x1 -n '__x1_at x1 identity' -a remove -d 'Go back to committing as x1agent[bot]'
complete -c x1 -n '__x1_at x1 identity' -a set -d 'Set the name and email on your sessions\' commits'
complete -c x1 -n '__x1_at x1 identity' -a show -d 'Show who your sessions commit as, and who git would commit as here'
complete -c x1 -n '__x1_at x1 identity' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity discover' -l noreply -d 'Take the noreply address without asking'
complete -c x1 -n '__x1_at x1 identity discover' -l name -x -d 'Your name; by default the one on your profile'
complete -c x1 -n '__x1_at x1 identity discover' -l git -x -a 'local global' -d 'Also write user.name and user.email to this repo\'s git config, or to your global one'
complete -c x1 -n '__x1_at x1 identity discover' -l host -x -d 'A GitHub Enterprise Server; by default GH_HOST, or github.com'
complete -c x1 -n '__x1_at x1 identity discover' -l client-id -x -d 'An OAuth app\'s client id, to sign in through the browser when no token is found'
complete -c x1 -n '__x1_at x1 identity discover' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity discover' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity env' -l shell -x -a 'bash zsh fish powershell dotenv' -d 'The syntax to print'
complete -c x1 -n '__x1_at x1 identity env' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity env' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity set' -l name -x -d 'Your name'
complete -c x1 -n '__x1_at x1 identity set' -l email -x -d 'Your email address'
complete -c x1 -n '__x1_at x1 identity set' -l from-git -d 'Take the name and email that git would use here'
complete -c x1 -n '__x1_at x1 identity set' -l github -x -d 'Take this GitHub user\'s name and noreply address'
complete -c x1 -n '__x1_at x1 identity set' -l host -x -d 'A GitHub Enterprise Server; by default GH_HOST, or github.com'
complete -c x1 -n '__x1_at x1 identity set' -l git -x -a 'local global' -d 'Also write user.name and user.email to this repo\'s git config, or to your global one'
complete -c x1 -n '__x1_at x1 identity set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 limits' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 limits' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 note' -a add -d 'Set a commit\'s note, replacing any that it has'
complete -c x1 -n '__x1_at x1 note' -a append -d 'Add a line to a commit\'s note'
complete -c x1 -n '__x1_at x1 note' -a remove -d 'Remove a commit\'s note'
complete -c x1 -n '__x1_at x1 note' -a show -d 'Print a commit\'s note'
complete -c x1 -n '__x1_at x1 note' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 note add' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 note add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 note add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 note append' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 note append' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 note append' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 note remove' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 note remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 note remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 note show' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 note show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 note show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy' -a apply -d 'Add a file\'s rules to the workspace'
complete -c x1 -n '__x1_at x1 policy' -a check -d 'Tell what the rules say of an action'
complete -c x1 -n '__x1_at x1 policy' -a export -d 'Print the workspace\'s rules as a file for `x1 policy apply`'
complete -c x1 -n '__x1_at x1 policy' -a hook -d 'Apply the policy from a git or Claude Code hook'
complete -c x1 -n '__x1_at x1 policy' -a lint -d 'Find likely mistakes in the rules'
complete -c x1 -n '__x1_at x1 policy' -a list -d 'List the workspace\'s rules'
complete -c x1 -n '__x1_at x1 policy' -a remove -d 'Remove a rule from the workspace'
complete -c x1 -n '__x1_at x1 policy' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy apply' -l dry-run -d 'Show the changes, and write nothing'
complete -c x1 -n '__x1_at x1 policy apply' -l prune -d 'Remove the rules that the file does not have'
complete -c x1 -n '__x1_at x1 policy apply' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 policy apply' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy apply' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy apply' -F
complete -c x1 -n '__x1_at x1 policy check' -l set -x -d 'A fact about the action; repeat a key for a list'
complete -c x1 -n '__x1_at x1 policy check' -l tool -x -a 'read_file search_files list_directory inspect_repo get_git_diff write_file apply_patch run_command run_tests create_commit' -d 'Check a call of this tool'
complete -c x1 -n '__x1_at x1 policy check' -l role -x -a 'owner admin member' -d 'The role to judge for; by default the session\'s, or owner'
complete -c x1 -n '__x1_at x1 policy check' -l policy -r -F -d 'A policy file, or - for stdin'
complete -c x1 -n '__x1_at x1 policy check' -l push -d 'Check this checkout\'s pending commits, as the gateway would'
complete -c x1 -n '__x1_at x1 policy check' -l agent -x -d 'With --push, use this agent\'s attachment'
complete -c x1 -n '__x1_at x1 policy check' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 policy check' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 policy check' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 policy check' -l read-only-path -x -d 'Refuse any commit that changes a matching path'
complete -c x1 -n '__x1_at x1 policy check' -l write-path -x -d 'Refuse any commit that changes a path that does not match'
complete -c x1 -n '__x1_at x1 policy check' -l read-path -x -d 'Show the agent only matching paths, in all of history'
complete -c x1 -n '__x1_at x1 policy check' -l deny-path -x -d 'Hide matching paths, in all of history; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 policy check' -l require-approval -d 'Have a person approve each push, pull request and other write'
complete -c x1 -n '__x1_at x1 policy check' -l no-require-approval -d 'The opposite of --require-approval'
complete -c x1 -n '__x1_at x1 policy check' -l scan-secrets -d 'Refuse a push, pull request or comment that holds a secret, unless a person approves it'
complete -c x1 -n '__x1_at x1 policy check' -l no-scan-secrets -d 'The opposite of --scan-secrets'
complete -c x1 -n '__x1_at x1 policy check' -l allow-workflows -d 'Let a GitHub App\'s token push changes to workflows, which can read the repo\'s Actions secrets'
complete -c x1 -n '__x1_at x1 policy check' -l no-allow-workflows -d 'The opposite of --allow-workflows'
complete -c x1 -n '__x1_at x1 policy check' -l forge-api -x -a 'none default write' -d 'What gh and glab may do: nothing; read, and tend pull requests; or also issues, comments and reruns'
complete -c x1 -n '__x1_at x1 policy check' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy check' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy check; and contains -- (commandline -opc)[-1] --file' -F
complete -c x1 -n '__x1_at x1 policy export' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy export' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy hook' -a claude-code -d 'Judge a tool call, as Claude Code\'s PreToolUse hook'
complete -c x1 -n '__x1_at x1 policy hook' -a install -d 'Install a hook, and keep those that are there'
complete -c x1 -n '__x1_at x1 policy hook' -a pre-push -d 'Judge a push, as git\'s pre-push hook'
complete -c x1 -n '__x1_at x1 policy hook' -l policy -r -F -d 'A policy file; by default the session\'s rules, the running emulator\'s, or the default ones'
complete -c x1 -n '__x1_at x1 policy hook' -l role -x -a 'owner admin member' -d 'The role to judge for; by default the session\'s, or owner'
complete -c x1 -n '__x1_at x1 policy hook' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy hook; and contains -- (commandline -opc)[-1] --file' -F
complete -c x1 -n '__x1_at x1 policy hook claude-code' -l policy -r -F -d 'A policy file; by default the session\'s rules, the running emulator\'s, or the default ones'
complete -c x1 -n '__x1_at x1 policy hook claude-code' -l role -x -a 'owner admin member' -d 'The role to judge for; by default the session\'s, or owner'
complete -c x1 -n '__x1_at x1 policy hook claude-code' -l tighten -d 'Print only a deny, or the ask of an admin_only or conditional rule; else nothing'
complete -c x1 -n '__x1_at x1 policy hook claude-code' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy hook claude-code; and contains -- (commandline -opc)[-1] --file' -F
complete -c x1 -n '__x1_at x1 policy hook install' -l policy -r -F -d 'A policy file; by default the session\'s rules, the running emulator\'s, or the default ones'
complete -c x1 -n '__x1_at x1 policy hook install' -l role -x -a 'owner admin member' -d 'The role to judge for; by default the session\'s, or owner'
complete -c x1 -n '__x1_at x1 policy hook install' -l strict -d 'Have the policy answer every tool call, in place of Claude Code\'s own permissions'
complete -c x1 -n '__x1_at x1 policy hook install' -l undo -d 'Remove the hook'
complete -c x1 -n '__x1_at x1 policy hook install' -l global -d 'Change Claude Code\'s settings in your home, not the project\'s'
complete -c x1 -n '__x1_at x1 policy hook install' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy hook install' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy hook install' -a 'pre-push claude-code'
complete -c x1 -n '__x1_at x1 policy hook install; and contains -- (commandline -opc)[-1] --file' -F
complete -c x1 -n '__x1_at x1 policy hook pre-push' -l policy -r -F -d 'A policy file; by default the session\'s rules, the running emulator\'s, or the default ones'
complete -c x1 -n '__x1_at x1 policy hook pre-push' -l role -x -a 'owner admin member' -d 'The role to judge for; by default the session\'s, or owner'
complete -c x1 -n '__x1_at x1 policy hook pre-push' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy hook pre-push; and contains -- (commandline -opc)[-1] --file' -F
complete -c x1 -n '__x1_at x1 policy lint' -l policy -r -F -d 'The same as the argument'
complete -c x1 -n '__x1_at x1 policy lint' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy lint' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy lint' -F
complete -c x1 -n '__x1_at x1 policy lint; and contains -- (commandline -opc)[-1] --file' -F
complete -c x1 -n '__x1_at x1 policy list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 policy remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 policy remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 pr' -a create -d 'Open a pull request for a branch that the session may push'
complete -c x1 -n '__x1_at x1 pr' -a list -d 'List pull requests'
complete -c x1 -n '__x1_at x1 pr' -a merge -d 'Merge a pull request'
complete -c x1 -n '__x1_at x1 pr' -a show -d 'Show a pull request'
complete -c x1 -n '__x1_at x1 pr' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 pr create' -s t -l title -x -d 'By default the subject of the branch\'s last commit'
complete -c x1 -n '__x1_at x1 pr create' -s b -l body -x -d 'The description'
complete -c x1 -n '__x1_at x1 pr create' -l body-file -r -F -d 'Read the description from a file; - for stdin'
complete -c x1 -n '__x1_at x1 pr create' -l head -x -d 'The branch with the changes; by default the one that the current branch was pushed to'
complete -c x1 -n '__x1_at x1 pr create' -l base -x -d 'The branch to merge into; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 pr create' -l draft -d 'Open it as a draft'
complete -c x1 -n '__x1_at x1 pr create' -l repo -x -d 'The repo or its URL; by default the origin of the checkout that you stand in'
complete -c x1 -n '__x1_at x1 pr create' -l approval-wait -x -d 'How long to wait for an approval'
complete -c x1 -n '__x1_at x1 pr create' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 pr create' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 pr list' -l state -x -a 'open closed all' -d 'Which ones'
complete -c x1 -n '__x1_at x1 pr list' -l limit -x -d 'How many at most'
complete -c x1 -n '__x1_at x1 pr list' -l repo -x -d 'The repo or its URL; by default the origin of the checkout that you stand in'
complete -c x1 -n '__x1_at x1 pr list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 pr list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 pr merge' -l method -x -a 'merge squash rebase' -d 'How to merge'
complete -c x1 -n '__x1_at x1 pr merge' -l repo -x -d 'The repo or its URL; by default the origin of the checkout that you stand in'
complete -c x1 -n '__x1_at x1 pr merge' -l approval-wait -x -d 'How long to wait for an approval'
complete -c x1 -n '__x1_at x1 pr merge' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 pr merge' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 pr show' -l repo -x -d 'The repo or its URL; by default the origin of the checkout that you stand in'
complete -c x1 -n '__x1_at x1 pr show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 pr show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 profile' -a list -d 'List the profiles'
complete -c x1 -n '__x1_at x1 profile' -a remove -d 'Delete a profile and its token'
complete -c x1 -n '__x1_at x1 profile' -a use -d 'Choose the server that commands use'
complete -c x1 -n '__x1_at x1 profile' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 profile list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 profile list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 profile remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 profile remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 profile use' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 profile use' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider' -a call -d 'Call an outside service as the session\'s user'
complete -c x1 -n '__x1_at x1 provider' -a connect -d 'Connect your account at Google, Microsoft, Slack or a provider\'s own service'
complete -c x1 -n '__x1_at x1 provider' -a disconnect -d 'Delete the tokens of a connected account'
complete -c x1 -n '__x1_at x1 provider' -a list -d 'List the providers\' operations, with the scope and fields of each'
complete -c x1 -n '__x1_at x1 provider' -a remove -d 'Forget a provider that announced itself, and revoke its grants'
complete -c x1 -n '__x1_at x1 provider' -a serve -d 'Answer one provider\'s requests over NATS'
complete -c x1 -n '__x1_at x1 provider' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider call' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 provider call' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider connect' -l client-id -x -d 'Your OAuth client (default: X1_<ACCOUNT>_CLIENT_ID)'
complete -c x1 -n '__x1_at x1 provider connect' -l secret-stdin -d 'Read the client\'s secret from stdin'
complete -c x1 -n '__x1_at x1 provider connect' -l scope -x -d 'Ask only for this scope'
complete -c x1 -n '__x1_at x1 provider connect' -l port -x -d 'The port of the redirect URL (default: any free one)'
complete -c x1 -n '__x1_at x1 provider connect' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 provider connect' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider disconnect' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 provider disconnect' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 provider list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 provider remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 provider remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider serve' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 provider serve' -a 'calendar email files messaging'
complete -c x1 -n '__x1_at x1 repo' -a add -d 'Host a new repository in the emulator'
complete -c x1 -n '__x1_at x1 repo' -a list -d 'List the repositories that the emulator hosts'
complete -c x1 -n '__x1_at x1 repo' -a remove -d 'Stop hosting a repository, and delete its ACLs, tokens and webhooks'
complete -c x1 -n '__x1_at x1 repo' -a show -d 'Show a hosted repository'
complete -c x1 -n '__x1_at x1 repo' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo add' -l from -r -F -d 'Start with this local repository\'s branches, tags and notes'
complete -c x1 -n '__x1_at x1 repo add' -l path -r -F -d 'Serve the bare repository at this absolute path on the server, or create one there'
complete -c x1 -n '__x1_at x1 repo add' -l default-branch -x -d 'By default the current branch of --from, or main'
complete -c x1 -n '__x1_at x1 repo add' -l description -x -d 'What it is for'
complete -c x1 -n '__x1_at x1 repo add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 repo add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 repo list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo remove' -l purge -d 'Delete its git data too, unless it was added with --path'
complete -c x1 -n '__x1_at x1 repo remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 repo remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 repo remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 repo show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 run' -l agent -x -d 'Use this agent\'s attachments'
complete -c x1 -n '__x1_at x1 run' -l repo -x -d 'Use this repo, with no agent; its URL will do'
complete -c x1 -n '__x1_at x1 run' -l remote -x -d 'In place, also attach this remote, read-only; repeatable. With no origin, the first gets the limits'
complete -c x1 -n '__x1_at x1 run' -l forge -x -d 'The forge that holds the repo; needed when there are several'
complete -c x1 -n '__x1_at x1 run' -l branch -x -d 'The branch to check out; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 run' -l mount-path -r -F -d 'Its folder in the workspace; by default the repo\'s name'
complete -c x1 -n '__x1_at x1 run' -l dir -x -a '(__fish_complete_directories)' -d 'The workspace folder; by default the current one'
complete -c x1 -n '__x1_at x1 run' -l credentials -x -a 'gateway token' -d 'What git gets: a key for the gateway, or a real forge token'
complete -c x1 -n '__x1_at x1 run' -l refresh -x -d 'How often to update remote-tracking refs; 0 for never'
complete -c x1 -n '__x1_at x1 run' -l approval-wait -x -d 'How long a push, or a write by gh or glab, waits for approval'
complete -c x1 -n '__x1_at x1 run' -l secret -x -d 'Give the session this secret as a variable'
complete -c x1 -n '__x1_at x1 run' -l unset -x -d 'Withhold this variable from the session; repeatable'
complete -c x1 -n '__x1_at x1 run' -l project -x -d 'The project whose secrets come first'
complete -c x1 -n '__x1_at x1 run' -l environment -x -d 'The environment whose secrets come first'
complete -c x1 -n '__x1_at x1 run' -l as-owner -d 'Commit and push as the session\'s owner, with the account from `x1 auth link`'
complete -c x1 -n '__x1_at x1 run' -l no-as-owner -d 'The opposite of --as-owner'
complete -c x1 -n '__x1_at x1 run' -l signing-key -x -d 'Sign commits in the sidecar, with this SSH key file or OpenPGP key id'
complete -c x1 -n '__x1_at x1 run' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 run' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 run' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 run' -l read-only-path -x -d 'Refuse any commit that changes a matching path'
complete -c x1 -n '__x1_at x1 run' -l write-path -x -d 'Refuse any commit that changes a path that does not match'
complete -c x1 -n '__x1_at x1 run' -l read-path -x -d 'Show the agent only matching paths, in all of history'
complete -c x1 -n '__x1_at x1 run' -l deny-path -x -d 'Hide matching paths, in all of history; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 run' -l require-approval -d 'Have a person approve each push, pull request and other write'
complete -c x1 -n '__x1_at x1 run' -l no-require-approval -d 'The opposite of --require-approval'
complete -c x1 -n '__x1_at x1 run' -l scan-secrets -d 'Refuse a push, pull request or comment that holds a secret, unless a person approves it'
complete -c x1 -n '__x1_at x1 run' -l no-scan-secrets -d 'The opposite of --scan-secrets'
complete -c x1 -n '__x1_at x1 run' -l allow-workflows -d 'Let a GitHub App\'s token push changes to workflows, which can read the repo\'s Actions secrets'
complete -c x1 -n '__x1_at x1 run' -l no-allow-workflows -d 'The opposite of --allow-workflows'
complete -c x1 -n '__x1_at x1 run' -l forge-api -x -a 'none default write' -d 'What gh and glab may do: nothing; read, and tend pull requests; or also issues, comments and reruns'
complete -c x1 -n '__x1_at x1 run' -l timeout -x -d 'End the command and all that it started after this long; 0 for never. By default 30m, or never when stdin is a terminal'
complete -c x1 -n '__x1_at x1 run' -l sandbox -d 'Hide your home folder, close the network and allow writes only in the workspace (Linux)'
complete -c x1 -n '__x1_at x1 run' -l no-sandbox -d 'The opposite of --sandbox'
complete -c x1 -n '__x1_at x1 run' -l hold-model-key -d 'Keep the model\'s API key in the sidecar, and relay the calls of claude, codex or gemini'
complete -c x1 -n '__x1_at x1 run' -l no-hold-model-key -d 'The opposite of --hold-model-key'
complete -c x1 -n '__x1_at x1 run' -l allow-read -r -F -d 'A hidden path that the sandbox may read; repeatable'
complete -c x1 -n '__x1_at x1 run' -l allow-write -r -F -d 'Another path that the sandbox may write; repeatable'
complete -c x1 -n '__x1_at x1 run' -l allow-host -x -d 'A host that the sandbox may reach: NAME, *.NAME or NAME:PORT; repeatable'
complete -c x1 -n '__x1_at x1 run' -l save -d 'Remember the other flags for this repo, in place of any saved before'
complete -c x1 -n '__x1_at x1 run' -l forget -d 'Remove the flags that are saved for this repo'
complete -c x1 -n '__x1_at x1 run' -l show-saved -d 'Print the flags that are saved for this repo'
complete -c x1 -n '__x1_at x1 run' -l ignore-saved -d 'Run once without the saved flags'
complete -c x1 -n '__x1_at x1 run' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 secret' -a list -d 'List the secrets, without their values'
complete -c x1 -n '__x1_at x1 secret' -a rekey -d 'Encrypt every secret with the first key of the keyring'
complete -c x1 -n '__x1_at x1 secret' -a remove -d 'Remove a secret with all its versions'
complete -c x1 -n '__x1_at x1 secret' -a rotate -d 'Give a secret a new value'
complete -c x1 -n '__x1_at x1 secret' -a set -d 'Store a secret'
complete -c x1 -n '__x1_at x1 secret' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 secret list' -l project -x -d 'Only for this project'
complete -c x1 -n '__x1_at x1 secret list' -l environment -x -d 'Only for dev, staging or production'
complete -c x1 -n '__x1_at x1 secret list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 secret list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 secret rekey' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 secret rekey' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 secret remove' -l project -x -d 'Only for this project'
complete -c x1 -n '__x1_at x1 secret remove' -l environment -x -d 'Only for dev, staging or production'
complete -c x1 -n '__x1_at x1 secret remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 secret remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 secret remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 secret rotate' -l project -x -d 'Only for this project'
complete -c x1 -n '__x1_at x1 secret rotate' -l environment -x -d 'Only for dev, staging or production'
complete -c x1 -n '__x1_at x1 secret rotate' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 secret rotate' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 secret set' -l project -x -d 'Only for this project'
complete -c x1 -n '__x1_at x1 secret set' -l environment -x -d 'Only for dev, staging or production'
complete -c x1 -n '__x1_at x1 secret set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 secret set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session' -a cancel -d 'End a session'
complete -c x1 -n '__x1_at x1 session' -a env -d 'Print the commands that join a shell to a background session'
complete -c x1 -n '__x1_at x1 session' -a events -d 'Print a session\'s events'
complete -c x1 -n '__x1_at x1 session' -a list -d 'List sessions, newest first'
complete -c x1 -n '__x1_at x1 session' -a message -d 'Add a message to a session\'s events, and become its owner'
complete -c x1 -n '__x1_at x1 session' -a owner -d 'Choose whom a session acts as'
complete -c x1 -n '__x1_at x1 session' -a resume -d 'Start a new session that continues an ended one'
complete -c x1 -n '__x1_at x1 session' -a show -d 'Show a session: what landed, what was refused, and what waits'
complete -c x1 -n '__x1_at x1 session' -a start -d 'Start a session'
complete -c x1 -n '__x1_at x1 session' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session cancel' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session cancel' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session env' -l shell -x -a 'bash zsh fish powershell dotenv' -d 'The syntax to print'
complete -c x1 -n '__x1_at x1 session env' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session env' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session events' -s f -l follow -d 'Keep printing until the session ends; with --json, one object a line'
complete -c x1 -n '__x1_at x1 session events' -l after -x -d 'Start after this sequence number'
complete -c x1 -n '__x1_at x1 session events' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session events' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session list' -l agent -x -d 'Only this agent\'s'
complete -c x1 -n '__x1_at x1 session list' -l limit -x -d 'How many at most; by default all that the server gives'
complete -c x1 -n '__x1_at x1 session list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session message' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session message' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session owner' -a set -d 'Choose the owner of a session that was started with --as-owner'
complete -c x1 -n '__x1_at x1 session owner' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session owner set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session owner set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session resume' -l dir -x -a '(__fish_complete_directories)' -d 'The workspace folder; by default the ended session\'s'
complete -c x1 -n '__x1_at x1 session resume' -l refresh -x -d 'How often to update remote-tracking refs; 0 for never'
complete -c x1 -n '__x1_at x1 session resume' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session resume' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 session start' -l agent -x -d 'Use this agent\'s attachments'
complete -c x1 -n '__x1_at x1 session start' -l repo -x -d 'Use this repo, with no agent; its URL will do'
complete -c x1 -n '__x1_at x1 session start' -l remote -x -d 'In place, also attach this remote, read-only; repeatable. With no origin, the first gets the limits'
complete -c x1 -n '__x1_at x1 session start' -l forge -x -d 'The forge that holds the repo; needed when there are several'
complete -c x1 -n '__x1_at x1 session start' -l branch -x -d 'The branch to check out; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 session start' -l mount-path -r -F -d 'Its folder in the workspace; by default the repo\'s name'
complete -c x1 -n '__x1_at x1 session start' -l dir -x -a '(__fish_complete_directories)' -d 'The workspace folder; by default the current one'
complete -c x1 -n '__x1_at x1 session start' -l credentials -x -a 'gateway token' -d 'What git gets: a key for the gateway, or a real forge token'
complete -c x1 -n '__x1_at x1 session start' -l refresh -x -d 'How often to update remote-tracking refs; 0 for never'
complete -c x1 -n '__x1_at x1 session start' -l approval-wait -x -d 'How long a push, or a write by gh or glab, waits for approval'
complete -c x1 -n '__x1_at x1 session start' -l secret -x -d 'Give the session this secret as a variable'
complete -c x1 -n '__x1_at x1 session start' -l unset -x -d 'Withhold this variable from the session; repeatable'
complete -c x1 -n '__x1_at x1 session start' -l project -x -d 'The project whose secrets come first'
complete -c x1 -n '__x1_at x1 session start' -l environment -x -d 'The environment whose secrets come first'
complete -c x1 -n '__x1_at x1 session start' -l as-owner -d 'Commit and push as the session\'s owner, with the account from `x1 auth link`'
complete -c x1 -n '__x1_at x1 session start' -l no-as-owner -d 'The opposite of --as-owner'
complete -c x1 -n '__x1_at x1 session start' -l signing-key -x -d 'Sign commits in the sidecar, with this SSH key file or OpenPGP key id'
complete -c x1 -n '__x1_at x1 session start' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 session start' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 session start' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 session start' -l read-only-path -x -d 'Refuse any commit that changes a matching path'
complete -c x1 -n '__x1_at x1 session start' -l write-path -x -d 'Refuse any commit that changes a path that does not match'
complete -c x1 -n '__x1_at x1 session start' -l read-path -x -d 'Show the agent only matching paths, in all of history'
complete -c x1 -n '__x1_at x1 session start' -l deny-path -x -d 'Hide matching paths, in all of history; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 session start' -l require-approval -d 'Have a person approve each push, pull request and other write'
complete -c x1 -n '__x1_at x1 session start' -l no-require-approval -d 'The opposite of --require-approval'
complete -c x1 -n '__x1_at x1 session start' -l scan-secrets -d 'Refuse a push, pull request or comment that holds a secret, unless a person approves it'
complete -c x1 -n '__x1_at x1 session start' -l no-scan-secrets -d 'The opposite of --scan-secrets'
complete -c x1 -n '__x1_at x1 session start' -l allow-workflows -d 'Let a GitHub App\'s token push changes to workflows, which can read the repo\'s Actions secrets'
complete -c x1 -n '__x1_at x1 session start' -l no-allow-workflows -d 'The opposite of --allow-workflows'
complete -c x1 -n '__x1_at x1 session start' -l forge-api -x -a 'none default write' -d 'What gh and glab may do: nothing; read, and tend pull requests; or also issues, comments and reruns'
complete -c x1 -n '__x1_at x1 session start' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 session start' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 setup-git' -l host -x -d 'A host to use it for; github.com by default, and with --undo all'
complete -c x1 -n '__x1_at x1 setup-git' -l global -d 'Change your global git config (the default)'
complete -c x1 -n '__x1_at x1 setup-git' -l local -d 'Change only this checkout\'s config'
complete -c x1 -n '__x1_at x1 setup-git' -l gateway -d 'Also send these hosts through the gateway at SIDECAR_URL'
complete -c x1 -n '__x1_at x1 setup-git' -l undo -d 'Remove what this command added'
complete -c x1 -n '__x1_at x1 setup-git' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 setup-git' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 sidecar' -l port -x -d 'The port for git and credentials, on loopback; 9090 by default'
complete -c x1 -n '__x1_at x1 sidecar' -l health-port -x -d 'The port for /health, /healthz and /ready; by default the next after --port'
complete -c x1 -n '__x1_at x1 sidecar' -l health-address -x -d 'Its address; 0.0.0.0 in Kubernetes, and else loopback'
complete -c x1 -n '__x1_at x1 sidecar' -l dir -x -a '(__fish_complete_directories)' -d 'The workspace folder'
complete -c x1 -n '__x1_at x1 sidecar' -l depth -x -d 'Commits to clone of each branch; 0 for all'
complete -c x1 -n '__x1_at x1 sidecar' -l credentials -x -a 'gateway token' -d 'What git gets: a key for the gateway, or a real forge token'
complete -c x1 -n '__x1_at x1 sidecar' -l forge-url -x -d 'Where the repos are'
complete -c x1 -n '__x1_at x1 sidecar' -l refresh -x -d 'How often to update remote-tracking refs; 0 for never'
complete -c x1 -n '__x1_at x1 sidecar' -l policy -r -F -d 'Rules to enforce, from outside the workspace; without it, attachments alone decide'
complete -c x1 -n '__x1_at x1 sidecar' -l role -x -a 'owner admin member' -d 'The role that the rules see'
complete -c x1 -n '__x1_at x1 sidecar' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 ssh' -a authorized-keys -d 'Tell sshd whether a key may use the hosted repos'
complete -c x1 -n '__x1_at x1 ssh' -a serve -d 'Serve one git fetch or push as a key\'s user'
complete -c x1 -n '__x1_at x1 ssh' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 ssh authorized-keys' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 ssh serve' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 token' -a add -d 'Mint a token for a hosted repo'
complete -c x1 -n '__x1_at x1 token' -a list -d 'List active tokens; only an admin sees those of others'
complete -c x1 -n '__x1_at x1 token' -a revoke -d 'Revoke a token, and whatever was made with it'
complete -c x1 -n '__x1_at x1 token' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 token add' -l user -x -d 'Whose token it is; by default yours'
complete -c x1 -n '__x1_at x1 token add' -l repo -x -d 'The hosted repo; needed when there are several'
complete -c x1 -n '__x1_at x1 token add' -l preset -x -a 'agent supervisor auditor ci service' -d 'Start from a usual role; other flags replace its values'
complete -c x1 -n '__x1_at x1 token add' -l read-path -x -d 'Paths that can be seen'
complete -c x1 -n '__x1_at x1 token add' -l write-path -x -d 'Paths that can be changed'
complete -c x1 -n '__x1_at x1 token add' -l deny-path -x -d 'Paths to hide; this beats --read-path and --write-path'
complete -c x1 -n '__x1_at x1 token add' -l scope -x -d 'git:read, or git:read,git:write'
complete -c x1 -n '__x1_at x1 token add' -l ttl -x -d 'How long it lives, such as 1h or 7d; by default a day'
complete -c x1 -n '__x1_at x1 token add' -l label -x -d 'What it is for'
complete -c x1 -n '__x1_at x1 token add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 token add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 token list' -l user -x -d 'Only this user\'s'
complete -c x1 -n '__x1_at x1 token list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 token list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 token revoke' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 token revoke' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user' -a add -d 'Add a user'
complete -c x1 -n '__x1_at x1 user' -a key -d 'Manage users\' SSH keys'
complete -c x1 -n '__x1_at x1 user' -a list -d 'List the users'
complete -c x1 -n '__x1_at x1 user' -a remove -d 'Remove a user and end their sessions'
complete -c x1 -n '__x1_at x1 user' -a set-password -d 'Set a user\'s password'
complete -c x1 -n '__x1_at x1 user' -a set-role -d 'Change a user\'s role'
complete -c x1 -n '__x1_at x1 user' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user add' -l email -x -d 'By default USERNAME@x1.local'
complete -c x1 -n '__x1_at x1 user add' -l name -x -d 'The name to show; by default the username'
complete -c x1 -n '__x1_at x1 user add' -l role -x -a 'owner admin member' -d 'The role'
complete -c x1 -n '__x1_at x1 user add' -l password-stdin -d 'Read a password from stdin, or ask for it on a terminal'
complete -c x1 -n '__x1_at x1 user add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user key' -a add -d 'Add a user\'s SSH key'
complete -c x1 -n '__x1_at x1 user key' -a list -d 'List a user\'s SSH keys'
complete -c x1 -n '__x1_at x1 user key' -a remove -d 'Remove a user\'s SSH key'
complete -c x1 -n '__x1_at x1 user key' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user key add' -l label -x -d 'By default the key\'s comment'
complete -c x1 -n '__x1_at x1 user key add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user key add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user key add' -F
complete -c x1 -n '__x1_at x1 user key list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user key list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user key remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user key remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 user remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user set-password' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user set-password' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user set-role' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 user set-role' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 user set-role' -a 'owner admin member'
complete -c x1 -n '__x1_at x1 web' -l print -d 'Print the link, and open nothing'
complete -c x1 -n '__x1_at x1 web' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 web' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 webhook' -a add -d 'Register a webhook'
complete -c x1 -n '__x1_at x1 webhook' -a deliveries -d 'List recent deliveries, newest first'
complete -c x1 -n '__x1_at x1 webhook' -a list -d 'List a hosted repo\'s webhooks'
complete -c x1 -n '__x1_at x1 webhook' -a remove -d 'Remove a webhook and its deliveries'
complete -c x1 -n '__x1_at x1 webhook' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 webhook add' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 webhook add' -l secret-stdin -d 'Read the signing secret from stdin, or ask for it on a terminal'
complete -c x1 -n '__x1_at x1 webhook add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 webhook add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 webhook deliveries' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 webhook deliveries' -l url -x -d 'Only those to this webhook'
complete -c x1 -n '__x1_at x1 webhook deliveries' -l limit -x -d 'How many to list'
complete -c x1 -n '__x1_at x1 webhook deliveries' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 webhook deliveries' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 webhook list' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 webhook list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 webhook list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 webhook remove' -l repo -x -d 'The hosted repo; by default the token\'s, or the only one'
complete -c x1 -n '__x1_at x1 webhook remove' -s y -l yes -d 'Do not ask on a terminal'
complete -c x1 -n '__x1_at x1 webhook remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 webhook remove' -s h -l help -d 'Show help'
