import type { ModelAccess } from '../../sidecar/model-relay.ts';
import type { Found, Source } from './model-key/sources.ts';

/** How the user started an agent. */
export interface Invocation {
  /** The words after the agent's own name. */
  args: readonly string[];
  env: NodeJS.ProcessEnv;
  cwd: string;
}

export interface Briefing {
  text: string;
  /** An empty folder that the agent can use until the session ends. */
  dir: string;
  /** Whether x1's sandbox is around the agent. Only then may its own be loosened. */
  confined: boolean;
  /** Set when the sidecar holds the model's key. */
  relay?: Relay | undefined;
}

/** What an agent uses in place of its model's address and key. */
export interface Relay {
  url: string;
  key: string;
  /** The variables that it would fill with the real key from its own files. */
  variables: readonly string[];
}

/** The API key that an agent would use, and how. */
export interface KeyUse extends Pick<ModelAccess, 'header' | 'routes'> {
  key: Found;
  baseUrl: Found | undefined;
  usualUrl: string;
  /** Where its variables come from. */
  sources: readonly Source[];
}

export interface Start {
  args: readonly string[];
  env?: Record<string, string>;
  /** For the user. */
  notes?: readonly string[];
  /** Called once the agent has ended. */
  finish?(): void;
}

/** An agent's folder of settings and state. What is not named in `history` or `signIn` does not outlive a sandbox. */
export interface StateFolder {
  path: string;
  /** Written in place. These must hold nothing that the agent runs. A folder's name ends with a slash. */
  history: readonly string[];
  /** Gets each file of the history that was written in the sandbox, once that has ended. */
  disarm?(path: string): void;
  /** Files that are kept in step with the sandbox's copies. */
  signIn: readonly string[];
  /** Patterns for what the agent must be able to write, and can do without. It starts empty. */
  scratch: readonly string[];
  /** A JSON file that mixes settings with the sign-in, and the keys of the latter. */
  mixed?: { path: string; signIn: readonly string[] };
}

/** What an agent needs in the sandbox. */
export interface Needs {
  state: StateFolder;
  hosts: readonly string[];
  /** From the user's own variables, flags and settings. Never from a checkout, which must not open a host. */
  baseUrls: readonly unknown[];
  /** Instructions and skills that lie elsewhere. */
  read?: readonly string[];
}

export interface KnownAgent {
  title: string;
  command: string;
  npmPackage: string;
  /** What it obeys in a project. The first is its own folder. */
  projectSettings: readonly [string, ...string[]];
  /** The flags of `x1 run` that it, or one of its subcommands, has too. */
  sharedFlags: readonly string[];
  /** The word among these that would have its commands run by a process outside the session. */
  wayOut(args: readonly string[]): string | undefined;
  needs(invocation: Invocation): Needs;
  /** Throws if it has none, or signs in another way. */
  findKey(invocation: Invocation): KeyUse;
  start(invocation: Invocation, briefing: Briefing): Start;
}
