import { isAbsolute } from 'node:path';
import { formatIdentity } from '../../identity/identity.ts';
import type { KnownAgent } from '../../launch/agents/agent.ts';
import type { AgentLaunch } from '../../launch/agents/launch.ts';
import { recognise } from '../../launch/agents/recognise.ts';
import { runChild, signalExitCode } from '../../launch/child.ts';
import { holdProgramCopy } from '../../launch/program-copy.ts';
import type { Allowances, Sandbox } from '../../launch/sandbox/sandbox.ts';
import { authorOf } from '../../sidecar/author.ts';
import { messageOf } from '../../support/errors.ts';
import { shutdownSignal } from '../../support/processes.ts';
import { describeLimits } from '../attachments/output.ts';
import { type Installation, installationAt } from '../base-command.ts';
import { connect } from '../connect.ts';
import { spellDuration } from '../duration.ts';
import { tell, warn } from '../output.ts';
import { type LiveSession, openLiveSession } from './live.ts';
import { planSession, type SessionPlan, type SessionTarget } from './plan.ts';
import { reportSession } from './report.ts';
import { showableCommand } from './showable.ts';

export interface RunOptions {
  target: SessionTarget;
  command: readonly string[];
  /** Words of the command that are also flags of `x1 run`, and may have been meant for it. */
  lateFlags?: readonly string[];
  refreshMs: number;
  /** Counted from the command's start. 0 for none. */
  timeoutMs: number;
  /** Without it the command is not confined. */
  sandbox?: Allowances | undefined;
  holdModelKey?: boolean | undefined;
  /** May refuse the plan, before anything starts. */
  onPlan?: ((plan: SessionPlan) => void) | undefined;
  /** The session is open, so no flag was refused. With an empty command, it ends after this. */
  onOpen?: ((plan: SessionPlan) => void) | undefined;
}

/** As with timeout(1). */
const TIMED_OUT = 124;

/** Runs a command in a session of its own, and returns the command's exit code. */
export async function runAgent(
  installation: Installation,
  {
    target,
    command,
    lateFlags = [],
    refreshMs,
    timeoutMs,
    sandbox: allowances,
    holdModelKey,
    onPlan,
    onOpen,
  }: RunOptions,
): Promise<number> {
  const known = recognise(command);
  if (known) warnOfLateFlags(known.agent, lateFlags);
  const api = await connect(installation);
  const plan = await planSession(api, {
    ...target,
    manner: { ...target.manner, command: showableCommand(command, process.env) },
  });
  onPlan?.(plan);
  const program = holdProgramCopy(warn);
  let sandbox = allowances && (await sandboxFor(program, plan, allowances));

  const startUp = new AbortController();
  let live: LiveSession | undefined;
  let interruption: NodeJS.Signals | undefined;
  void shutdownSignal().then((signal) => {
    // Once the command runs, signals are its business.
    if (live) return;
    interruption = signal;
    startUp.abort();
  });
  try {
    live = await openLiveSession(api, plan, {
      helperPath: installationAt(program).helper,
      refreshMs,
      warn,
      tell,
      signal: startUp.signal,
      known,
      holdModelKey,
    });
  } catch (error) {
    if (interruption) return signalExitCode(interruption);
    throw error;
  }

  const author = authorOf(live.state);
  tell(`Session ${live.state.session_id}${author ? `, committing as ${formatIdentity(author)}` : ''}`);
  for (const repo of live.state.repos) tell(`${repo.repo_full_name}: ${describeLimits(repo)}`);
  for (const line of live.openDefaults) tell(line);
  const tellHeldBack = tellWhenFree(live.moreOpenDefaults);
  if (live.state.repos.length === 0) warn('the agent has no attachments; add one with `x1 attachment add`');
  if (!sandbox) tell(`Without --sandbox, the command can take these credentials: ${live.inReach().join(', ')}.`);
  const overdue = new AbortController();
  const tooLong = `the command timed out after ${spellDuration(timeoutMs)}`;
  const expire = (): void => {
    tell(`${tooLong}; ending it. Allow more with --timeout, or give 0 for no limit.`);
    overdue.abort();
  };
  const timer = timeoutMs > 0 ? setTimeout(expire, timeoutMs) : undefined;
  let agent: AgentLaunch | undefined;
  let code: number;
  try {
    try {
      if (known) {
        const { prepareAgent } = await import('../../launch/agents/launch.ts');
        agent = await prepareAgent(known, { ...plan, ...live, allowances, tell, warn });
        // What the agent needs depends on the checkouts, which the first check had to come before.
        if (agent.allowances) sandbox = await sandbox?.allowing(agent.allowances);
      }
      onOpen?.(plan);
      const words = agent?.command ?? command;
      const options = { cwd: plan.cwd, env: agent?.env ?? live.env, warn, stop: overdue.signal };
      if (interruption) code = signalExitCode(interruption);
      else if (words.length === 0) code = 0;
      else code = await (sandbox ? sandbox.run(words, live.sidecar, options) : runChild(words, options));
    } finally {
      agent?.finish();
    }
  } catch (error) {
    await tellHeldBack();
    await live.end(messageOf(error));
    throw error;
  } finally {
    clearTimeout(timer);
  }
  const timedOut = overdue.signal.aborted;
  const failure = timedOut ? tooLong : code === 0 ? undefined : `the command exited with ${code}`;
  await tellHeldBack();
  await live.end(failure);
  if (command.length > 0) await reportSession(api, live.state.session_id, failure);
  return timedOut ? TIMED_OUT : code;
}

function warnOfLateFlags({ title, command, sharedFlags }: KnownAgent, flags: readonly string[]): void {
  const stray = flags.filter((flag) => !sharedFlags.includes(flag));
  if (stray.length === 0) return;
  warn(
    `${stray.join(' and ')} ${stray.length > 1 ? 'go' : 'goes'} to ${title}, not to x1. ` +
      `Put x1's flags before the command: x1 run FLAGS ${command}`,
  );
}

/** Tells lines when they come, but on a terminal, which the command may be drawing on, only when the result is called. */
function tellWhenFree(coming: Promise<string[]>): () => Promise<void> {
  const tellAll = async (): Promise<void> => {
    for (const line of await coming) tell(line);
  };
  if (process.stderr.isTTY) return tellAll;
  const told = tellAll();
  return () => told;
}

async function sandboxFor(
  root: string,
  { workspace, manner, inPlace }: SessionPlan,
  allow: Allowances,
): Promise<Sandbox> {
  const { prepareSandbox } = await import('../../launch/sandbox/sandbox.ts');
  // ssh-keygen, given a public key, signs with the private one beside it.
  const secrets =
    manner.signing_key && isAbsolute(manner.signing_key) ? [manner.signing_key.replace(/\.pub$/, '')] : [];
  return prepareSandbox(allow, { workspace, root, secrets, userConfig: inPlace?.user.general });
}
