import { type Acl, listOf } from '../../api/hosted-schemas.ts';
import { type Column, printFields } from '../output.ts';
import { sayReplaced } from '../replaced.ts';

export const aclColumns: Column<Acl>[] = [
  { title: 'user', text: (row) => row.username },
  { title: 'repo', text: (row) => row.repo },
  { title: 'read', text: (row) => row.paths_read },
  { title: 'write', text: (row) => row.paths_write },
  { title: 'deny', text: (row) => row.deny },
  { title: 'scopes', text: (row) => row.scopes },
];

export function printAcl(acl: Acl): void {
  printFields(Object.fromEntries(aclColumns.map(({ title, text }) => [title, text(acl) || '-'])));
}

const listsOf = ({ paths_read, paths_write, deny, scopes }: Acl): Record<string, string[]> => ({
  read: listOf(paths_read),
  write: listOf(paths_write),
  deny: listOf(deny),
  scopes: listOf(scopes),
});

export function sayAclReplaced(before: Acl, after: Acl): void {
  const what = `the ACL of ${after.username} on ${after.repo}`;
  sayReplaced(listsOf(before), listsOf(after), { changed: `Changed ${what}`, same: `in ${what}` });
}

export function describeAcl(acl: Acl): string {
  return Object.entries(listsOf(acl))
    .flatMap(([name, list]) => (list.length > 0 ? `${name} ${list.join(', ')}` : []))
    .join('; ');
}
