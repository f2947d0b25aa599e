import { resolve } from 'node:path';
import { findAgent } from '../../api/agents.ts';
import { parseSettings } from '../../api/attachments/calls.ts';
import type { ApiClient } from '../../api/client.ts';
import { listForges } from '../../api/forges.ts';
import type { Agent, AttachmentSettings, SessionPlace, StartedSession } from '../../api/schemas.ts';
import { placeOfSession, resumeSession, startAgentSession, startRepoSession } from '../../api/sessions.ts';
import { UserGit } from '../../git/ask.ts';
import { checkoutAround, checkoutAt } from '../../git/checkout.ts';
import type { SpaceOptions } from '../../launch/space.ts';
import { viewKeyOf } from '../../policy/limits.ts';
import { meanwhile } from '../../support/concurrency.ts';
import { badInput } from '../../support/errors.ts';
import { namedRepo, untakenBranchNotice } from './named-repo.ts';
import { attachRemotes, chooseRemotes, type NamedRemote, remotesOf } from './remotes.ts';

/** How a session runs, wherever it does. */
type Manner = Omit<SessionPlace, 'workspace' | 'in_place'>;

const usualManner: Manner = { credentials: 'gateway', approval_wait_ms: 300_000, secrets: [] };

/** What a session works on: an agent's attachments, named repos, or else the checkout around `dir`. */
export interface SessionTarget {
  agent?: string | undefined;
  repos?: readonly string[] | undefined;
  /** In place: the checkout's remotes to attach. */
  remotes?: readonly string[] | undefined;
  forge?: string | undefined;
  settings: AttachmentSettings;
  dir?: string | undefined;
  manner: Manner;
}

export interface SessionPlan extends Pick<SpaceOptions, 'workspace' | 'inPlace'> {
  /** Where the agent's command starts. */
  cwd: string;
  /** In place: all of the checkout's remotes, attached or not. */
  checkoutRemotes?: readonly NamedRemote[];
  /** What the start should say of the plan. */
  notices?: readonly string[];
  manner: Manner;
  start(): Promise<StartedSession>;
}

type Whereabouts = Omit<SessionPlan, 'manner'>;

export async function planSession(api: ApiClient, target: SessionTarget): Promise<SessionPlan> {
  // Planning only reads, so it need not wait. But a server that runs no such sessions is the first thing to know.
  const planning = meanwhile(planRepos(api, target));
  await api.require('local_sessions', 'running a session on this machine');
  return { ...(await planning), manner: target.manner };
}

/** A new session with the repos of an ended one and, unless `dir` says otherwise, its workspace. */
export async function planResume(api: ApiClient, id: string, dir: string | undefined): Promise<SessionPlan> {
  const place = await placeOfSession(api, id);
  const workspace = resolve(dir ?? place?.workspace ?? '.');
  const plan = {
    workspace,
    cwd: workspace,
    // A resumed session runs no command.
    manner: place ? { ...place, command: undefined } : usualManner,
    start: () => resumeSession(api, id),
  };
  const checkout = place?.in_place && checkoutAt(workspace);
  if (!checkout) return plan;
  const user = await UserGit.inCheckout(checkout);
  const all = await remotesOf(user);
  // A session that recorded no remotes had origin alone.
  const had = place.remotes ?? [{ name: 'origin', repo: undefined }];
  const remotes = had.flatMap(({ name, repo }) => {
    const found = all.find((each) => each.name === name);
    return found ? [{ name, written: found.written, repo: repo ?? found.remote?.path ?? '' }] : [];
  });
  return { ...plan, inPlace: { checkout, user, remotes }, checkoutRemotes: all };
}

async function planRepos(api: ApiClient, target: SessionTarget): Promise<Whereabouts> {
  const cwd = resolve(target.dir ?? '.');
  const settings = parseSettings(target.settings);
  if (target.agent !== undefined) {
    const agent = await agentOfTarget(api, target);
    return { cwd, workspace: cwd, start: () => startAgentSession(api, agent, target.manner.as_owner) };
  }
  if (!target.repos) return planInPlace(api, cwd, target, settings);

  const repos = await Promise.all(
    target.repos.map((text) => namedRepo(api, { text, forge: target.forge, workspace: cwd }, settings)),
  );
  const notices = repos.flatMap((repo, at) => untakenBranchNotice(target.repos?.[at] ?? '', repo) ?? []);
  return { cwd, workspace: cwd, notices, start: () => startRepoSession(api, repos, target.manner.as_owner) };
}

export function agentOfTarget(api: ApiClient, { agent, forge, settings }: SessionTarget): Promise<Agent> {
  if (agent === undefined) throw badInput('a session on x1agent needs an agent', 'Give --agent.');
  if (forge !== undefined || Object.values(settings).some((value) => value !== undefined)) {
    throw badInput(
      "with --agent, the agent's attachments set the repos and limits",
      'Change them with `x1 attachment set`.',
    );
  }
  return findAgent(api, agent);
}

async function planInPlace(
  api: ApiClient,
  cwd: string,
  { forge, remotes: named = [], manner }: SessionTarget,
  settings: AttachmentSettings,
): Promise<Whereabouts> {
  const checkout = checkoutAround(cwd);
  if (!checkout)
    throw badInput(`${cwd} is not in a git checkout`, 'Run x1 from inside one, or give --agent or --repo.');
  if (settings.branch !== undefined || settings.mount_path !== undefined) {
    throw badInput(
      '--branch and --mount-path are for a new clone, and this session works in place',
      'Give --repo with them.',
    );
  }
  if (viewKeyOf(settings)) {
    throw badInput(
      '--read-path and --deny-path cannot hide files that are already on disk, in this checkout',
      'Have x1 clone a view: x1 run --repo OWNER/NAME --dir DIR ...',
    );
  }
  const listing = meanwhile(listForges(api));
  const user = await UserGit.inCheckout(checkout);
  const all = await remotesOf(user);
  const chosen = chooseRemotes(checkout, all, named);
  const { repos, remotes, notices } = await attachRemotes(
    api,
    { user, all, chosen, forges: await listing },
    forge,
    settings,
  );
  return {
    cwd,
    workspace: checkout.root,
    inPlace: { checkout, user, remotes },
    checkoutRemotes: all,
    notices,
    start: () => startRepoSession(api, repos, manner.as_owner),
  };
}
