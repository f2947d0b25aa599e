import type { Checkout } from './checkout.ts';
import type { ConfigEntry } from './config.ts';
import { withShadow } from './shadow.ts';

export interface RefreshOptions {
  url: string;
  config: readonly ConfigEntry[];
  signal: AbortSignal;
}

const allBranches = '+refs/heads/*:refs/remotes/origin/*';
const partialCloneKeys = ['remote.origin.promisor', 'remote.origin.partialclonefilter'];

/** Updates `refs/remotes/origin/*`, and nothing else of the checkout. */
export function refreshRemoteRefs(checkout: Checkout, { url, config, signal }: RefreshOptions): Promise<unknown> {
  return withShadow(
    checkout,
    (shadow, settings) => {
      // A single-branch clone stays one. Any other refspec could write outside refs/remotes.
      const configured = settings.get('remote.origin.fetch') ?? '';
      const refspec = /^\+refs\/heads\/([^:*]+):refs\/remotes\/origin\/\1$/.test(configured) ? configured : allBranches;
      const flags = [
        '--quiet',
        '--prune',
        '--no-tags',
        '--no-recurse-submodules',
        '--no-auto-maintenance',
        '--no-write-fetch-head',
      ];
      const partial = [...settings].filter(([key]) => partialCloneKeys.includes(key));
      return shadow.git(['fetch', ...flags, 'origin', refspec], {
        config: [['remote.origin.url', url], ...partial, ...config],
        signal,
      });
    },
    signal,
  );
}
