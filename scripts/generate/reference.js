// The parts of the manual that the manifest does not hold.

export const overview = `x1 runs a coding agent in a session. A sidecar holds the forge's credential, judges each
fetch and push against the limits of the agent's attachments, and forwards only what they allow.

With no profile, commands use a local server, the emulator, and start it when needed.

Data goes to standard output and messages to standard error. Commands that report take \`--json\`, and every command
takes \`--help\`. Secrets come from standard input or a prompt, never from a flag.`;

export const exitCodes = {
  0: 'Done.',
  1: 'Failed.',
  2: 'Bad usage or input, including a name that does not exist.',
  3: 'Denied.',
  4: 'Sign-in needed.',
  5: 'Approval needed.',
};

export const runExitCodes = `\`x1 run\` returns its command's code: 128 + N after signal N, and 127 when the program
is missing.`;

const sidecarLocation = {
  SIDECAR_URL: 'Where the credential helper finds its sidecar; http://localhost:9090 by default.',
  X1_CREDENTIAL_HOSTS: 'Outside an x1 session, the hosts that the helper answers for; github.com by default.',
};

export const words = `Every topic uses the same verbs: \`add\`, \`remove\`, \`list\`, \`show\` and \`set\`. The usual
synonyms, such as \`create\`, \`rm\`, \`ls\` and \`view\`, and a topic's plural run the same command. Each command's page
names its aliases.

For a mistyped topic, command, flag or choice, x1 names the nearest one, runs nothing and exits with 2.`;

/** By heading. A test keeps it in step with the variables that the source reads. */
export const environment = {
  General: {
    X1_HOME: 'Moves all config and state.',
    'X1_API_URL, X1_TOKEN, X1_WORKSPACE': "Override the profile's server, token and workspace.",
    X1_API_TIMEOUT: 'How long the API may stay silent; 20s by default.',
    X1_KEYCHAIN: 'Set to `file` to keep tokens in a private file instead of the OS keychain.',
    X1_GITHUB_CLIENT_ID: 'The default for `--client-id` of `x1 auth link` and `x1 identity discover`.',
    'HTTPS_PROXY, http_proxy, ALL_PROXY, NO_PROXY': 'Proxies, read as curl reads them. They never apply to loopback.',
    NODE_EXTRA_CA_CERTS: 'A file of private certificate authorities to trust.',
    NO_COLOR: 'Turns colour off.',
    X1_DEBUG: 'Adds a stack trace to errors.',
  },
  Sessions: {
    X1_APPROVAL_WAIT: 'The default for `--approval-wait` of `x1 run` and `x1 session start`.',
    X1_SIGNING_KEY: 'The default for `--signing-key`.',
    X1_POLICY_FILE: 'The default for `--policy` of `x1 policy check`, `x1 policy lint` and the hooks.',
    X1_FORGE_URL: 'The default for `--forge-url` of `x1 sidecar`.',
    ...sidecarLocation,
  },
  Limits: {
    X1_FORGE_TIMEOUT: 'Seconds that a forge may stay silent; by default 30 for a ref listing and 300 for a transfer.',
    X1_MAX_PUSH_MIB: 'The largest push that a sidecar or the emulator takes, in MiB; 4096 by default.',
    X1_MAX_CACHE_MIB: 'The size of the cache of mirrors and views, in MiB; 10240 by default.',
    X1_MAX_LFS_OBJECT_MIB: 'The largest LFS object that can wait for its push, in MiB; 5120 by default.',
    X1_MAX_LFS_HELD_MIB: 'The size of all LFS objects that wait in a session, in MiB; 10240 by default.',
  },
  'The emulator, which reads them when it starts': {
    X1_DATABASE_URL: 'The default for `--database`, and the place for a URL that holds a password.',
    X1_EMULATOR_IDLE:
      'How long an emulator that a command started on demand stays with nothing to serve; 1h by default, and 0 for ever.',
    X1_REPOS_DIR: 'The default for `--repos-dir`.',
    X1_ALLOW_PRIVATE_WEBHOOKS: 'Set to `1` for the effect of `--allow-private-webhooks`.',
  },
  Providers: {
    X1_PROVIDER_TIMEOUT: 'Seconds that a call may take; 15 by default.',
    'X1_<ACCOUNT>_CLIENT_ID': 'The default for `--client-id` of `x1 provider connect`, as in X1_GOOGLE_CLIENT_ID.',
    'X1_<ACCOUNT>_OAUTH_URL': 'Another OAuth server, with /authorize and /token below it. For admins only.',
    'X1_<ACCOUNT>_API_URL, X1_GMAIL_API_URL': "Another base URL for the service's API, where the provider runs.",
  },
};

export const helper = {
  summary: "Answer git's credential requests from an x1 sidecar",
  description: `Git runs this helper; \`x1 run\` sets that up for its command. The helper holds no policy and stores
nothing. It relays git's question to the sidecar, and the sidecar's answer to git.

On a refusal it prints the reason to standard error and answers \`quit=1\`, so that git neither prompts nor asks
another helper.`,
  operations: {
    get: 'Prints the credential for the request on standard input.',
    store: 'Does nothing.',
    erase: 'Tells the sidecar that the credential was rejected.',
  },
  environment: {
    ...sidecarLocation,
    'X1_SESSION_KEY, X1_SIDECAR_SOCKET': "Set by a session: its key, and the socket of the helper's fast path.",
  },
};
