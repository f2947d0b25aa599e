import type { Octokit } from '@octokit/rest';
import { fetchWithin } from '../api/fetch.ts';
import { badInput, failed, messageOf, X1Error } from '../support/errors.ts';
import { canCarryCredential } from '../support/loopback.ts';

export interface GitHubHost {
  /** As in `github.com`, or `ghe.example.com:8443`. */
  name: string;
  /** The origin of its web pages and its git. */
  url: string;
  apiUrl: string;
}

/** Takes a host name or a URL: github.com, a tenant of ghe.com, or an Enterprise Server. */
export function parseGitHubHost(text: string): GitHubHost {
  const url = URL.parse(text.includes('://') ? text.trim() : `https://${text.trim()}`);
  // The text is not repeated, since it may hold a password.
  if (!url || url.username || url.password || !/^(\/api\/v3)?\/*$/.test(url.pathname)) {
    throw badInput('the GitHub host is not a host name', 'Give it as in: github.com, or https://ghe.example.com');
  }
  if (!canCarryCredential(url)) throw badInput(`${url.host} must be reached over HTTPS`, 'Use an https:// URL.');
  url.hostname = url.hostname.replace(/^(?:www|api)\.(github\.com|[^.]+\.ghe\.com)$/, '$1');
  const isCloud = url.host === 'github.com' || url.host.endsWith('.ghe.com');
  return { name: url.host, url: url.origin, apiUrl: isCloud ? `https://api.${url.host}` : `${url.origin}/api/v3` };
}

/** The host that was asked for, or else the one that the environment names. */
export function chooseGitHubHost(given?: string): GitHubHost {
  return parseGitHubHost(given ?? (process.env.GH_HOST || process.env.GITHUB_SERVER_URL || 'github.com'));
}

/** `options.auth` is a token, or the settings of `options.authStrategy`. Pass its errors to `gitHubFailure`. */
export async function createOctokit(
  host: GitHubHost,
  options: { auth?: unknown; authStrategy?: unknown } = {},
): Promise<Octokit> {
  const { Octokit } = await import('@octokit/rest');
  const fetchOnHost = fetchWithin([host.url, new URL(host.apiUrl).origin]);
  const fetch: typeof fetchOnHost = async (url, init) => {
    const response = await fetchOnHost(url, init);
    const { status, headers } = response;
    // Octokit would take a redirect for a success.
    if (status < 300 || status >= 400 || !headers.has('location')) return response;
    throw new X1Error('failed', `${host.name} answered with a redirect, which x1 does not follow`, {
      code: 'redirected',
      status,
      fix: 'Check the host, and whether what you asked for has been renamed.',
    });
  };
  const quiet = (): void => {};
  return new Octokit({
    ...options,
    baseUrl: host.apiUrl,
    userAgent: 'x1',
    request: { fetch },
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
  });
}

export interface GitHubReply {
  status?: number;
  headers: Record<string, string | undefined>;
  data?: { message?: string; error?: string };
}

/** The reply behind an error of Octokit, if one came. */
export function replyOf(error: unknown): GitHubReply | undefined {
  return error instanceof Error && 'response' in error ? (error.response as GitHubReply | undefined) : undefined;
}

/** An error of Octokit in x1's terms, with the HTTP status. `tokenSource` says where the token came from. */
export function gitHubFailure(error: unknown, host: GitHubHost, tokenSource?: string): X1Error {
  if (error instanceof X1Error) return error;
  if (error instanceof Error && error.cause instanceof X1Error) return error.cause;
  const reply = replyOf(error);
  if (!reply) return failed(`the call to ${host.name} failed: ${messageOf(error)}`);
  const { status, headers, data } = reply;
  if (status === 401) {
    const what = tokenSource ? `refused the token from ${tokenSource}` : 'needs a sign-in';
    return new X1Error('sign-in', `${host.name} ${what}`, {
      status,
      fix: `${tokenSource ? 'Replace that token, or remove it and run' : 'Run'}: gh auth login --hostname ${host.name}`,
    });
  }
  if (status === 429 || (status === 403 && (headers['x-ratelimit-remaining'] === '0' || headers['retry-after']))) {
    const seconds = Number(headers['retry-after'] ?? Number(headers['x-ratelimit-reset']) - Date.now() / 1000);
    return new X1Error('failed', `the rate limit of ${host.name} is used up`, {
      status,
      code: 'rate_limited',
      fix: seconds > 0 ? `Try again in ${Math.ceil(seconds / 60)} min.` : 'Try again later.',
    });
  }
  const reason = typeof data?.message === 'string' ? `: ${data.message}` : '';
  return new X1Error(status === 403 ? 'denied' : 'failed', `${host.name} answered ${status}${reason}`, { status });
}
