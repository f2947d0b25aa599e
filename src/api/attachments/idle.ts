import { idleLimitWarnings } from '../../policy/idle-limits.ts';
import { pickLimits } from '../../policy/limits.ts';
import type { ApiClient } from '../client.ts';
import { listForges } from '../forges.ts';
import type { AttachmentSettings } from '../schemas.ts';

/** Warnings for the settings that a server stores, and that do nothing there. */
export async function idleSettings(
  api: ApiClient,
  settings: AttachmentSettings,
  forgeName: string | undefined,
  spelling: 'flags' | 'fields',
): Promise<string[]> {
  const { auto_push, allow_workflows, forge_api } = settings;
  const dependsOnKind = forgeName !== undefined && (allow_workflows || forge_api === 'write');
  const kind = dependsOnKind ? (await listForges(api)).find(({ name }) => name === forgeName)?.kind : undefined;
  return [
    auto_push &&
      (await api.supports('forges')) &&
      'auto_push is stored, but does nothing on the emulator: the agent pushes by itself, given allow_push',
    ...idleLimitWarnings(pickLimits(settings), spelling),
    allow_workflows && kind && kind !== 'github' && `--allow-workflows does nothing on a forge of kind ${kind}`,
    forge_api === 'write' &&
      kind &&
      !['github', 'gitlab'].includes(kind) &&
      `--forge-api write does nothing on a forge of kind ${kind}, which neither gh nor glab speaks to`,
  ].filter((warning) => typeof warning === 'string');
}
