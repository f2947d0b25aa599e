import type { CredentialMode, SessionState } from '../api/schemas.ts';
import { GatewaySession } from '../gateway/session/session.ts';
import type { SshHosts } from '../git/ssh-hosts.ts';
import { randomToken } from '../support/tokens.ts';
import type { Signer } from './signer.ts';
import type { SidecarSource } from './source.ts';

export { attachedRepo, cloneUrl } from '../gateway/session/session.ts';

/** What the parts of one sidecar share. */
export class Session extends GatewaySession {
  /** All that the agent holds. It opens this sidecar and nothing else, and dies with it. */
  readonly key = randomToken('x1s');
  declare readonly source: SidecarSource;
  readonly mode: CredentialMode;
  /** Turns a shell's environment into one for this session. Set once the workspace is ready. */
  environmentFor: ((parent: NodeJS.ProcessEnv) => NodeJS.ProcessEnv) | undefined;
  /** Brings the name on commits up to date. Set when the session acts as its owner. */
  refreshAuthor: (() => Promise<void>) | undefined;
  /** Knows the user's SSH aliases. A pod has none. */
  ssh: SshHosts | undefined;
  /** Set when the session has a signing key. */
  signer: Signer | undefined;

  constructor(source: SidecarSource, mode: CredentialMode, state: SessionState) {
    super(source, state);
    this.mode = mode;
    this.secrets.add("the session's key", this.key);
  }

  static async open(source: SidecarSource, mode: CredentialMode): Promise<Session> {
    return new Session(source, mode, await source.state());
  }
}
