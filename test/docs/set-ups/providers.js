import { startOAuthServer } from '../../support/oauth.js';
import { startNats, startServices } from '../../support/services.js';
import { afterReadme } from './readme.js';

async function grants(reader) {
  const oauth = await reader.use(startOAuthServer());
  Object.assign(reader.env, (await reader.use(startServices(oauth.isValid))).env);
  for (const account of ['GOOGLE', 'MICROSOFT', 'SLACK']) reader.env[`X1_${account}_OAUTH_URL`] = oauth.url;
  reader.answers.push([new RegExp(`${oauth.url}/authorize\\S+(?=\\s)`), ([url]) => fetch(url)], [/\[y\/N\] /, 'y\n']);
}

export async function providers(reader) {
  reader.env.API_INTERNAL_TOKEN = 'internal-token-of-the-docs';
  await grants(reader);
  await afterReadme(reader);
  const nats = await reader.use(startNats(reader, 'nats-password'));
  // Only a provider is told of NATS: the session earlier on the page runs before any provider serves.
  reader.prelude = `x1() {
    if [ "$1 $2" = 'provider serve' ]; then local -x NATS_URL=${nats.url} API_URL=${reader.address().url}; fi
    command x1 "$@"
  }`;
  reader.answers.push([/is serving/, '\x03']);
}
