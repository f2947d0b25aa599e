import { unreachable } from '../store/faults.ts';

const PATIENCE_MS = 3000;

type Fetch<Bindings> = (request: Request, bindings: Bindings) => Response | Promise<Response>;

/** Every command first asks for the capabilities, which cost one small read. So it learns there that PostgreSQL hangs. */
export function namingHangs<Bindings>(fetch: Fetch<Bindings>, databaseUrl: string): Fetch<Bindings> {
  return (request, bindings) => {
    const answer = fetch(request, bindings);
    if (!request.url.endsWith('/api/capabilities')) return answer;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<Response>((resolve) => {
      timer = setTimeout(() => {
        const { code, message, fix } = unreachable(databaseUrl, 'it does not answer');
        resolve(Response.json({ error: code, message, fix }, { status: 503 }));
      }, PATIENCE_MS);
    });
    return Promise.race([answer, late]).finally(() => clearTimeout(timer));
  };
}
