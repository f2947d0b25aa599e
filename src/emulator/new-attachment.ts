import * as z from 'zod/mini';
import { parseSettings } from '../api/attachments/calls.ts';
import { networkOfForge } from '../api/forge-network.ts';
import { AMBIENT, type AttachmentSettings, DEFAULT_BRANCH, HOSTED } from '../api/schemas.ts';
import { probeRefs } from '../gateway/upstream/probe.ts';
import { forgeApiLevels } from '../policy/access.ts';
import { noLimits } from '../policy/limits.ts';
import { defaultMountPath, parseMountPath } from '../policy/mount-path.ts';
import { type Lists, readLists } from '../policy/patterns/lists.ts';
import type { Read } from '../policy/patterns/read.ts';
import { branchOf, isValidBranch } from '../policy/refs.ts';
import { parsePlainRepoName, parseRepoName } from '../policy/repo-name.ts';
import { badInput, codeOf, messageOf, X1Error } from '../support/errors.ts';
import type { Emulator } from './context.ts';
import { issueCredential } from './credentials.ts';
import { readForgeNetwork } from './forge-network.ts';
import type { NewAttachment } from './store/attachments.ts';
import { type ForgeRow, getForge } from './store/forges.ts';
import { getHostedRepo } from './store/hosted-repos.ts';

const patterns = z.nullish(z.array(z.string()).check(z.maxLength(1000)));

/** Strict, unlike x1agent: a misspelt limit must not be dropped. */
export const settingsBody = z.strictObject({
  installation_id: z.nullish(z.int()),
  branch: z.nullish(z.string()),
  mount_path: z.nullish(z.string()),
  auto_push: z.nullish(z.boolean()),
  allow_push: z.nullish(z.boolean()),
  allow_branches: patterns,
  read_only_paths: patterns,
  paths_read: patterns,
  paths_write: patterns,
  deny: patterns,
  require_approval: z.nullish(z.boolean()),
  scan_secrets: z.nullish(z.boolean()),
  allow_workflows: z.nullish(z.boolean()),
  forge_api: z.nullish(z.enum(forgeApiLevels)),
});

export const attachmentBody = z.extend(settingsBody, { installation_id: z.int(), repo_full_name: z.string() });

/** Null keeps a value, just as leaving the field out does. */
export async function givenSettings(
  body: z.infer<typeof settingsBody>,
  stored?: Lists,
): Promise<Read<AttachmentSettings & { installation_id?: number }>> {
  const given: AttachmentSettings = Object.fromEntries(Object.entries(body).filter(([, value]) => value != null));
  const { value, warnings } = await readLists(given, { stored });
  return { value: parseSettings(value), warnings };
}

/** A token for this holder is revoked by the next sweep. */
const NO_SESSION = { sessionId: '', version: '' };

/** Checks a request to attach a repo, and fills in its defaults. With `probe`, the forge is asked for the branch. */
export async function completeAttachment(
  emulator: Emulator,
  body: z.infer<typeof attachmentBody>,
  { probe, given }: { probe: boolean; given?: Awaited<ReturnType<typeof givenSettings>> },
): Promise<{ attachment: NewAttachment; warning?: string | undefined; warnings: string[] }> {
  const { value: settings, warnings } = given ?? (await givenSettings(body));
  const forge = await getForge(emulator.db, body.installation_id);
  let name = nameOn(forge, body.repo_full_name);
  let branch = settings.branch;
  let warning: string | undefined;
  if (forge.kind === HOSTED) {
    const repo = await getHostedRepo(emulator.db, name, 'repo_not_in_installation');
    name = repo.name;
    branch ??= repo.default_branch;
  } else if (branch === undefined && probe) {
    // A forge may be out of reach just now, or hide a repo that is yet to be made. Neither stops the attachment.
    try {
      const found = branchOf((await refsOnForge(emulator, forge, name)).head ?? '');
      if (found && isValidBranch(found)) branch = found;
    } catch (error) {
      if (codeOf(error) === 'repo_not_in_installation') throw error;
      // More likely half a name than a repo that is yet to be made.
      if (!name.includes('/') && error instanceof X1Error && error.status === 404)
        throw badInput(
          `forge ${forge.name} has no repo ${name}`,
          'If it has an owner, write it as OWNER/NAME. To attach it all the same, give --branch.',
        );
      warning = `${name} could not be read on forge ${forge.name}: ${messageOf(error)}`;
      if (codeOf(error) === 'untrusted_certificate')
        warning += '. The emulator reads no git config: add the forge again with --replace and --ca-file';
    }
  }
  const attachment = {
    auto_push: false,
    ...noLimits,
    ...settings,
    mount_path: settings.mount_path ?? parseMountPath(defaultMountPath(name)),
    branch: branch ?? DEFAULT_BRANCH,
    installation_id: forge.id,
    repo_full_name: name,
  };
  return { attachment, warning, warnings };
}

export async function refsOnForge(emulator: Emulator, forge: ForgeRow, repo: string): ReturnType<typeof probeRefs> {
  return probeRefs(
    forge.url,
    nameOn(forge, repo),
    await issueCredential(emulator, forge, { repo, access: 'read' }, NO_SESSION),
    networkOfForge(forge.url, await readForgeNetwork(emulator, forge)),
  );
}

/** Only a host of unknown make may have names of any shape. */
function nameOn({ kind, url }: ForgeRow, text: string): string {
  const anyShape = kind === 'git' || (kind === AMBIENT && url !== 'https://github.com');
  return anyShape ? parseRepoName(text) : parsePlainRepoName(text, kind === HOSTED ? 1 : 2);
}
