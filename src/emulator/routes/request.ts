import { finished } from 'node:stream/promises';
import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type * as z from 'zod/mini';
import { apiError } from '../api-error.ts';

export async function readBody<Body>(c: Context, schema: z.ZodMiniType<Body>): Promise<Body> {
  return parseBody(await c.req.text(), schema);
}

/** For a route that git waits for, and whose body no middleware reads: a web stream would take longer than its work. */
export async function readBodyDirectly<Body>(c: Context, schema: z.ZodMiniType<Body>): Promise<Body> {
  const { incoming } = c.env as HttpBindings;
  // The limit on a body's size has already read one that does not declare it.
  if (incoming.headers['transfer-encoding']) return readBody(c, schema);
  const chunks: Buffer[] = [];
  await finished(incoming.on('data', (chunk: Buffer) => chunks.push(chunk)));
  return parseBody(Buffer.concat(chunks).toString(), schema);
}

function parseBody<Body>(text: string, schema: z.ZodMiniType<Body>): Body {
  let body: unknown;
  try {
    body = JSON.parse(text.replace(/^\uFEFF/, '') || '{}');
  } catch {
    throw apiError(400, 'invalid_json', 'the request body is not JSON');
  }
  const parsed = schema.safeParse(body, { reportInput: true });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const field = issue?.path.join('.') || 'body';
  if (issue?.code === 'invalid_type' && issue.input === undefined)
    throw apiError(400, 'missing_fields', `${field} is missing`);
  throw apiError(400, 'validation_error', `${field}: ${issue?.message}`);
}

export function integerQuery(c: Context, name: string): number | undefined {
  const text = c.req.query(name);
  if (text === undefined) return undefined;
  if (!/^-?\d{1,15}$/.test(text)) throw apiError(400, 'validation_error', `${name} must be a whole number`);
  return Number(text);
}

export function limitQuery(c: Context, fallback: number, most: number): number {
  return Math.min(Math.max(integerQuery(c, 'limit') ?? fallback, 1), most);
}
