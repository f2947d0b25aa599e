import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ApiClient } from '../../api/client.ts';
import type { Session } from '../../api/schemas.ts';
import { cancelSession, resolveSessionId, resumeSession, showSession, startAgentSession } from '../../api/sessions.ts';
import { unlessDamaged } from '../../emulator/versioned-file.ts';
import { callSidecar } from '../../helper/sidecar-client.ts';
import { badInput, codeOf } from '../../support/errors.ts';
import { pollUntil } from '../../support/poll.ts';
import { sendSignal } from '../../support/processes.ts';
import { startInBackground } from '../background.ts';
import type { Installation } from '../base-command.ts';
import { connect, refuseInSession } from '../connect.ts';
import { say, tell, warn } from '../output.ts';
import { ProgressLine } from '../progress.ts';
import { readBackgroundSession, sessionFilePath, sessionsDir } from './files.ts';
import { agentOfTarget, type SessionTarget } from './plan.ts';
import type { SessionNews, SessionTask } from './serve.ts';

const CLONE_TIMEOUT_MS = 6 * 60 * 60_000;
const STOP_WAIT_MS = 10_000;

export async function startSession(
  installation: Installation,
  target: SessionTarget,
  refreshMs: number,
): Promise<Session> {
  const api = await connect(installation);
  if (await api.supports('local_sessions')) {
    return startHere(installation, api, { target: { ...target, dir: resolve(target.dir ?? '.') }, refreshMs });
  }
  if (
    target.dir !== undefined ||
    target.manner.credentials === 'token' ||
    target.manner.secrets.length > 0 ||
    target.manner.unset ||
    target.manner.as_owner ||
    target.manner.signing_key
  )
    await api.require('local_sessions', 'a flag for a sidecar on this machine');
  const agent = await agentOfTarget(api, target);
  if (agent.kind === 'orchestrator')
    say('An orchestrator has one session at a time. If one was live, this is that one.');
  return (await startAgentSession(api, agent)).session;
}

export async function continueSession(
  installation: Installation,
  given: string,
  dir: string | undefined,
  refreshMs: number,
): Promise<Session> {
  const api = await connect(installation);
  const id = await resolveSessionId(api, given);
  if (await api.supports('local_sessions'))
    return startHere(installation, api, { resume: id, dir: dir && resolve(dir), refreshMs });
  if (dir !== undefined) await api.require('local_sessions', '--dir');
  return (await resumeSession(api, id)).session;
}

async function startHere({ cli }: Installation, api: ApiClient, task: SessionTask): Promise<Session> {
  const progress = new ProgressLine();
  progress.show('Cloning...');
  const options = {
    cli,
    args: ['session', 'serve'],
    logFile: join(sessionsDir(), 'sidecars.log'),
    timeoutMs: CLONE_TIMEOUT_MS,
    task,
  };
  const { id, warnings, notes } = (await startInBackground(options).finally(() => progress.clear())) as SessionNews;
  for (const note of notes) tell(note);
  for (const warning of warnings) warn(warning);
  say(`Join it from any shell: eval "$(x1 session env ${id})"`);
  return showSession(api, id);
}

/** A sidecar elsewhere notices by itself. One on this machine is gone by the time this returns. */
export async function stopSession(installation: Installation, given: string): Promise<Session> {
  const session = await cancelSession(await connect(installation), given);
  const readLocal = () => unlessDamaged(() => readBackgroundSession(session.id));
  const local = readLocal();
  if (local && (await answers(local.url))) sendSignal(local.pid, 'SIGTERM');
  await pollUntil(() => !readLocal(), { timeoutMs: STOP_WAIT_MS });
  rmSync(sessionFilePath(session.id), { force: true });
  return session;
}

/** After a crash, the id in the file may have gone to another process. */
function answers(url: string): Promise<boolean> {
  return callSidecar({ SIDECAR_URL: url }, { method: 'GET', path: '/session' }).then(
    () => true,
    (error: unknown) => codeOf(error) === 'unauthorized',
  );
}

/** How this process's environment must change to be in the session. */
export async function joinSession(
  installation: Installation,
  given: string,
): Promise<{ set: Record<string, string>; unset: string[] }> {
  const id = await resolveSessionId(await connect(installation), given);
  if (id !== process.env.SESSION_ID) refuseInSession();
  const local = readBackgroundSession(id);
  if (!local) {
    throw badInput(
      `session ${id} has no sidecar in the background on this machine`,
      'Start one with `x1 session start` or `x1 session resume`.',
    );
  }
  const joined = await callSidecar(
    { SIDECAR_URL: local.url, X1_SESSION_KEY: local.key },
    { method: 'POST', path: '/session/environment', body: process.env },
  );
  const changed = Object.entries(joined).filter(([name, value]) => process.env[name] !== value);
  return {
    set: Object.fromEntries(changed.map(([name, value]) => [name, String(value)])),
    unset: Object.keys(process.env).filter((name) => !(name in joined)),
  };
}
