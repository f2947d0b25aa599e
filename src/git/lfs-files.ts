import { failed, messageOf } from '../support/errors.ts';
import { type GitOptions, git, tryGit } from './run.ts';

/**
 * Puts real contents in the place of LFS pointers. It runs filters and hooks, so it is only for a clone that
 * no agent has seen yet. The server is fixed, or the repo's `.lfsconfig` could choose where x1 connects.
 */
export async function fillLfsFiles(serverUrl: string, options: GitOptions): Promise<void> {
  const succeeds = async (...args: string[]): Promise<boolean> => (await tryGit(args, options)).code === 0;
  const usesLfs = await succeeds('grep', '--cached', '--quiet', 'filter=lfs', '--', ':(glob)**/.gitattributes');
  if (!usesLfs || !(await succeeds('lfs', 'version'))) return;

  // Without the filter in the clone's own config, a user who has none would see every such file as changed.
  await git(['lfs', 'install', '--local'], options);
  if (/^(1|true|yes|on)$/i.test(process.env.GIT_LFS_SKIP_SMUDGE ?? '')) return;
  await git(['lfs', 'pull'], { ...options, config: [...(options.config ?? []), ['lfs.url', serverUrl]] }).catch(
    (error: unknown) => {
      throw failed(
        `${messageOf(error).replaceAll('x1: ', '')}\nTo start with LFS pointers instead, set GIT_LFS_SKIP_SMUDGE=1.`,
      );
    },
  );
}
