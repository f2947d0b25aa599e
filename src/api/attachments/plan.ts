// Compares an attachments file with the server. Nothing here writes.

import { additionsIn, limitKeys, restrictionsIn } from '../../policy/limits.ts';
import { defaultMountPath } from '../../policy/mount-path.ts';
import { MountTable } from '../../policy/mount-table.ts';
import { withGuess } from '../../policy/nearest.ts';
import { escapeBraces } from '../../policy/patterns/braces.ts';
import { emptyListWarnings, listNames, readLists } from '../../policy/patterns/lists.ts';
import { repoKey } from '../../policy/repo-name.ts';
import { mapLimited } from '../../support/concurrency.ts';
import { badInput, X1Error } from '../../support/errors.ts';
import { shellCommand } from '../../support/text.ts';
import { listAgents } from '../agents.ts';
import type { ApiClient } from '../client.ts';
import { type RepoReader, repoReader } from '../repo-address.ts';
import { type RepoLocator, repoLocator } from '../repo-locator.ts';
import type { Agent, Attachment, AttachmentSettings } from '../schemas.ts';
import {
  checkBranchIsUnderstood,
  correctBranch,
  differences,
  type Holdings,
  holdingsOf,
  parseSettings,
} from './calls.ts';
import { type AttachmentFile, type FileEntry, fileDefaults } from './file.ts';
import { idleSettings } from './idle.ts';

/** An attachment as it is to be. A new one with no branch gets the repo's default. */
export interface Target {
  repo_full_name: string;
  installation_id: number | undefined;
  forge?: string | undefined;
  settings: AttachmentSettings & { mount_path: string };
}

export type Change = { agent: Agent; repo_full_name: string } & (
  | { action: 'add'; before?: undefined; after: Target }
  | { action: 'change'; before: Attachment; after: Target }
  | { action: 'remove'; before: Attachment; after?: undefined }
);

type Path = (string | number)[];

export interface Plan {
  changes: Change[];
  unchanged: number;
  /** Attachments that the file does not list, and that stay. */
  unlisted: number;
  /** With any of these, the plan must not be applied. */
  problems: { path: Path; message: string }[];
  warnings: string[];
}

export async function planAttachments(api: ApiClient, file: AttachmentFile, prune: boolean): Promise<Plan> {
  const [agents, locate] = await Promise.all([listAgents(api), repoLocator(api)]);
  const planner = new Planner(api, locate, prune);
  const named = new Map<Agent, string>();
  for (const key of Object.keys(file.agents)) {
    const slug = key.trim().toLowerCase();
    const agent = agents.find((each) => each.slug === slug);
    await planner.check(['agents', key], () => {
      if (!agent)
        throw badInput(
          'there is no such agent',
          withGuess(
            slug,
            agents.map((each) => each.slug),
            `Add it: ${shellCommand(['x1', 'agent', 'add', slug])}`,
          ),
        );
      if (named.has(agent)) throw badInput('this agent is listed twice');
      named.set(agent, key);
    });
  }
  const held = await mapLimited([...named], 8, async ([agent, key]) => ({
    agent,
    key,
    holdings: await holdingsOf(api, agent),
  }));
  for (const { agent, key, holdings } of held)
    await planner.addAgent(agent, holdings, file.agents[key] ?? [], ['agents', key]);
  return planner.plan;
}

export function isReached(attachment: Attachment, target: Target): boolean {
  return attachment.installation_id === target.installation_id && differences(attachment, target.settings).length === 0;
}

export const mountOf = ({ repo_full_name, settings }: Target) => ({ repo_full_name, mount_path: settings.mount_path });

class Planner {
  readonly plan: Plan = { changes: [], unchanged: 0, unlisted: 0, problems: [], warnings: [] };
  private readonly api: ApiClient;
  private readonly locate: RepoLocator;
  private readonly read: RepoReader;
  private readonly prune: boolean;

  constructor(api: ApiClient, locate: RepoLocator, prune: boolean) {
    this.api = api;
    this.locate = locate;
    this.read = repoReader(api);
    this.prune = prune;
  }

