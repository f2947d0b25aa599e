import { addGrant, type Grant } from '../../api/grants.ts';
import { resolveSessionId } from '../../api/sessions.ts';
import { isBuiltIn } from '../../providers/catalog.ts';
import { scopeNamed } from '../../providers/scope-lookup.ts';
import { denied } from '../../support/errors.ts';
import type { Installation } from '../base-command.ts';
import { connect, refuseInSession } from '../connect.ts';
import { agrees, canPrompt } from '../input.ts';
import { say } from '../output.ts';
import { catalogFor } from './catalog.ts';

export const spans = { once: 'for one call', session: 'in that session', persistent: 'until you revoke it' };

export interface GrantOptions {
  once: boolean;
  session?: string | undefined;
  reason?: string | undefined;
  yes: boolean;
}

/** Shows what the scope allows and, on a terminal, asks before granting it. */
export async function grantScope(installation: Installation, scopeName: string, options: GrantOptions): Promise<Grant> {
  // Not even with a token of its own may a session consent.
  refuseInSession();
  const catalog = await catalogFor(installation, scopeName.replace(/\..*/s, ''));
  const { name, description, domain, account } = scopeNamed(scopeName, catalog);
  const api = await connect(installation);
  const session_id = options.session === undefined ? undefined : await resolveSessionId(api, options.session);
  const lasting = options.once ? 'once' : 'persistent';
  const scope = session_id ? 'session' : lasting;
  say(`${name}: ${description}`);
  // The description is the provider's own claim.
  if (account && !isBuiltIn(domain))
    say(`Its provider gets the token of your ${account} account, with all that it opens.`);
  if (!options.yes && canPrompt() && !(await agrees(`Allow this ${spans[scope]}?`)))
    throw denied('nothing was granted');
  return addGrant(api, name, { scope, session_id, reason: options.reason });
}
