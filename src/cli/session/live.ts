import { mkdirSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import type { ApiClient } from '../../api/client.ts';
import { AMBIENT, type SessionRepo, type SessionState } from '../../api/schemas.ts';
import { cacheLimit } from '../../gateway/cache/prune.ts';
import { untilApproved } from '../../gateway/session/approval-wait.ts';
import { describeOpenDefaults } from '../../gateway/session/open-defaults.ts';
import { notedDefaultRef } from '../../git/checkout.ts';
import { botIdentity } from '../../identity/identity.ts';
import { type HeldKey, holdKey, keyVariableOf } from '../../launch/agents/model-key/hold.ts';
import type { AgentCommand } from '../../launch/agents/recognise.ts';
import { spareLinks } from '../../launch/git/exec-links.ts';
import { execFolder, findRealPrograms } from '../../launch/git/programs.ts';
import { type AgentSpace, prepareAgentSpace } from '../../launch/space.ts';
import { cleanRepoName, sameRepo } from '../../policy/repo-name.ts';
import { authorOf } from '../../sidecar/author.ts';
import { EmulatorSource } from '../../sidecar/emulator-source.ts';
import { type Sidecar, startSidecar } from '../../sidecar/server.ts';
import { Session } from '../../sidecar/session.ts';
import { Signer } from '../../sidecar/signer.ts';
import { meanwhile } from '../../support/concurrency.ts';
import { badInput, codeOf, failed, messageOf } from '../../support/errors.ts';
import { presentedToken } from '../../support/tokens.ts';
import { ProgressLine } from '../progress.ts';
import { ownCredentialsFor } from './own-credentials.ts';
import type { SessionPlan } from './plan.ts';
import { UserRemotes } from './user-remote.ts';

const COMMITS_AS_BOT = `Commits will be ${botIdentity.name}'s. To make them yours, run: x1 identity set --from-git`;

export interface LiveOptions {
  helperPath: string;
  refreshMs: number;
  warn(message: string): void;
  tell(message: string): void;
  /** Stops a start-up that is still cloning. */
  signal?: AbortSignal;
  /** The command, if it is an agent that x1 knows. */
  known?: AgentCommand | undefined;
  holdModelKey?: boolean | undefined;
}

/** A session whose sidecar runs in this process, with its repos checked out. */
export interface LiveSession extends Pick<AgentSpace, 'env' | 'inReach'> {
  state: SessionState;
  sidecar: Sidecar;
  heldKey: HeldKey | undefined;
  /** What its start says of default branches that it can push to. */
  openDefaults: string[];
  /** What a forge adds to that, once it has answered. */
  moreOpenDefaults: Promise<string[]>;
  /** With a message, the session is recorded as failed. */
  end(errorMessage?: string): Promise<void>;
}

export async function openLiveSession(api: ApiClient, plan: SessionPlan, options: LiveOptions): Promise<LiveSession> {
  const heldKey = options.holdModelKey ? holdKey(options.known, plan) : undefined;
  const programs = meanwhile(findRealPrograms());
  const { sidecar_token } = await plan.start();
  if (!sidecar_token) throw failed('the server gave no token for the sidecar');
  const source = new EmulatorSource(api.connection.url, sidecar_token);
  const { manner } = plan;
  const ending = new AbortController();
  const progress = new ProgressLine();
  let sidecar: Sidecar | undefined;
  let space: AgentSpace | undefined;

  const end = async (errorMessage?: string): Promise<void> => {
    ending.abort();
    await space?.idle;
    const held = await sidecar?.describeHeld().catch(() => '');
    if (held) options.tell(`${held} never reached the forge, for want of an accepted push.`);
    await sidecar?.close((dir) => spareLinks(execFolder(dir)));
    await source.end(errorMessage).catch((error: unknown) => {
      // If the emulator is away, it finds out from this process being gone.
      if (codeOf(error) === 'session_ended')
        options.tell(`While the command ran, ${messageOf(error).replace('has ended', 'ended')}.`);
    });
  };

  try {
    for (const notice of plan.notices ?? []) options.tell(notice);
    checkCacheLimit(options.warn);
    const remotes = plan.inPlace && (manner.remotes ?? plan.inPlace.remotes.map(({ name, repo }) => ({ name, repo })));
    const paths = plan.checkoutRemotes?.flatMap(({ name, remote }) =>
      remote ? [{ name, path: cleanRepoName(remote.path) ?? remote.path }] : [],
    );
    const place = {
      ...manner,
      checkout_remotes: paths,
      workspace: plan.workspace,
      in_place: Boolean(plan.inPlace),
      remotes,
    };
    const [, state] = await Promise.all([source.begin(place), source.state()]);
    const { repos } = state;
    if (authorOf(state) === botIdentity) options.tell(COMMITS_AS_BOT);
    const userRemotes = await UserRemotes.open(repos, plan, options.warn);
    source.userNetwork = (repo) => userRemotes.networkOf(repo);
    const forgeless = repos.filter((repo) => repo.forge_kind === AMBIENT);
    if (manner.as_owner && forgeless.length > 0)
      throw badInput('--as-owner needs a forge that owners can link to', 'Add it with `x1 forge add`.');
    const own = forgeless.length > 0 ? await ownCredentialsFor(forgeless, userRemotes, options.tell) : undefined;
    if (own) source.ownCredentials = own.accounts;
    // Nobody is asked to approve a secret for a session that cannot start.
    if (manner.secrets.length > 0) await own?.ready;
    const given: Record<string, string> = {};
    for (const secret of manner.secrets) {
      given[secret.name] =
        (await untilApproved(() => source.askSecret(secret), manner.approval_wait_ms, options)).value ?? '';
    }
    const [twin] = Object.entries(given).find(([, value]) => heldKey && value.includes(heldKey.key)) ?? [];
    if (twin) throw badInput(`the secret ${twin} holds the model's key`, 'Leave out either it or --hold-model-key.');
    // With the user's own accounts, the source knows more of the repos than it did.
    const session = new Session(source, manner.credentials, own ? await source.state() : state);
    const governance = meanwhile(session.governance());
    sidecar = await startSidecar(session, { model: heldKey });
    await Promise.all([own?.ready, governance]);
    const signIn = presentedToken(api.connection.credentials.authorization) ?? sidecar_token;
    const { secrets } = sidecar.session;
    for (const [name, value] of Object.entries(given)) secrets.addGiven(name, value);
    for (const token of [signIn, sidecar_token]) secrets.add('a sign-in to x1', token);
    if (heldKey) secrets.add("the model's key", heldKey.key);
    if (heldKey)
      options.tell(`using the model's key from ${heldKey.origin} for ${heldKey.baseUrl.host}; it stays in the sidecar`);
    sidecar.session.invocation = {
      words: manner.command_line,
      inPlace: remotes?.[0] && { limited: remotes[0], remotes: paths ?? [] },
    };
    sidecar.session.approvalWaitMs = manner.approval_wait_ms;
    if (manner.signing_key) {
      const key = { format: isAbsolute(manner.signing_key) ? 'ssh' : 'openpgp', key: manner.signing_key } as const;
      sidecar.session.signer = await Signer.open(
        key,
        sidecar.session.lastKnown,
        sidecar.dir,
        join(dirname(options.helperPath), 'x1.js'),
      );
    }
    const describing =
      manner.credentials === 'gateway' ? describeOpenDefaults(session, (repo) => notedDefault(plan, repo)) : undefined;
    mkdirSync(plan.cwd, { recursive: true });
    space = await prepareAgentSpace(sidecar, {
      ...options,
      workspace: plan.workspace,
      inPlace: plan.inPlace,
      programs: await programs,
      given,
      unset: manner.unset ?? [],
      secrets: [signIn, ...(heldKey ? [heldKey.key] : [])],
      modelKeyVariable: heldKey ? undefined : keyVariableOf(options.known, plan.cwd),
      signal: options.signal ? AbortSignal.any([ending.signal, options.signal]) : ending.signal,
      onProgress: (repo, text) => progress.show(`Cloning ${repo}: ${text}`),
    });
    const openDefaults = (await describing?.atStart) ?? [];
    return {
      state: sidecar.session.lastKnown,
      sidecar,
      heldKey,
      openDefaults,
      moreOpenDefaults: describing?.later ?? Promise.resolve([]),
      env: space.env,
      inReach: space.inReach,
      end,
    };
  } catch (error) {
    await end(messageOf(error));
    throw error;
  } finally {
    progress.clear();
  }
}

function checkCacheLimit(warn: LiveOptions['warn']): void {
  try {
    cacheLimit();
  } catch (error) {
    warn(`${messageOf(error)}, in MiB. Until it is, no session keeps the cache to a size.`);
  }
}

function notedDefault({ inPlace }: SessionPlan, { repo_full_name }: SessionRepo): string | undefined {
  const remote = inPlace?.remotes.find(({ repo }) => sameRepo(repo, repo_full_name));
  return inPlace && remote && notedDefaultRef(inPlace.checkout, remote.name);
}
