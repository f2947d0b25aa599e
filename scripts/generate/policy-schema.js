import { loadSource } from './load-source.js';

export const policySchemaPath = 'schemas/policy.schema.json';

/** The JSON Schema of a policy file, from the schema that x1 itself reads files with. */
export async function policySchema() {
  const { toJSONSchema, policyFileSchema } = await loadSource(
    "export { toJSONSchema } from 'zod/mini'; export { policyFileSchema } from './src/api/rule-schema.ts';",
  );
  return { title: 'x1 policy file', ...toJSONSchema(policyFileSchema(), { target: 'draft-7', io: 'input' }) };
}
