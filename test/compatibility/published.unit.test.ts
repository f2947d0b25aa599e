import { describe, expect, test } from 'vitest';
import { root } from '../support/world.js';
import { packageOf } from './support/packaging.js';
import { releases } from './support/releases.js';
import { schemasOf } from './support/schemas.js';

const isDemand = (fact) => fact.endsWith(' is required');

describe.each(releases())('of release $version', ({ read }) => {
  test('the package has its programs, exports and files, and asks for no newer Node', () => {
    const { bins, exports, files, ...rest } = read('packaging.json');
    expect(packageOf(root)).toEqual({
      ...rest,
      bins: expect.arrayContaining(bins),
      exports: expect.arrayContaining(exports),
      files: expect.arrayContaining(files),
    });
  });

  test('the policy schema and the OpenAPI routes take and give all that they did, and demand no more', () => {
    const today = schemasOf(root);
    const problems = Object.entries(read('schemas.json')).flatMap(([name, { takes, gives }]) => {
      if (!today[name]) return [`${name} is gone`];
      const lost = [
        ...takes.filter((fact) => !isDemand(fact) && !today[name].takes.includes(fact)),
        ...gives.filter((fact) => !today[name].gives.includes(fact)),
      ];
      // A new, optional object may require fields of its own.
      const parentOf = (fact) => fact.replace(/\.[^.]+$/, '');
      const isNewObject = (path) => !/^(query|path)$/.test(path) && !takes.includes(`${path}: object`);
      const demanded = today[name].takes.filter(
        (fact) => isDemand(fact) && !takes.includes(fact) && !isNewObject(parentOf(fact)),
      );
      return [...lost.map((fact) => `${name} lost ${fact}`), ...demanded.map((fact) => `${name}: now ${fact}`)];
    });
    expect(problems).toEqual([]);
  });
});
