import { Hono } from 'hono';
import type { SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';

/** Under the workspace. */
export function secretRoutes(_emulator: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>();
}
