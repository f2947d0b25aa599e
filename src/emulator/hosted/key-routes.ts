import { Hono } from 'hono';
import type { Emulator } from '../context.ts';
import type { Hosted } from './request.ts';

export function keyRoutes(_emulator: Emulator): Hono<Hosted> {
  return new Hono<Hosted>();
}
