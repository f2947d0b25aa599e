// The published schemas of a built x1: for the policy file and each OpenAPI route, what it `takes` and `gives`.
import { join } from 'node:path';
import { schemaFacts } from './fields.js';
import { readJson } from './releases.js';

const bodyFacts = ({ content = {} } = {}, path) =>
  Object.values(content).flatMap(({ schema }) => schemaFacts(schema, path));

function describeOperation({ parameters = [], requestBody, responses }) {
  const parameterFacts = ({ name, in: place, required, schema }) => [
    ...schemaFacts(schema, `${place}.${name}`),
    ...(required ? [`${place}.${name} is required`] : []),
  ];
  return {
    takes: [...parameters.flatMap(parameterFacts), ...bodyFacts(requestBody, 'body')],
    gives: Object.entries(responses).flatMap(([status, response]) => bodyFacts(response, status)),
  };
}

export function schemasOf(root) {
  const operations = Object.entries(readJson(join(root, 'schemas/openapi.json')).paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, each]) => [`${method.toUpperCase()} ${path}`, describeOperation(each)]),
  );
  const policy = { takes: schemaFacts(readJson(join(root, 'schemas/policy.schema.json'))), gives: [] };
  return { 'policy file': policy, ...Object.fromEntries(operations) };
}
