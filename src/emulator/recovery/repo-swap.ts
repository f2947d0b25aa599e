// Puts a backup's repos in place of the hosted ones, which are kept. No step deletes one, so a kill loses nothing.
import { existsSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { failed, type X1Error } from '../../support/errors.ts';
import { readPlainFile, writePrivateFile } from '../../support/files.ts';
import { shellQuote } from '../../support/text.ts';
import { newAsideFolder } from './copies.ts';

/** Exists while the folders may not match the database, and lists where the replaced ones are. */
const noticeFile = (reposDir: string): string => join(reposDir, '.x1-restoring');
const noticed = (reposDir: string): string[] => readPlainFile(noticeFile(reposDir)).split('\n').filter(Boolean);

export function unfinishedRestore(reposDir: string): X1Error | undefined {
  const folders = noticed(reposDir);
  if (folders.length === 0) return undefined;
  return failed(
    `a restore was cut short, so hosted repos may be the backup's. Those it replaced are in ${folders.join(' and ')}`,
    `Run it again. Or stop the emulator, put those back in ${reposDir}, and: rm ${shellQuote(noticeFile(reposDir))}`,
  );
}

export class RepoSwap {
  private readonly reposDir: string;
  /** Where restores that were cut short left theirs. */
  private readonly earlier: string[];
  private readonly moved: [from: string, to: string][] = [];
  private aside: string | undefined;

  constructor(reposDir: string) {
    this.reposDir = reposDir;
    this.earlier = noticed(reposDir);
  }

  setAside(gitDir: string): void {
    if (!existsSync(gitDir)) return;
    if (!this.aside) {
      this.aside = newAsideFolder(this.reposDir);
      this.notice([...this.earlier, this.aside]);
    }
    this.move(gitDir, join(this.aside, basename(gitDir)));
  }

  moveIn(staged: string): void {
    const gitDir = join(this.reposDir, basename(staged));
    this.setAside(gitDir);
    this.move(staged, gitDir);
  }

  /** For when the database has committed. Gives the folders that hold what was replaced. */
  finish(): string[] {
    this.notice([]);
    return this.aside ? [...this.earlier, this.aside] : this.earlier;
  }

  undo(): void {
    for (const [from, to] of this.moved) renameSync(to, from);
    if (!this.aside) return;
    this.notice(this.earlier);
    rmdirSync(this.aside);
  }

  private move(from: string, to: string): void {
    renameSync(from, to);
    this.moved.unshift([from, to]);
  }

  private notice(folders: string[]): void {
    if (folders.length > 0) writePrivateFile(noticeFile(this.reposDir), folders.join('\n'));
    else rmSync(noticeFile(this.reposDir), { force: true });
  }
}
