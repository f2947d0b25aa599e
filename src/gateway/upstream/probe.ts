import type { GitCredential } from '../../api/schemas.ts';
import { whileTokenIsNew } from '../../forges/new-token.ts';
import { repoUrls } from '../../git/host-forms.ts';
import type { Network } from '../../net/settings.ts';
import { X1Error } from '../../support/errors.ts';
import { type Advertisement, readAdvertisement } from './advertisement.ts';
import { forgeUpstream } from './forge.ts';

const PROBE_TIMEOUT_MS = 5000;

/** The repo's refs and its default branch. An empty repo may name none. */
export function probeRefs(
  forgeUrl: string,
  repo: string,
  credential: GitCredential,
  network?: Network,
): Promise<Advertisement> {
  const ask = (url: string) =>
    whileTokenIsNew(credential, () =>
      readAdvertisement(
        forgeUpstream(url, async () => credential, network),
        'git-upload-pack',
        AbortSignal.timeout(PROBE_TIMEOUT_MS),
      ),
    );
  const [usualUrl, otherUrl] = repoUrls(forgeUrl, repo);
  return ask(usualUrl).catch((error: unknown) => {
    if (error instanceof X1Error && error.status === 404) return ask(otherUrl);
    throw error;
  });
}
