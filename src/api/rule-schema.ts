import * as z from 'zod/mini';
import { effects, type Rule } from '../policy/rules.ts';

const scalar = z.union([z.string(), z.number(), z.boolean()]);
const bounds = z.strictObject({ min: z.optional(z.number()), max: z.optional(z.number()) });

export const ruleSchema = z.strictObject({
  name: z.string(),
  resource_type: z.string(),
  action: z.string(),
  conditions: z.optional(z.record(z.string(), z.union([scalar, z.array(scalar), bounds]))),
  effect: z.enum(effects),
  description: z.optional(z.string()),
}) satisfies z.ZodMiniType<Rule>;
