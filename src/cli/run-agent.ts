import { runChild, signalExitCode } from '../sidecar/child.ts';
import { shutdownSignal } from '../support/processes.ts';
import { describeLimits } from './attachment-output.ts';
import type { Installation } from './base-command.ts';
import { connect } from './connect.ts';
import { type LiveSession, openLiveSession } from './live-session.ts';
import { tell, warn } from './output.ts';
import { planSession, type SessionTarget } from './session-plan.ts';

export interface RunOptions {
  target: SessionTarget;
  command: readonly string[];
  refreshMs: number;
}

/** Runs a command in a session of its own, and returns the command's exit code. */
export async function runAgent(
  installation: Installation,
  { target, command, refreshMs }: RunOptions,
): Promise<number> {
  const api = await connect(installation);
  const plan = await planSession(api, target);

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
      helperPath: installation.helper,
      refreshMs,
      warn,
      tell,
      signal: startUp.signal,
    });
  } catch (error) {
    if (interruption) return signalExitCode(interruption);
    throw error;
  }

  for (const repo of live.state.repos) tell(`${repo.repo_full_name}: ${describeLimits(repo)}`);
  if (live.state.repos.length === 0) warn('the agent has no attachments; add one with `x1 attachment add`');
  const code = interruption
    ? signalExitCode(interruption)
    : await runChild(command, { cwd: plan.cwd, env: live.env, warn });
  await live.end(code === 0 ? undefined : `the command exited with ${code}`);
  return code;
}
