// What a restore does to all that is there now, in words for before and after.
import { AMBIENT } from '../../api/schemas.ts';
import type { Contents, Survey } from '../../emulator/backup/restore.ts';
import { listHostedRepos } from '../../emulator/store/hosted-repos.ts';
import type { Db } from '../../emulator/store/tables.ts';
import { oneLine } from '../../support/text.ts';
import { counted } from '../confirm.ts';

export type Holdings = Pick<Contents, 'agents' | 'forges' | 'users' | 'hosted_repos'>;

export const holdingsOf = async (db: Db): Promise<Holdings> => ({
  agents: await db.selectFrom('agents').selectAll().execute(),
  forges: await db.selectFrom('forges').selectAll().where('kind', '!=', AMBIENT).execute(),
  users: await db.selectFrom('users').selectAll().execute(),
  hosted_repos: await listHostedRepos(db),
});

const namesIn = ({ agents, forges, users, hosted_repos }: Holdings): [noun: string, names: string[]][] => [
  ['hosted repo', hosted_repos.map(({ name }) => name)],
  ['agent', agents.map(({ slug }) => slug)],
  ['forge', forges.map(({ name }) => name)],
  ['user', users.map(({ username }) => username)],
];

export function listed(heading: string, items: readonly (string | undefined)[]): string[] {
  const lines = items.flatMap((item) => (item ? `  ${oneLine(item)}` : []));
  return lines.length > 0 ? [heading, ...lines] : [];
}

/** `now` is undefined for a database that cannot be read. */
export function describeRestore({ created_at, contents }: Survey, now: Holdings | undefined, isDone: boolean): string {
  const saved = new Map(namesIn(contents));
  const added = (now ? namesIn(now) : []).map(([noun, names]) =>
    counted(
      noun,
      names.filter((name) => !saved.get(noun)?.includes(name)),
    ),
  );
  return [
    ...listed(`These ${isDone ? 'went' : 'will go'} back to how they were at ${created_at}:`, [
      'all users, agents, attachments, forges, tokens, policy and secrets, and the audit log',
      counted('hosted repo', saved.get('hosted repo') ?? []),
    ]),
    ...listed(`These are not in the backup, and ${isDone ? 'were' : 'will be'} removed:`, added),
  ].join('\n');
}
