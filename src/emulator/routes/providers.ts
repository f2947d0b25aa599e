import { Hono } from 'hono';
import type { SignedIn } from '../auth.ts';
import type { Emulator } from '../context.ts';
import type { FromSidecar } from './internal.ts';

/** Under the workspace. */
export function providerRoutes(_emulator: Emulator): Hono<SignedIn> {
  return new Hono<SignedIn>();
}

/** Under /api/internal. */
export function providerInternalRoutes(_emulator: Emulator): Hono<FromSidecar> {
  return new Hono<FromSidecar>();
}
