import { correctBranch, readRepo } from '../../api/attachments/calls.ts';
import { type ApiClient, absentOn } from '../../api/client.ts';
import { chooseForge } from '../../api/forges.ts';
import type { AttachmentSettings } from '../../api/schemas.ts';
import type { OwnRepo } from '../../api/sessions.ts';
import { chooseGitHubHost } from '../../forges/github/api.ts';
import { readPastedAddress, repoAt } from '../../git/pasted-address.ts';
import { codeOf } from '../../support/errors.ts';

/** The repo that `--repo` names. Where no forge holds it, it is on GitHub, with the user's own credential. */
export async function namedRepo(
  api: ApiClient,
  text: string,
  forgeName: string | undefined,
  given: AttachmentSettings,
): Promise<OwnRepo> {
  const { repo: repo_full_name, forge } = await readRepo(api, text, forgeName).then(
    async ({ repo, forge }) => ({ repo, forge: await chooseForge(api, repo, forge).catch(absentOn('no_forge')) }),
    (error: unknown) => {
      const address = codeOf(error) === 'no_forge' && readPastedAddress(text);
      const repo = address && repoAt(address, { url: chooseGitHubHost().url, kind: 'github' });
      if (!repo) throw error;
      return { repo, forge: undefined };
    },
  );
  const where = forge ? { installation_id: forge.installation_id } : { forge_url: chooseGitHubHost().url };
  const settings = { ...given };
  await correctBranch(api, { repo_full_name, installation_id: forge?.installation_id, forge: forge?.name }, settings);
  return { ...settings, repo_full_name, ...where };
}
