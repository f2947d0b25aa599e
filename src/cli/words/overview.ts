// What `x1 --help` and `man x1` say first, and the order in which they list the topics.

export const overview = {
  start: [
    {
      description: 'The first time in a checkout, say what the agent may do:',
      command: "x1 run --save --allow-push --allow-branch 'agent/*' claude",
    },
    { description: 'From then on:', command: 'x1 run claude' },
  ],
  guide: 'New to x1? Try `x1 demo`, then read the guide: docs/guide.md.',
  groups: [
    { title: 'Every day', names: ['run', 'session', 'approval', 'web', 'doctor', 'demo'] },
    { title: 'Inside a session', names: ['limits', 'pr'] },
    {
      title: 'Your accounts and this machine',
      names: ['identity', 'auth', 'profile', 'secret', 'provider', 'grant', 'cache', 'setup-git'],
    },
    {
      title: 'For operators',
      names: ['agent', 'attachment', 'forge', 'policy', 'audit', 'user', 'emulator', 'sidecar'],
    },
    { title: 'For hosting repos', names: ['repo', 'acl', 'token', 'file', 'note', 'webhook'] },
    { title: 'Called by git and sshd', names: ['credential', 'ssh'] },
  ],
};
