import { type Account, calendarRegistration, filesRegistration, messagingRegistration, type Scope } from './scopes.ts';

export interface CatalogScope extends Scope {
  domain: string;
  account: Account;
}

/** Every scope that a user can grant. */
export const scopeCatalog: CatalogScope[] = [calendarRegistration, filesRegistration, messagingRegistration].flatMap(
  ({ domain, account, scopes }) => scopes.map((scope) => ({ ...scope, domain, account })),
);
