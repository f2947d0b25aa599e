// The repos of the session around this process. They come from its sidecar, which is all that a sandbox reaches.
import * as z from 'zod/mini';
import { attachmentSchema } from '../api/schemas.ts';
import { readPastedAddress, repoAt } from '../git/pasted-address.ts';
import { hostOf } from '../git/remote.ts';
import { callSidecar } from '../helper/sidecar-client.ts';
import { parseRepoName, sameRepo } from '../policy/repo-name.ts';
import { denied } from '../support/errors.ts';

const repoSchema = z.extend(attachmentSchema, { forge_url: z.string(), forge_kind: z.string() });
type Repo = z.infer<typeof repoSchema>;

/** The one that a name or a pasted address stands for. */
export async function repoInSession(text: string): Promise<Repo> {
  const address = readPastedAddress(text);
  const reply = await callSidecar(process.env, { method: 'GET', path: '/session/repos' });
  const repos = z.array(repoSchema).parse(reply.repos);
  const name = address ? text : parseRepoName(text);
  const isAt = ({ repo_full_name, forge_url: url, forge_kind }: Repo): boolean => {
    const kind = url === 'https://github.com' ? 'github' : forge_kind;
    return address !== undefined && sameRepo(repo_full_name, repoAt(address, { url, kind }) ?? '');
  };
  const repo = repos.find(({ repo_full_name }) => sameRepo(repo_full_name, name)) ?? repos.find(isAt);
  if (repo) return repo;
  const shown = address ? `${hostOf(address.remote)}/${address.remote.path}` : name;
  throw denied(`${shown} is not attached to this session`, 'See what is: x1 limits');
}

/** A name stays as it is, for the sidecar to judge. */
export async function nameInSession(text: string): Promise<string> {
  return readPastedAddress(text) ? (await repoInSession(text)).repo_full_name : text;
}
