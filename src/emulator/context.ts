import type { TokenCache } from '../api/token-cache.ts';
import type { Keyring } from './keyring.ts';
import type { Activity } from './lifetime.ts';
import type { Store } from './store/store.ts';
import type { Db, WorkspaceRow } from './store/tables.ts';
import type { TokenSigner } from './token-signer.ts';

/** What every part of a running emulator is given. */
export interface Emulator {
  db: Db;
  inTurn: Store['inTurn'];
  keyring: Keyring;
  signer: TokenSigner;
  workspace: WorkspaceRow;
  sharedTokens: TokenCache;
  activity: Activity;
  /** Whether a request from this address may say who it is in X-Auth-* headers. */
  trustsProxy(address: string | undefined): boolean;
  webhooksMayBePrivate: boolean;
  /** The public address, if it has one. */
  url: string;
  reposDir: string;
  /** API_INTERNAL_TOKEN, with which a sidecar that x1 did not start can ask for credentials. */
  internalToken: string | undefined;
}
