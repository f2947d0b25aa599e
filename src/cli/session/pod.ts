import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { CredentialMode, SessionRepo } from '../../api/schemas.ts';
import { describeOpenDefaults } from '../../gateway/session/open-defaults.ts';
import type { ConfigEntry } from '../../git/config.ts';
import { refreshPeriodically } from '../../launch/refresh-loop.ts';
import { missedByPatterns } from '../../launch/unmatched.ts';
import { warmUp } from '../../launch/warm-up.ts';
import { type Mount, mountRepo, PARALLEL_CLONES } from '../../launch/workspace.ts';
import { ruleWarnings } from '../../policy/lint.ts';
import type { Role } from '../../policy/roles.ts';
import type { Governance } from '../../policy/ruling.ts';
import { rewriteRules } from '../../sidecar/gateway-urls.ts';
import { PodSource } from '../../sidecar/pod-source.ts';
import { type Sidecar, startSidecar } from '../../sidecar/server.ts';
import { Session } from '../../sidecar/session.ts';
import { tokenModeWarnings } from '../../sidecar/token-mode.ts';
import { mapLimited } from '../../support/concurrency.ts';
import { badInput, explain } from '../../support/errors.ts';
import { isWithin } from '../../support/files.ts';
import { shutdownSignal } from '../../support/processes.ts';
import { type Listener, listen, sendText } from '../../support/server.ts';
import { say, toJson, warn } from '../output.ts';
import { readPolicyFile } from '../policy/source.ts';

const STOCK_PORT = 9090;

export interface PodOptions {
  port: number | undefined;
  healthPort: number | undefined;
  healthAddress: string | undefined;
  dir: string;
  depth: number;
  credentials: CredentialMode;
  forgeUrl: string;
  refreshMs: number;
  policyFile: string | undefined;
  role: Role;
}

/** Runs the sidecar of an x1agent pod until it is told to stop. */
export async function servePodSidecar(options: PodOptions): Promise<void> {
  const stopping = new AbortController();
  const stop = shutdownSignal().then(() => stopping.abort());
  const source = await PodSource.open(process.env, {
    forgeUrl: options.forgeUrl,
    governance: await governanceOf(options),
    write: writeEvent,
    warn,
  });
  const session = await Session.open(source, options.credentials);
  const port = options.port ?? STOCK_PORT;
  const sidecar = await startSidecar(session, { port, inPod: true });
  let health: Listener | undefined;
  let ready = !process.env.SESSION_WORKSPACE_SLUG;
  try {
    health = await serveHealth(options.healthPort ?? (port && port + 1), options.healthAddress, () => ready);
    say(
      `The sidecar is listening at ${sidecar.url} in ${options.credentials} mode, with health checks at ${health.url}`,
    );
    const mounts = ready ? [] : await mountAll(sidecar, source.reposToClone, options, stopping.signal);
    ready = true;
    for (const mount of mounts)
      for (const warning of await missedByPatterns(session, mount, stopping.signal)) warn(warning);
    if (options.credentials === 'token') for (const warning of await tokenModeWarnings(session)) warn(warning);
    else for (const line of await describeOpenDefaults(session).atStart) say(line);
    await Promise.all([
      refreshPeriodically(sidecar, mounts, options.refreshMs, stopping.signal),
      warmUp(sidecar, mounts, stopping.signal),
      stop,
    ]);
  } finally {
    await Promise.all([sidecar.close(), health?.close(0)]);
  }
}

async function governanceOf({ policyFile, dir, role }: PodOptions): Promise<Governance | undefined> {
  if (policyFile === undefined) return undefined;
  const policy = await readPolicyFile(policyFile);
  const real = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));
  // Both count: the agent can repoint a link that lies in its workspace, and edit a file that a link leads to there.
  if (isWithin(resolve(dir), resolve(policyFile)) || isWithin(real(dir), real(policyFile))) {
    throw badInput(
      `${policyFile} is in the workspace, where the agent could change it`,
      'Mount the policy somewhere else.',
    );
  }
  for (const warning of ruleWarnings(policy.rules)) warn(warning);
  return { policy, role };
}

/** As on x1agent, a repo that cannot be cloned does not stop the session. */
async function mountAll(
  sidecar: Sidecar,
  repos: readonly SessionRepo[],
  { dir, depth, credentials }: PodOptions,
  signal: AbortSignal,
): Promise<Mount[]> {
  // With the rules in each clone, an agent image that knows nothing of x1 still uses the gateway.
  const localConfig =
    credentials === 'gateway' ? [...rewriteRules(sidecar.url), ...keyHelper(new URL(sidecar.url))] : [];
  const mounts = await mapLimited(repos, PARALLEL_CLONES, (repo) =>
    mountRepo(sidecar, repo, { workspace: resolve(dir), depth, localConfig, signal }).catch((error: unknown) =>
      warn(explain(error)),
    ),
  );
  for (const mount of mounts) if (mount?.notice) warn(mount.notice);
  return mounts.flatMap((mount) => mount ?? []);
}

/** A stock image's helper asks only the stock port. On another, git gets the gateway's key with that image's curl and sed. */
function keyHelper({ origin, host, port }: URL): ConfigEntry[] {
  if (Number(port) === STOCK_PORT) return [];
  const ask = `curl -sf --noproxy '*' '${origin}/git/credential?host=${host}'`;
  const key = String.raw`$(${ask} | sed -n 's/.*"password":"\([^"]*\)".*/\1/p')`;
  const script = `f() { test "$1" = get && key=${key} && test "$key" && echo username=x1 && echo "password=$key"; }; f`;
  return [[`credential.${origin}.helper`, `!${script}`]];
}

/** The kubelet probes from outside the pod, by its IP address. Nothing else is served on this port. */
function serveHealth(port: number, address: string | undefined, isReady: () => boolean): Promise<Listener> {
  return listen(
    port,
    async ({ url = '' }, response) => {
      if (!['/health', '/healthz', '/ready'].includes(url)) sendText(response, 404, 'not found');
      else if (url === '/ready' && !isReady()) sendText(response, 503, 'cloning');
      else sendText(response, 200, 'ok');
    },
    { address: address ?? (process.env.KUBERNETES_SERVICE_HOST ? '0.0.0.0' : undefined), acceptsHost: () => true },
  );
}

function writeEvent(event: object): Promise<void> {
  return new Promise((done, fail) =>
    process.stdout.write(`${toJson(event)}\n`, (error) => (error ? fail(error) : done())),
  );
}
