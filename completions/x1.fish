# Written by `npm run generate`. Do not edit.

set -g __x1_commands \
    'x1' \
    'x1 agent' \
    'x1 agent create' \
    'x1 agent delete' \
    'x1 agent list' \
    'x1 attachment' \
    'x1 attachment add' \
    'x1 attachment list' \
    'x1 attachment remove' \
    'x1 attachment set' \
    'x1 credential' \
    'x1 credential erase' \
    'x1 credential get' \
    'x1 credential store' \
    'x1 demo' \
    'x1 emulator' \
    'x1 emulator start' \
    'x1 emulator status' \
    'x1 emulator stop' \
    'x1 forge' \
    'x1 forge add' \
    'x1 forge list' \
    'x1 forge remove' \
    'x1 identity' \
    'x1 identity clear' \
    'x1 identity set' \
    'x1 identity show' \
    'x1 repo' \
    'x1 repo create' \
    'x1 repo list' \
    'x1 run'

# Whether the line so far names exactly this command, and has not reached "--".
function __x1_at
    set -l words (commandline -opc)
    contains -- -- $words; and return 1
    set -l node x1
    set -e words[1]
    for word in $words
        contains -- "$node $word" $__x1_commands; or break
        set node "$node $word"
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
complete -c x1 -n '__x1_at x1' -a agent -d 'Create, list and delete agents'
complete -c x1 -n '__x1_at x1' -a attachment -d 'Choose the repos an agent may use, and what it may do with each'
complete -c x1 -n '__x1_at x1' -a credential -d 'Answer git\'s credential requests'
complete -c x1 -n '__x1_at x1' -a demo -d 'Take a short tour: one push lands and two are refused'
complete -c x1 -n '__x1_at x1' -a emulator -d 'Run the local API server'
complete -c x1 -n '__x1_at x1' -a forge -d 'Register git hosts and their credentials'
complete -c x1 -n '__x1_at x1' -a identity -d 'Set the name and email on your sessions\' commits'
complete -c x1 -n '__x1_at x1' -a repo -d 'Host repositories in the emulator'
complete -c x1 -n '__x1_at x1' -a run -d 'Run a command in a session, with git gated'
complete -c x1 -n '__x1_at x1' -l version -d 'Show the version'
complete -c x1 -n '__x1_at x1' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent' -a create -d 'Create an agent'
complete -c x1 -n '__x1_at x1 agent' -a delete -d 'Delete an agent and its attachments'
complete -c x1 -n '__x1_at x1 agent' -a list -d 'List the agents'
complete -c x1 -n '__x1_at x1 agent' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent create' -l name -x -d 'Its display name; by default the slug'
complete -c x1 -n '__x1_at x1 agent create' -l runtime -x -a 'claude_code codex' -d 'What x1agent runs in its sessions'
complete -c x1 -n '__x1_at x1 agent create' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 agent create' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent delete' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 agent delete' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 agent list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 agent list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment' -a add -d 'Attach a repo to an agent'
complete -c x1 -n '__x1_at x1 attachment' -a list -d 'List attachments'
complete -c x1 -n '__x1_at x1 attachment' -a remove -d 'Detach a repo from an agent'
complete -c x1 -n '__x1_at x1 attachment' -a set -d 'Change an attachment'
complete -c x1 -n '__x1_at x1 attachment' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 attachment add' -l agent -x -d 'The agent'
complete -c x1 -n '__x1_at x1 attachment add' -l forge -x -d 'The forge that holds the repo; needed when there are several'
complete -c x1 -n '__x1_at x1 attachment add' -l branch -x -d 'The branch to check out; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 attachment add' -l mount-path -r -F -d 'Its folder in the workspace; by default the repo\'s name'
complete -c x1 -n '__x1_at x1 attachment add' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 attachment add' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 attachment add' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 attachment add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment add' -s h -l help -d 'Show help'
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
complete -c x1 -n '__x1_at x1 attachment set' -l clear -x -a 'allow-branch' -d 'Empty a list of patterns'
complete -c x1 -n '__x1_at x1 attachment set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 attachment set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential' -a erase -d 'Tell the sidecar that a credential was rejected'
complete -c x1 -n '__x1_at x1 credential' -a get -d 'Answer git\'s request for a credential'
complete -c x1 -n '__x1_at x1 credential' -a store -d 'Do nothing: x1 never stores what git hands back'
complete -c x1 -n '__x1_at x1 credential' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential erase' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential get' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 credential store' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 demo' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator' -a start -d 'Start the local API server'
complete -c x1 -n '__x1_at x1 emulator' -a status -d 'Show whether the local API server is running'
complete -c x1 -n '__x1_at x1 emulator' -a stop -d 'Stop the local API server'
complete -c x1 -n '__x1_at x1 emulator' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator start' -l port -x -d 'The port; by default the last one, and with 0 any free one'
complete -c x1 -n '__x1_at x1 emulator start' -l foreground -d 'Stay in this process until interrupted'
complete -c x1 -n '__x1_at x1 emulator start' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator start' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator status' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator status' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 emulator stop' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 emulator stop' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge' -a add -d 'Register a git host and its credential'
complete -c x1 -n '__x1_at x1 forge' -a list -d 'List the forges'
complete -c x1 -n '__x1_at x1 forge' -a remove -d 'Remove a forge and its credential'
complete -c x1 -n '__x1_at x1 forge' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge add' -l kind -x -a 'git' -d 'What the host runs'
complete -c x1 -n '__x1_at x1 forge add' -l url -x -d 'The address that repo paths are added to'
complete -c x1 -n '__x1_at x1 forge add' -l username -x -d 'The user name for Basic auth; by default x-access-token'
complete -c x1 -n '__x1_at x1 forge add' -l token-stdin -d 'Read the token from stdin'
complete -c x1 -n '__x1_at x1 forge add' -l replace -d 'Replace the forge of that name, keeping its attachments'
complete -c x1 -n '__x1_at x1 forge add' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge add' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 forge remove' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 forge remove' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity' -a clear -d 'Go back to committing as x1agent[bot]'
complete -c x1 -n '__x1_at x1 identity' -a set -d 'Set the name and email on your sessions\' commits'
complete -c x1 -n '__x1_at x1 identity' -a show -d 'Show the name and email on your sessions\' commits'
complete -c x1 -n '__x1_at x1 identity' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity clear' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity clear' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity set' -l name -x -d 'Your name'
complete -c x1 -n '__x1_at x1 identity set' -l email -x -d 'Your email address'
complete -c x1 -n '__x1_at x1 identity set' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity set' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 identity show' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 identity show' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo' -a create -d 'Host a new repository in the emulator'
complete -c x1 -n '__x1_at x1 repo' -a list -d 'List the repositories that the emulator hosts'
complete -c x1 -n '__x1_at x1 repo' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo create' -l from -r -F -d 'Start with this local repository\'s branches and tags'
complete -c x1 -n '__x1_at x1 repo create' -l default-branch -x -d 'By default the current branch of --from, or main'
complete -c x1 -n '__x1_at x1 repo create' -l description -x -d 'What it is for'
complete -c x1 -n '__x1_at x1 repo create' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 repo create' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 repo list' -l json -d 'Print the result as JSON'
complete -c x1 -n '__x1_at x1 repo list' -s h -l help -d 'Show help'
complete -c x1 -n '__x1_at x1 run' -l agent -x -d 'Use this agent\'s attachments'
complete -c x1 -n '__x1_at x1 run' -l repo -x -d 'Use this repo, with no agent'
complete -c x1 -n '__x1_at x1 run' -l forge -x -d 'The forge that holds the repo; needed when there are several'
complete -c x1 -n '__x1_at x1 run' -l branch -x -d 'The branch to check out; by default the repo\'s default branch'
complete -c x1 -n '__x1_at x1 run' -l mount-path -r -F -d 'Its folder in the workspace; by default the repo\'s name'
complete -c x1 -n '__x1_at x1 run' -l dir -x -a '(__fish_complete_directories)' -d 'The workspace folder; by default the current one'
complete -c x1 -n '__x1_at x1 run' -l refresh -x -d 'How often to update remote-tracking refs; 0 for never'
complete -c x1 -n '__x1_at x1 run' -l allow-push -d 'Let the agent push'
complete -c x1 -n '__x1_at x1 run' -l no-allow-push -d 'The opposite of --allow-push'
complete -c x1 -n '__x1_at x1 run' -l allow-branch -x -d 'Limit pushes to matching branches; a pattern that starts with refs/ opens tags or notes'
complete -c x1 -n '__x1_at x1 run' -s h -l help -d 'Show help'
