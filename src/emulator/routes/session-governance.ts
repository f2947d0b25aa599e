import { Hono } from 'hono';
import type { Emulator } from '../context.ts';
import type { FromSidecar } from './internal.ts';

/** Under /api/internal/session. */
export function sessionGovernanceRoutes(_emulator: Emulator): Hono<FromSidecar> {
  return new Hono<FromSidecar>();
}
