import type { Hono } from 'hono';
import * as z from 'zod/mini';
import type { Hosted, RouteDoc } from './request.ts';

const errorSchema = z.object({ error: z.string(), message: z.string(), fix: z.optional(z.string()) });

const callers: Record<RouteDoc['who'], string> = {
  any: 'For anyone who is signed in.',
  'git:read': 'Needs git:read on the repo.',
  'git:write': 'Needs git:write on the repo.',
  admin: "For an admin, with their own sign-in and not a repo's token.",
  'admin or self': 'For an admin, or the user concerned.',
};

const pageParameters = [
  { name: 'limit', in: 'query', description: 'The most rows to return', schema: { type: 'integer', minimum: 1 } },
  { name: 'offset', in: 'query', description: 'The `next_offset` of the page before', schema: { type: 'integer' } },
];

function jsonContent(type: z.ZodMiniType, io: 'input' | 'output'): object {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io });
  return { 'application/json': { schema } };
}

function operationOf(method: string, path: string, doc: RouteDoc): object {
  const schema = { type: 'string' };
  const words = path.match(/[a-z]+/gi) ?? [];
  return {
    operationId: [method, ...words].join('_'),
    tags: words.slice(0, 1),
    summary: doc.summary,
    description: callers[doc.who],
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({ name, in: 'path', required: true, schema })),
      ...Object.entries(doc.query ?? {})
        .filter(([name]) => !(doc.paged && pageParameters.some((each) => each.name === name)))
        .map(([name, description]) => ({ name, in: 'query', description, schema })),
      ...(doc.paged ? pageParameters : []),
    ],
    ...(doc.body && { requestBody: { required: true, content: jsonContent(doc.body, 'input') } }),
    responses: {
      [doc.status ?? 200]: {
        description: 'Success',
        content: doc.reply ? jsonContent(doc.reply, 'output') : { 'application/octet-stream': {} },
      },
      default: { $ref: '#/components/responses/Error' },
    },
  };
}

/** OpenAPI 3.1 for the routes that are `documented`, from the schemas that they read requests with. */
export function openApiOf({ routes }: Hono<Hosted>): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    if (!('doc' in route.handler)) continue;
    const path = route.path.replace(/:(\w+)(\{.*?\}(?=\/|$))?/g, '{$1}');
    const method = route.method.toLowerCase();
    paths[`/api${path}`] = {
      ...paths[`/api${path}`],
      [method]: operationOf(method, path, route.handler.doc as RouteDoc),
    };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'x1 hosted repositories', version: '1' },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' } },
      responses: { Error: { description: 'A refusal or a failure', content: jsonContent(errorSchema, 'output') } },
    },
  };
}
