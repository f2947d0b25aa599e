// Stand-ins for Google Calendar, OneDrive and Slack, and a real NATS server, all on loopback.
import { bodyOf, reply, serve } from './http.js';
import { until } from './world.js';

export async function startServices(isValid) {
  const [events, files, messages, seen, storageHeaders] = [new Map(), new Map(), [], [], []];
  const storage = await serve((request, response) => {
    storageHeaders.push(request.headers);
    response.end(files.get(request.url.slice(1)));
  });
  const item = (id) => ({
    id,
    name: id,
    size: id === 'huge' ? 20 * 1024 * 1024 + 1 : files.get(id).length,
    file: { mimeType: 'text/plain' },
    '@microsoft.graph.downloadUrl': `${storage.url}/${id}`,
  });

  function google(method, { pathname, searchParams }, body, token) {
    const id = pathname.split('/')[5];
    if (searchParams.get('q') === 'slow') return undefined;
    if (searchParams.get('q') === 'echo') return [400, { error: { message: `Bad header ${token}` } }];
    if (method === 'GET') return [200, { items: [...events.values()] }];
    if (id && !events.has(id)) return [404, { error: { message: 'Not Found' } }];
    if (method === 'DELETE') return events.delete(id) && [204, ''];
    const event = { id: `event${seen.length}`, ...events.get(id), ...JSON.parse(body) };
    events.set(event.id, event);
    return [200, event];
  }

  function microsoft(method, { pathname, searchParams }, body) {
    const path = decodeURIComponent(pathname);
    if (method === 'PUT') {
      const [, name] = /root:\/(.+):\/content$/.exec(path);
      if (files.has(name) && searchParams.get('@microsoft.graph.conflictBehavior') === 'fail')
        return [409, { error: { message: 'Name already exists' } }];
      files.set(name, body);
      return [201, item(name)];
    }
    if (path.endsWith('/root/children')) return [200, { value: [...files.keys()].map(item) }];
    const [, id, content] = /items\/([^/]+)(\/content)?$/.exec(path);
    return content ? [302, '', { location: `${storage.url}/${id}` }] : [200, item(id)];
  }

  function slack(method, { pathname, searchParams }, body) {
    if (pathname.endsWith('/conversations.list')) return [200, { ok: true, channels: [{ id: 'C1', name: 'general' }] }];
    const { channel, text } = method === 'POST' ? JSON.parse(body) : Object.fromEntries(searchParams);
    if (channel !== 'C1') return [200, { ok: false, error: 'channel_not_found' }];
    if (pathname.endsWith('/conversations.history')) return [200, { ok: true, messages }];
    messages.unshift({ ts: `${seen.length}.0`, text });
    return [200, { ok: true, channel, ts: messages[0].ts }];
  }

  const services = { google, microsoft, slack };
  const api = await serve(async (request, response) => {
    const url = new URL(request.url, api.url);
    const token = request.headers.authorization?.replace('Bearer ', '');
    seen.push(request.url);
    if (!isValid(token)) return reply(response, 401, { error: { message: 'Invalid Credentials' } });
    const answer = services[url.pathname.split('/')[1]](request.method, url, await bodyOf(request), token);
    if (answer) reply(response, ...answer);
  });
  const variables = Object.keys(services).map((name) => [`X1_${name.toUpperCase()}_API_URL`, `${api.url}/${name}`]);
  return {
    env: Object.fromEntries(variables),
    seen,
    storageHeaders,
    close: () => Promise.all([api.close(), storage.close()]),
  };
}

export async function startNats(world, password) {
  const config = world.write(
    'nats.conf',
    `listen: "127.0.0.1:-1"\nauthorization { user: x1, password: "${password}" }`,
  );
  const { child, seen, done } = world.start('nats-server', ['-c', config]);
  const [, host] = await until(() => /client connections on (\S+)\n/.exec(seen.stderr), 'NATS');
  return { url: `nats://x1:${password}@${host}`, close: () => child.kill() && done };
}
