import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ConfigEntry } from './config.ts';
import { git } from './run.ts';

/** Pushes a local repo's branches and tags from a throw-away clone, so that none of its hooks or config run. */
export async function pushAllRefs(source: string, url: string, config: readonly ConfigEntry[]): Promise<void> {
  const copy = mkdtempSync(join(tmpdir(), 'x1-import-'));
  try {
    await git(['clone', '--quiet', '--bare', '--shared', '--template=', '--', source, copy], { userConfig: true });
    await git(['push', '--quiet', url, 'refs/heads/*:refs/heads/*', 'refs/tags/*:refs/tags/*'], {
      env: { GIT_DIR: copy },
      config,
    });
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
