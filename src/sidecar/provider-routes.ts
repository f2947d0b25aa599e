import { Hono } from 'hono';
import type { Session } from './session.ts';

export function providerRoutes(_session: Session): Hono {
  return new Hono();
}