  /** Notes bad input and goes on, so that one run shows every problem. */
  async check<Result>(path: Path, work: () => Result | Promise<Result>, fix?: string): Promise<Result | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof X1Error) || error.kind !== 'usage') throw error;
      this.plan.problems.push({ path, message: [error.message, fix ?? error.fix].filter(Boolean).join('. ') });
      return undefined;
    }
  }

  async addAgent(agent: Agent, holdings: Holdings, entries: FileEntry[], path: Path): Promise<void> {
    const unlisted = new Map(holdings.attachments.map((each) => [repoKey(each.repo_full_name), each]));
    const seen = new Set<string>();
    const targets: { at: Path; before: Attachment | undefined; after: Target }[] = [];
    let pinned = holdings.installation_id;
    for (const [index, entry] of entries.entries()) {
      const at = [...path, index];
      const named = await this.check([...at, 'repo_full_name'], async () => {
        const written = entry.repo_full_name.trim();
        const read = unlisted.has(repoKey(written))
          ? { repo: written, forge: entry.forge }
          : await this.read(written, entry.forge, holdings.attachments);
        if (seen.has(repoKey(read.repo))) throw badInput(`${read.repo} is listed twice for this agent`);
        return read;
      });
      if (!named) continue;
      const { repo, forge } = named;
      const before = unlisted.get(repoKey(repo));
      unlisted.delete(repoKey(repo));
      seen.add(repoKey(repo));
      const after = await this.targetOf(
        { ...entry, repo_full_name: repo, ...(forge && { forge }) },
        before,
        pinned,
        at,
      );
      pinned ??= after.installation_id ?? null;
      targets.push({ at, before, after });
    }

    const staying = this.prune ? [] : [...unlisted.values()];
    const moves = ({ before, after }: (typeof targets)[number]): boolean =>
      before?.mount_path !== after.settings.mount_path;
    const mounts = new MountTable([
      ...staying,
      ...targets.filter((each) => !moves(each)).map(({ after }) => mountOf(after)),
    ]);
    for (const { at, after } of targets.filter(moves)) {
      await this.check([...at, 'mount_path'], () => mounts.assertFree(mountOf(after)), 'Give it another mount_path.');
      mounts.add(mountOf(after));
    }

    for (const { before, after } of targets) {
      const common = { agent, repo_full_name: after.repo_full_name, after };
      if (!before) this.plan.changes.push({ ...common, action: 'add' });
      else if (isReached(before, after)) this.plan.unchanged += 1;
      else this.plan.changes.push({ ...common, action: 'change', before });
    }
    this.plan.unlisted += staying.length;
    for (const before of this.prune ? unlisted.values() : [])
      this.plan.changes.push({ agent, repo_full_name: before.repo_full_name, action: 'remove', before });
  }

  private async targetOf(
    entry: FileEntry,
    before: Attachment | undefined,
    pinned: number | null,
    at: Path,
  ): Promise<Target> {
    const { repo_full_name: repo, forge, ...given } = entry;
    const stays = before && (forge === undefined || forge.toLowerCase() === before.forge);
    const field = forge === undefined ? 'repo_full_name' : 'forge';
    const found = stays ? before : await this.check([...at, field], () => this.locate(repo, forge, pinned));
    const repo_full_name = before?.repo_full_name ?? found?.repo_full_name ?? repo;
    const settings = { mount_path: defaultMountPath(repo_full_name), ...fileDefaults, ...given };
    if (before && settings.branch === before.branch.trim()) settings.branch = before.branch;
    const warnings = emptyListWarnings(given);
    for (const name of listNames) {
      const exported = new Map(before?.[name].map((pattern) => [escapeBraces(pattern), pattern]));
      const typed = settings[name]?.map((pattern) =>
        before?.[name].includes(pattern) ? pattern : (exported.get(pattern) ?? pattern),
      );
      const read = await this.check([...at, name], () => readLists({ [name]: typed }, { stored: before }));
      // A list that was refused is not judged again below. One that says what is stored keeps its order and repeats.
      const same = JSON.stringify(typed) === JSON.stringify(before?.[name]);
      Object.assign(settings, same ? { [name]: typed } : (read?.value ?? { [name]: [] }));
      warnings.push(...(read?.warnings ?? []));
    }
    warnings.push(...(await idleSettings(this.api, settings, found?.forge, 'fields')));
    this.plan.warnings.push(...warnings.map((warning) => `${repo_full_name} on ${at[1]}: ${warning}`));
    // What the server already holds is not judged: x1agent stores any text, and its export must apply.
    const keys = before ? differences(before, settings) : (['branch', 'mount_path', ...limitKeys] as const);
    for (const key of keys) {
      await this.check([...at, key], async () => {
        const parsed = parseSettings({ [key]: settings[key] });
        if (found) await correctBranch(this.api, found, parsed);
        await checkBranchIsUnderstood(this.api, parsed.branch);
        if (additionsIn(parsed).length > 0 && !(await this.api.supports(key)))
          throw badInput(
            restrictionsIn(parsed).length === 0
              ? 'this server would ignore this setting'
              : 'this server would ignore this limit, and grant more than the file says',
          );
        Object.assign(settings, parsed);
      });
    }
    return { repo_full_name, installation_id: found?.installation_id, forge: found?.forge, settings };
  }
}
