import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SessionRepo } from '../api/schemas.ts';
import { discardIfDamaged, holdsTips } from '../gateway/cache/damage.ts';
import { type Grant, inspectsPushes } from '../gateway/grant.ts';
import { BACKGROUND_HEADER } from '../gateway/session/failures.ts';
import { hasAnyView } from '../gateway/view/issued.ts';
import { currentSight } from '../gateway/view/view.ts';
import { accessOf } from '../policy/access.ts';
import { PathRules } from '../policy/paths.ts';
import { policyNeedsObjects, pushRules, verdictNeedsChanges, verdictOnPush } from '../policy/push-verdict.ts';
import type { Governance } from '../policy/ruling.ts';
import { gatewayUrl } from '../sidecar/gateway-urls.ts';
import type { Sidecar } from '../sidecar/server.ts';
import { cloneUrl } from '../sidecar/session.ts';
import { mapLimited } from '../support/concurrency.ts';
import { readPlainFile } from '../support/files.ts';
import { type Mount, PARALLEL_CLONES } from './workspace.ts';

/** The command starts first, and one that ends at once costs the forge nothing. */
const HEAD_START_MS = 100;

/** Gets the mirror and the view ready where a push will be held. It stops at `signal`, and never throws. */
export async function warmUp(sidecar: Sidecar, mounts: readonly Mount[], signal: AbortSignal): Promise<void> {
  const cold = mounts.filter(({ mirrored, repo }) => !mirrored && repo.allow_push);
  if (sidecar.session.mode !== 'gateway' || cold.length === 0) return;
  if (!(await sleep(HEAD_START_MS, true, { signal }).catch(() => false))) return;
  await mapLimited(cold, PARALLEL_CLONES, async (mount) => {
    const { repo } = mount;
    try {
      if (!holdsPushes(mount, await sidecar.session.governance())) return;
      if (repo.relayed) await openPush(sidecar, repo, signal);
      else await sidecar.withGrant(cloneUrl(repo), (grant) => prepare(grant, signal));
    } catch {
      // The terminal belongs to the agent. The push tries again, and shows the cause.
    }
  });
}

function holdsPushes({ repo, checkout, remoteName = 'origin' }: Mount, governance: Governance | undefined): boolean {
  const access = accessOf(repo);
  const standing = { repo: repo.repo_full_name, access, rules: new PathRules(access.paths), governance };
  if (inspectsPushes(standing)) return true;
  // Only then does the emulator look at the forge before it has the push.
  if (repo.relayed) return false;
  if (access.requireApproval || policyNeedsObjects(governance)) return true;
  if (pushRules(governance).some(({ effect }) => effect !== 'deny')) return true;
  if (hasAnyView(standing)) return true;
  // So is a push to a default branch that is open. The checkout's word on which that is will do for a guess.
  const head = readPlainFile(join(checkout.commonDir, 'refs', 'remotes', remoteName, 'HEAD'));
  if (!head) return false;
  const ref = head.trim().replace(`ref: refs/remotes/${remoteName}/`, 'refs/heads/');
  const push = { updates: [{ ref, oldId: '1', newId: '2' }], options: [], defaultRefs: [ref] };
  return verdictNeedsChanges(standing, push) && verdictOnPush({ ...standing, push }).effect !== 'deny';
}

async function prepare(grant: Grant, signal: AbortSignal): Promise<void> {
  if (!grant.access.push) return;
  const sight = await currentSight(grant, signal);
  let wasDamaged = false;
  for (const { store, refs } of sight.graph ? [sight.real, sight] : [sight.real]) {
    if (await holdsTips(store, refs.values(), signal)) continue;
    if (await discardIfDamaged(store, refs.values(), signal)) wasDamaged = true;
  }
  if (wasDamaged) await currentSight(grant, signal);
}

/** The mirror of a relayed repo is at the emulator, which updates it when it is asked for the refs of a push. */
async function openPush({ url, session }: Sidecar, repo: SessionRepo, signal: AbortSignal): Promise<void> {
  const address = `${gatewayUrl(url, cloneUrl(repo))}/info/refs?service=git-receive-pack`;
  const headers = { authorization: `Bearer ${session.key}`, [BACKGROUND_HEADER]: '1' };
  const request = get(address, { headers, agent: false, signal });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  request.on('error', () => {});
  await response.toArray();
}
