import { userInfo } from 'node:os';
import { reply, serve } from '../../support/http.js';
import { startSshd } from '../../support/sshd.js';

/** A repository in ~/src/workspace, a receiver of webhooks, an SSH key, and sshd set up as the page says. */
export async function hosted(reader) {
  const commit = await reader.must(`git init -q home/src/workspace; cd home/src/workspace
    mkdir shared; echo 'a: 1' > shared/config.yaml
    git add .; git commit -qm Start; git tag v1.0; git rev-parse --short HEAD`);
  reader.placeholders.set('3f2a9c1', commit);

  // Deliveries take no proxy, so the name itself is replaced.
  const receiver = await reader.use(serve((_, response) => reply(response, 200, '')));
  reader.placeholders.set('https://hooks.example.com', receiver.url);
  reader.env.X1_ALLOW_PRIVATE_WEBHOOKS = '1';
  reader.write('secret.txt', 'webhook-secret\n');
  await reader.ok('emulator start');
  reader.placeholders.set('HOST:PORT', new URL(reader.address().url).host);

  const key = reader.path('home/.ssh/id_ed25519');
  await reader.must(`mkdir home/.ssh; ssh-keygen -q -t ed25519 -N '' -f ${key}`);
  const { port, knownHosts } = await startSshd(reader);
  reader.env.GIT_SSH_COMMAND = `ssh -F none -p ${port} -i ${key} -o BatchMode=yes -o UserKnownHostsFile=${knownHosts}`;
  reader.placeholders.set('git@HOST', `${userInfo().username}@127.0.0.1`);
}
