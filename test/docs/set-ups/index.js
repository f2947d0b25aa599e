import { postgresBin } from '../../support/postgres.js';
import { forges, identity } from './forges.js';
import { guide } from './guide.js';
import { hosted } from './hosted.js';
import { providers } from './providers.js';
import { afterReadme, inCheckout, onGitHub, outsideSession, readme } from './readme.js';
import { owners, secrets } from './secrets.js';
import { users, x1agent } from './sign-in.js';
import { teams, withBackupFolder } from './teams.js';

// Debian keeps sshd, nats-server and PostgreSQL's programs off a user's PATH.
process.env.PATH += ['', '/usr/sbin', ...(postgresBin ? [postgresBin] : [])].join(':');

const inOrder =
  (...steps) =>
  async (reader) => {
    for (const step of steps) await step(reader);
  };

/** What a page takes its reader to have. A page that is not here starts where the README ends. */
export const setUps = {
  'README.md': readme,
  'docs/guide.md': guide,
  'docs/developer/agents.md': inCheckout,
  'docs/developer/identity.md': inOrder(identity, owners),
  'docs/developer/sessions.md': inOrder(afterReadme, onGitHub),
  'docs/operator/forges.md': forges,
  'docs/operator/hosted.md': hosted,
  'docs/operator/policy.md': inOrder(inCheckout, outsideSession),
  'docs/operator/providers.md': providers,
  'docs/operator/recovery.md': inOrder(afterReadme, withBackupFolder),
  'docs/operator/teams.md': inOrder(secrets, users, teams),
  'docs/operator/x1agent.md': x1agent,
};

export const needs = {
  'README.md': ['bwrap'],
  'docs/guide.md': ['bwrap'],
  'docs/developer/identity.md': ['ssh-keygen', 'gpg'],
  'docs/developer/sandbox.md': ['bwrap'],
  'docs/operator/hosted.md': ['sshd', 'ssh', 'ssh-keygen'],
  'docs/operator/providers.md': ['nats-server'],
  'docs/operator/teams.md': ['initdb'],
};
