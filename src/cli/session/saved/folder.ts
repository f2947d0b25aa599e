import { join } from 'node:path';
import { configDir } from '../../../support/home.ts';

/** Absent until flags are first saved, so that a run can tell at a glance that it need load nothing to find them. */
export const savedFlagsDir = (): string => join(configDir(), 'saved-flags');
