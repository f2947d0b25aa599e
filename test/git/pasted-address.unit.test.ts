import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readPastedAddress, repoAt, withoutSecrets } from '../../src/git/pasted-address.ts';
import { X1Error } from '../../src/support/errors.ts';

const at = (text: string, url: string, kind = 'git'): string | undefined => {
  const address = readPastedAddress(text);
  return address && repoAt(address, { url, kind });
};

test.each([
  ['https://www.github.com/acme/app/actions/runs/1', 'https://github.com', 'github', 'acme/app'],
  ['ssh://git@ssh.github.com:443/acme/app.git', 'https://github.com', 'github', 'acme/app'],
  [' https://github.com/acme/app/blob/main/a:b.git#L3\n', 'https://github.com', 'github', 'acme/app'],
  ['https://github.com/tree/blob/tree/main', 'https://github.com', 'git', 'tree/blob'],
  ['https://gitlab.com/a/b/issues/-/issues/4', 'https://gitlab.com', 'gitlab', 'a/b/issues'],
  ['https://gitlab.com/a/b/pull', 'https://gitlab.com', 'gitlab', 'a/b/pull'],
  ['https://h.test/a/b/tree/c.git', 'https://h.test', 'git', 'a/b/tree/c'],
  ['https://h.test/git/acme/tree', 'https://h.test/git', 'git', 'acme/tree'],
  ['https://h.test/git/acme/app/src/branch/main', 'https://h.test/git', 'gitea', 'acme/app'],
  ['https://me@bitbucket.org/acme/app/src/main/', 'https://bitbucket.org', 'bitbucket', 'acme/app'],
  ['https://h.test/projects/P/repos/app/browse/x', 'https://h.test/scm', 'git', 'P/app'],
  ['https://dev.azure.com/o/p/_git/app/pullrequest/3?a=b', 'https://dev.azure.com', 'git', 'o/p/_git/app'],
  ['127.0.0.1:7777/workspace', 'http://127.0.0.1:7777', 'hosted', 'workspace'],
  ['git@h.test:1234/app', 'https://h.test', 'git', '1234/app'],
  ['https://h.test:8443/acme/app', 'https://h.test', 'git', undefined],
  ['https://h.test/other/acme/app', 'https://h.test/git', 'git', undefined],
  ['https://github.com@other.test/acme/app', 'https://github.com', 'github', undefined],
])('%j on %s (%s) is %s', (text, url, kind, name) => {
  expect(at(text, url, kind)).toBe(name);
});

test('a name is no address, even with a dot in it', () => {
  for (const name of ['acme/app', 'tools', 'socket.io/app', 'a/b.com/c', '/socket.io/sub/app', 'org/My Project/_git/a'])
    expect(readPastedAddress(name), name).toBeUndefined();
  expect(readPastedAddress('my.group/sub/app')?.mayBeName).toBe(true);
  expect(readPastedAddress('gitlab.com/sub/app')?.mayBeName).toBe(false);
});

// After a bare host and a colon, digits alone are a port.
const segment = fc.stringMatching(/^[a-zA-Z][\w-]{0,8}$/);
const password = fc.stringMatching(/^[a-z:@#?%!$&]{0,6}$/).map((text) => `hunter2${text}hunter2`);
const pasted = fc
  .record({
    name: fc.tuple(segment, segment).map((parts) => parts.join('/')),
    password,
    form: fc.nat(6),
    page: fc.constantFrom('', '/', '.git', '/tree/a/b', '/pull/7/files', '/-/merge_requests/7', '/commit/3f2a9c1'),
    tail: fc.constantFrom('', '?private_token=hunter2', '#hunter2'),
  })
  .map(({ name, password, form, page, tail }) => {
    const web = `git.example.com/${name}${page}${tail}`;
    const forms = [web, `https://${web}`, `HTTPS://me:${password}@${web}`, `me:${password}@${web}`];
    const ssh = [`git@git.example.com:${name}.git`, `git.example.com:${name}`];
    return { name, text: [...forms, ...ssh, `ssh://git:${password}@git.example.com:2222/${name}`][form] ?? '' };
  });

test('every form gives the name on its own host, nothing on another, and keeps no secret', () => {
  fc.assert(
    fc.property(pasted, fc.constantFrom('git', 'github', 'gitlab'), ({ name, text }, kind) => {
      expect(at(text, 'https://git.example.com', kind)).toBe(name);
      expect(at(withoutSecrets(text), 'https://git.example.com', kind)).toBe(name);
      expect(at(text, 'https://example.com', kind)).toBeUndefined();
      expect(withoutSecrets(text) + JSON.stringify(readPastedAddress(text))).not.toContain('hunter2');
    }),
  );
});

test('any text is a name, an address, or refused without being repeated', () => {
  const start = fc.constantFrom('', 'https://', 'ftp://', 'https://me:hunter2/', 'git@', 'a.com/');
  fc.assert(
    fc.property(start, fc.string(), (prefix, rest) => {
      try {
        at(prefix + rest, 'https://a.com');
      } catch (error) {
        expect(error).toBeInstanceOf(X1Error);
        expect(String(error)).not.toContain('hunter2');
      }
    }),
  );
});
