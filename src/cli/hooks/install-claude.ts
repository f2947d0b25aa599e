import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { checkoutAround } from '../../git/checkout.ts';
import { badInput } from '../../support/errors.ts';
import { isRecord, parseJson } from '../../support/json.ts';
import { decodeText } from '../../support/text.ts';
import { encodeLike, type Installed, replaceFile } from './replace-file.ts';

const OURS = /^x1 policy hook claude-code( |$)/;

export function settingsFile(user: boolean): string {
  const project = checkoutAround(process.cwd())?.root ?? process.cwd();
  const folder = user ? process.env.CLAUDE_CONFIG_DIR || join(homedir(), '.claude') : join(project, '.claude');
  return join(folder, 'settings.json');
}

export function installInSettings(command: string, { undo, user }: { undo: boolean; user: boolean }): Installed {
  const path = settingsFile(user);
  const bytes = existsSync(path) ? readFileSync(path) : undefined;
  const decoded = bytes ? decodeText(bytes) : '';
  if (decoded === undefined)
    throw badInput(`${path} is not UTF-8 or UTF-16 text, so it was left as it is`, 'Save it as UTF-8.');
  const text = decoded.trim() || '{}';
  const settings = parseJson(text);
  const hooks = isRecord(settings) ? (settings.hooks ?? {}) : undefined;
  const groups: unknown = isRecord(hooks) ? (hooks.PreToolUse ?? []) : undefined;
  if (!isRecord(settings) || !isRecord(hooks) || !Array.isArray(groups))
    throw badInput(`${path} is not valid settings JSON, so it was left as it is`, 'Repair it, and try again.');

  const others = groups.flatMap((group: unknown) => {
    if (!isRecord(group) || !Array.isArray(group.hooks)) return [group];
    const rest = group.hooks.filter((hook: unknown) => !(isRecord(hook) && OURS.test(String(hook.command))));
    return rest.length === 0 && group.hooks.length > 0 ? [] : [{ ...group, hooks: rest }];
  });
  const wanted = undo ? others : [...others, { matcher: '*', hooks: [{ type: 'command', command }] }];
  if (JSON.stringify(wanted) === JSON.stringify(groups)) return { path, changed: false };
  hooks.PreToolUse = wanted;
  settings.hooks = hooks;
  if (wanted.length === 0) delete hooks.PreToolUse;
  if (Object.keys(hooks).length === 0) delete settings.hooks;
  const content = `${JSON.stringify(settings, null, /^[ \t]+/m.exec(text)?.[0] ?? 2)}\n`;
  if (bytes) replaceFile(realpathSync(path), encodeLike(bytes, content), statSync(path).mode);
  else replaceFile(path, content, 0o644);
  return { path, changed: true };
}
