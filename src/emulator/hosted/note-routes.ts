import { Hono } from 'hono';
import type { Emulator } from '../context.ts';
import type { Hosted } from './request.ts';

export function noteRoutes(_emulator: Emulator): Hono<Hosted> {
  return new Hono<Hosted>();
}
