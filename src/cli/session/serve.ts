import { existsSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { holdProgramCopy } from '../../launch/program-copy.ts';
import { X1Error } from '../../support/errors.ts';
import { shutdownSignal } from '../../support/processes.ts';
import { announceReady, backgroundTask } from '../background.ts';
import { type Installation, installationAt } from '../base-command.ts';
import { connect } from '../connect.ts';
import { sessionFilePath, writeBackgroundSession } from './files.ts';
import { type LiveSession, openLiveSession } from './live.ts';
import { planResume, planSession, type SessionTarget } from './plan.ts';

const CHECK_MS = 1000;

export type SessionTask = { refreshMs: number } & (
  | { target: SessionTarget }
  | { resume: string; dir: string | undefined }
);

export interface SessionNews {
  id: string;
  warnings: string[];
  notes: string[];
}

/** Runs a session's sidecar in this process until the session ends or the process is told to stop. */
export async function serveSession(installation: Installation): Promise<void> {
  const task = await backgroundTask<SessionTask>();
  const stopping = new AbortController();
  void shutdownSignal().then(() => stopping.abort());
  // Nobody would learn the id of a session whose starter was interrupted.
  const abandon = (): void => stopping.abort();
  process.once('disconnect', abandon);
  const warnings: string[] = [];
  const notes: string[] = [];

  const open = async (): Promise<LiveSession> => {
    const api = await connect(installation);
    const plan = 'resume' in task ? await planResume(api, task.resume, task.dir) : await planSession(api, task.target);
    const warn = (text: string): void => void warnings.push(text);
    const live = await openLiveSession(api, plan, {
      helperPath: installationAt(holdProgramCopy(warn)).helper,
      refreshMs: task.refreshMs,
      signal: stopping.signal,
      tell: (text) => notes.push(text),
      warn,
    });
    writeBackgroundSession(live.state.session_id, {
      pid: process.pid,
      url: live.sidecar.url,
      key: live.sidecar.session.key,
    });
    process.off('disconnect', abandon);
    return live;
  };
  const live = await announceReady(open, ({ state }): SessionNews => ({ id: state.session_id, warnings, notes }));

  const file = sessionFilePath(live.state.session_id);
  while ((await sleep(CHECK_MS, true, { signal: stopping.signal }).catch(() => false)) && existsSync(file)) {
    // An API that is away for a while is no reason to give up; one that disowns the session is.
    const problem: unknown = await live.sidecar.session.current().catch((error: unknown) => error);
    if (problem instanceof X1Error && (problem.status === 401 || problem.status === 403)) break;
  }
  await live.end();
  rmSync(file, { force: true });
}
