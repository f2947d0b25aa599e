import { withTempFolder } from '../support/scratch.ts';
import type { ConfigEntry } from './config.ts';
import { git } from './run.ts';

const NOTES = 'refs/notes/*:refs/notes/*';

/** Pushes a local repo's branches, tags and notes from a throw-away clone, so that none of its hooks or config run. */
export function pushAllRefs(source: string, url: string, config: readonly ConfigEntry[]): Promise<void> {
  return withTempFolder('import', async (copy) => {
    const settings = ['--bare', '--shared', '--template=', `--config=remote.origin.fetch=${NOTES}`];
    await git(['clone', '--quiet', ...settings, '--', source, copy], { userConfig: true });
    await git(['push', '--quiet', url, 'refs/heads/*:refs/heads/*', 'refs/tags/*:refs/tags/*', NOTES], {
      env: { GIT_DIR: copy },
      config,
    });
  });
}
