import { afterReadme } from './readme.js';

export async function secrets(reader) {
  reader.env.NPM_TOKEN = 'npm-token';
  await afterReadme(reader);
  reader.write('package.json', JSON.stringify({ scripts: { test: 'test "$NPM_TOKEN" = npm-token' } }));
}

export async function owners(reader) {
  await afterReadme(reader);
  reader.cleanUps.push(() => reader.sh('gpgconf --kill all'));
  const keyId = await reader.must(`mkdir home/.ssh; ssh-keygen -q -t ed25519 -N '' -f home/.ssh/id_ed25519
    gpg -q --batch --passphrase '' --quick-generate-key 'Person <person@example.com>' ed25519 sign
    gpg --list-keys --with-colons | grep ^pub | cut -d: -f5`);
  reader.placeholders.set('3AA5C34371567BD2', keyId);
  const agent =
    '#!/bin/sh -e\ncd app\ngit commit -q --allow-empty -m Work\ngit cat-file commit HEAD | grep -q ^gpgsig\n';
  reader.write('bin/claude', agent, 0o755);
}
