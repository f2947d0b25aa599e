// GitHub's user, email and device flow routes, as its documentation gives them for an Enterprise Server.
import { bodyOf, reply, serve } from './http.js';

const users = [
  { id: 583231, login: 'octocat', name: 'The Octocat', type: 'User' },
  { id: 41898282, login: 'my-app[bot]', name: null, type: 'Bot' },
  { id: 77, login: 'octocat_acme', name: '<3', type: 'User', managed: true },
  { id: 9919, login: 'acme', name: 'Acme', type: 'Organization' },
];
const emails = [
  { email: 'second@github.com', primary: false, verified: true, visibility: null },
  { email: 'unverified@github.com', primary: false, verified: false, visibility: null },
  { email: '583231+octocat@users.noreply.127.0.0.1', primary: false, verified: true, visibility: null },
  { email: 'octocat@github.com', primary: true, verified: true, visibility: 'private' },
];
const PAGE_SIZE = 3;

/** `ghp_full` may list addresses and `ghp_narrow` may not; `ghs_workflow` has no user. */
export async function startGitHubUsers() {
  const state = { tokensSeen: [], deviceAnswers: [], nextPageOrigin: undefined };

  async function signIn(request, response) {
    const body = JSON.parse(await bodyOf(request));
    if (body.client_id !== 'client-1') return reply(response, 404, { error: 'Not Found' });
    if (request.url === '/login/device/code') {
      state.scope = body.scope;
      const verification_uri = `${server.url}/login/device`;
      return reply(response, 200, {
        device_code: 'd1',
        user_code: 'WDJB-MJHT',
        verification_uri,
        expires_in: 900,
        interval: 0,
      });
    }
    const error = body.device_code === 'd1' ? state.deviceAnswers.shift() : 'incorrect_device_code';
    return reply(
      response,
      200,
      error ? { error } : { access_token: 'ghp_full', token_type: 'bearer', scope: state.scope },
    );
  }

  const server = await serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, server.url);
    const token = request.headers.authorization?.split(' ')[1];
    const refuse = (status, message, headers) => reply(response, status, { message }, headers);
    if (token) state.tokensSeen.push(token);
    if (!request.headers['user-agent']) return refuse(403, 'A User-Agent header is required');
    if (request.method === 'POST' && pathname.startsWith('/login/')) return signIn(request, response);
    if (token && !['ghp_full', 'ghp_narrow', 'ghs_workflow'].includes(token)) return refuse(401, 'Bad credentials');

    const login = /^\/api\/v3\/users\/(.+)/.exec(decodeURIComponent(pathname))?.[1].toLowerCase();
    if (login === 'moved') return refuse(301, 'Moved Permanently', { location: `${server.url}/api/v3/users/octocat` });
    if (login === 'limited') return refuse(403, 'API rate limit exceeded', { 'x-ratelimit-remaining': '0' });
    if (login) {
      const user = users.find((one) => one.login === login && (token || !one.managed));
      return user ? reply(response, 200, user) : refuse(404, 'Not Found');
    }
    if (!token) return refuse(401, 'Requires authentication');
    if (token === 'ghs_workflow') return refuse(403, 'Resource not accessible by integration');
    if (pathname === '/api/v3/user') return reply(response, 200, users[0]);
    if (pathname !== '/api/v3/user/emails' || token !== 'ghp_full') return refuse(404, 'Not Found');
    const page = Number(searchParams.get('page') ?? 1);
    const link = `<${state.nextPageOrigin ?? server.url}${pathname}?page=${page + 1}>; rel="next"`;
    const end = page * PAGE_SIZE;
    return reply(response, 200, emails.slice(end - PAGE_SIZE, end), end < emails.length ? { link } : {});
  });
  return Object.assign(state, server);
}
