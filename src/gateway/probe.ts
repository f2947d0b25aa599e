import type { GitCredential } from '../api/schemas.ts';
import { PktLineReader } from '../git/pkt-line.ts';
import { X1Error } from '../support/errors.ts';
import { forgeUpstream } from './forge-upstream.ts';

const PROBE_TIMEOUT_MS = 5000;

/** The repo's default branch, from the first line of its ref advertisement. An empty repo may name none. */
export async function probeDefaultBranch(
  forgeUrl: string,
  repo: string,
  credential: GitCredential,
): Promise<string | undefined> {
  const ask = (url: string) =>
    forgeUpstream(
      url,
      async () => credential,
    )({
      service: 'git-upload-pack',
      headers: {},
      signal: AbortSignal.timeout(PROBE_TIMEOUT_MS),
    });
  const { body } = await ask(`${forgeUrl}/${repo}.git`).catch((error: unknown) => {
    if (error instanceof X1Error && error.status === 404) return ask(`${forgeUrl}/${repo}`);
    throw error;
  });
  try {
    const reader = new PktLineReader(body);
    for await (const _ of reader.section());
    return /[ \0]symref=HEAD:refs\/heads\/(\S+)/.exec(String(await reader.read()))?.[1];
  } finally {
    body.destroy();
  }
}
