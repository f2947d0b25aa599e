import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { SessionRepo } from '../api/schemas.ts';
import { allEnded, copyObjects } from '../gateway/cache/copy.ts';
import { discardIfDamaged } from '../gateway/cache/damage.ts';
import { isClonedRef, isMirroredRef, mirrorOf, type Snapshot } from '../gateway/cache/mirror.ts';
import { heldTips } from '../gateway/cache/tips.ts';
import type { Grant } from '../gateway/grant.ts';
import { readAdvertisement } from '../gateway/upstream/advertisement.ts';
import { RepoMoved } from '../gateway/upstream/forge.ts';
import { discardDamagedView } from '../gateway/view/repair.ts';
import { currentSight } from '../gateway/view/view.ts';
import { git } from '../git/run.ts';
import { Store } from '../git/store.ts';
import type { Sidecar } from '../sidecar/server.ts';
import { cloneUrl } from '../sidecar/session.ts';
import { explain, failed } from '../support/errors.ts';
import { signed } from '../support/text.ts';

export interface CachedClone {
  /** Does not exist yet, in a folder that is this clone's alone. */
  folder: string;
  signal: AbortSignal;
  /** Runs once the clone has its refs, beside the copying of its objects. */
  checkOut(has: (ref: string) => boolean): Promise<void>;
}

/** What became of a clone. It is `current` when the mirror lacks nothing that a push would need. */
export type Outcome = 'current' | 'cloned' | 'bypassed';

/**
 * Makes from the cache what `git clone` would give, for the refs that the forge shows this session now. Throws when the
 * forge shows none. In any other trouble it leaves the work to git, whose verdict then stands.
 */
export async function cloneFromCache(sidecar: Sidecar, repo: SessionRepo, clone: CachedClone): Promise<Outcome> {
  let outcome: Outcome = 'bypassed';
  let refusal: unknown;
  await sidecar
    .withGrant(cloneUrl(repo), async (grant) => {
      if (!grant.access.read) return;
      const upstream: Grant['upstream'] = (request) =>
        grant.upstream(request).catch((error: unknown) => {
          if (!request.body && !(error instanceof RepoMoved)) refusal = error;
          throw error;
        });
      outcome = await cloneUnder({ ...grant, upstream }, cloneUrl(repo), clone).catch(async (error: unknown) => {
        if (grant.rules.hides && !refusal && !(error instanceof RepoMoved))
          await discardDamagedView(grant, clone.signal);
        throw error;
      });
    })
    .catch(() => {
      clone.signal.throwIfAborted();
      if (refusal) throw failed(signed(explain(refusal)));
      rmSync(clone.folder, { recursive: true, force: true, maxRetries: 3 });
    });
  return outcome;
}

async function cloneUnder(grant: Grant, url: string, clone: CachedClone): Promise<Outcome> {
  const { signal } = clone;
  const { hides } = grant.rules;
  const advertised = hides ? undefined : await readAdvertisement(grant.upstream, 'git-upload-pack', signal);
  if (advertised && (advertised.shallow || !isUsual(advertised))) return 'bypassed';
  const snapshot = await (advertised ? mirrorOf(grant, advertised, isClonedRef, signal) : currentSight(grant, signal));
  if (!isUsual(snapshot)) return 'bypassed';
  // A fetch does not wait for its record, as a push does.
  grant.record({ type: 'git.fetch', payload: { repo: grant.repo } }).catch(() => {});
  try {
    await assemble(snapshot, !hides, url, clone);
  } catch (error) {
    await discardIfDamaged(snapshot.store, snapshot.refs.values(), signal);
    throw error;
  }
  const held = heldTips(snapshot.store);
  const lacks = [...(advertised?.refs ?? [])].some(([ref, id]) => isMirroredRef(ref) && !held.has(id));
  return lacks ? 'cloned' : 'current';
}

/** Git is better placed for a HEAD that is unborn or detached, and for a name that is not UTF-8. */
function isUsual({ refs, head = '' }: Pick<Snapshot, 'refs' | 'head'>): boolean {
  return head.startsWith('refs/heads/') && refs.has(head) && ![...refs.keys()].some((ref) => ref.includes('\uFFFD'));
}

/** Git clones a stand-in that has the forge's refs, and borrows the cache's objects until the clone's own are there. */
async function assemble(snapshot: Snapshot, isMirror: boolean, url: string, clone: CachedClone): Promise<void> {
  const { store, refs, head } = snapshot;
  const { folder, signal } = clone;
  const standIn = Store.create(join(dirname(folder), 'stand-in'), store.format, [store]);
  standIn.writeRefs(refs);
  writeFileSync(join(standIn.gitDir, 'HEAD'), `ref: ${head}\n`);
  const packDir = join(dirname(folder), 'packs');
  mkdirSync(packDir);
  await allEnded([
    git(['clone', '--shared', '--no-checkout', '--quiet', '--', url, folder], {
      config: [[`url.${standIn.gitDir}.insteadOf`, url]],
      signal,
    }).then(() =>
      clone.checkOut((ref) => ref === 'HEAD' || refs.has(ref.replace('refs/remotes/origin/', 'refs/heads/'))),
    ),
    copyObjects(snapshot, isMirror, { packDir, borrower: standIn, signal }),
  ]);
  const objectsDir = join(folder, '.git', 'objects');
  rmSync(join(objectsDir, 'info', 'alternates'));
  rmSync(join(objectsDir, 'pack'), { recursive: true });
  renameSync(packDir, join(objectsDir, 'pack'));
}
