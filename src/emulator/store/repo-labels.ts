// A hosted repo's folder is named by its id, so its `description` keeps the name for when the database is lost.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readPlainFile } from '../../support/files.ts';

const REMOVED = ' (removed)';

export interface LabelledRepo {
  /** Null for a folder that was never given its name. */
  name: string | null;
  folder: string;
  /** `x1 repo remove` left it behind. */
  removed: boolean;
}

const labelFile = (gitDir: string): string => join(gitDir, 'description');

export function labelRepo(gitDir: string, name: string, { removed = false } = {}): void {
  const label = `${name}${removed ? REMOVED : ''}\n`;
  try {
    if (readPlainFile(labelFile(gitDir)) !== label) writeFileSync(labelFile(gitDir), label);
  } catch {
    // The folder is gone or the disk is full, which others report. The next start tries again.
  }
}

export function labelledRepos(reposDir: string): LabelledRepo[] {
  const entries = existsSync(reposDir) ? readdirSync(reposDir).filter((entry) => entry.endsWith('.git')) : [];
  const repos = entries.map((entry) => {
    const folder = join(reposDir, entry);
    const label = readPlainFile(labelFile(folder)).trim();
    const name = label.replace(REMOVED, '');
    return { name: /^\S+$/.test(name) ? name : null, folder, removed: label.endsWith(REMOVED) };
  });
  return repos.sort((a, b) => (a.name ?? '').localeCompare(b.name ?? ''));
}
