// The shape of JSON as a list of facts, such as `[].id: string`. A later version keeps a shape if it keeps each fact.

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const unique = (facts) => [...new Set(facts)];

export function fieldsOf(value, path = '') {
  const type = typeOf(value);
  const below =
    type === 'array'
      ? value.flatMap((item) => fieldsOf(item, `${path}[]`))
      : Object.entries(type === 'object' ? value : {}).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`));
  return unique(below.length > 0 ? below : [`${path}: ${type}`]);
}

/** The facts that no longer hold. What was null or empty may have been filled since. */
export function lostFields(released, today) {
  return released.filter((fact) => {
    const [, path, type] = /^(.*): (\w+)$/.exec(fact) ?? [];
    const starts = { null: [': ', '.', '[]'], object: ['.'], array: ['[]'] }[type] ?? [];
    return !today.some((other) => other === fact || starts.some((start) => other.startsWith(path + start)));
  });
}

/** What a JSON Schema allows, and the fields that it requires. */
export function schemaFacts(schema, path = '') {
  if (typeof schema !== 'object') return [];
  const { type = [], properties = {}, required = [], items, additionalProperties, anyOf = [], oneOf = [] } = schema;
  return unique([
    ...[type].flat().map((each) => `${path}: ${each}`),
    ...(schema.enum ?? ('const' in schema ? [schema.const] : [])).map((value) => `${path} = ${value}`),
    ...required.map((key) => `${path}.${key} is required`),
    ...Object.entries(properties).flatMap(([key, inner]) => schemaFacts(inner, `${path}.${key}`)),
    ...schemaFacts(items, `${path}[]`),
    ...schemaFacts(additionalProperties, `${path}.*`),
    ...[...anyOf, ...oneOf].flatMap((inner) => schemaFacts(inner, path)),
  ]);
}
