// Calls each route once. A read names what the tour has made; a write has an empty body, or deletes what is not there.
import { fieldsOf } from '../support/fields.js';

const QUERIES = [
  [/^\/pulls/, '?repo=acme/site'],
  [/^\/api\/file$/, '?repo=shared&path=README.md'],
  [/^\/api\/notes$/, '?repo=shared&sha=main'],
  [/git-credential$/, '?installation_id=3&repo=acme/site&access=read'],
  [/^\/api\/(?!workspaces|internal)/, '?repo=shared'],
];

async function call(origin, method, path, headers) {
  const body = /^(GET|DELETE)$/.test(method) ? undefined : '{}';
  const response = await fetch(origin + path, {
    method,
    body,
    headers: { ...headers, 'content-type': 'application/json' },
  });
  const text = await response.text();
  return { status: response.status, text, json: /^[[{]/.test(text) ? JSON.parse(text) : undefined };
}

async function serversOf(stage) {
  const { url, token } = stage.address();
  const agentId = (await stage.json('agent list')).find(({ slug }) => slug === 'builder').id;
  const started = (await stage.api('POST', `/api/workspaces/local/agents/${agentId}/sessions`, {})).body;
  const [sidecar, key] = (await stage.must('. ./enter; echo $SIDECAR_URL $X1_SESSION_KEY')).split(' ');
  const { SESSION, PENDING } = stage.env;
  const common = {
    slug: 'local',
    agentId,
    repo: 'acme/docs',
    user: 'lead',
    username: 'dev',
    verb: 'approve',
    number: 1,
  };
  const valuesFor = (route) => ({
    ...common,
    id: /\/sessions\//.test(route)
      ? route.startsWith('GET')
        ? SESSION
        : started.session.id
      : /\/approvals\//.test(route)
        ? PENDING
        : 3,
    name: route.includes('/repos/') ? 'shared' : 'absent',
  });
  return {
    valuesFor,
    emulator: { origin: url, headers: { authorization: `Bearer ${token}`, 'x-internal-token': started.sidecar_token } },
    sidecar: { origin: sidecar, headers: { authorization: `Bearer ${key}` } },
  };
}

/** `routes` has a list such as `GET /api/repos/:name` for the emulator, and one for the sidecar. */
export const visitRoutes = (routes) => async (book, stage) => {
  const { valuesFor, ...servers } = await serversOf(stage);
  for (const [server, { origin, headers }] of Object.entries(servers)) {
    const noRoute = await call(origin, 'GET', '/api/no-such-route', headers);
    // The writes end the session that the reads need.
    const rank = (route) => (route.startsWith('GET') ? 0 : /\/(end|cancel)$/.test(route) ? 2 : 1);
    for (const route of routes[server].toSorted((one, other) => rank(one) - rank(other))) {
      const [method, pattern] = route.split(' ');
      const values = method === 'DELETE' ? { slug: 'local' } : valuesFor(route);
      const path = pattern.replace(/:(\w+)/g, (_, name) => values[name] ?? 'absent');
      const [, query = ''] = QUERIES.find(([paths]) => paths.test(path)) ?? [];
      const { status, text, json } = await call(origin, method, path + query, headers);
      const fields = json && !path.endsWith('openapi.json') ? fieldsOf(json) : undefined;
      book.note(`${server}: ${route}`, {
        routed: text !== noRoute.text,
        status,
        error: json?.error?.code ?? json?.error,
        fields,
      });
    }
  }
};
