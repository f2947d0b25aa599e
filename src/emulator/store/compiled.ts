import type { Compilable, CompiledQuery } from 'kysely';
import { isPostgres } from './dialect.ts';
import type { Db } from './tables.ts';

/**
 * For the queries of every git request, which take longer to build than to run. `build` is called once, with a
 * placeholder for each value: it may pass them on to the query, and must not look at them.
 */
export function compiledOnce<Values extends object, Row>(
  build: (db: Db, values: Values) => Compilable<Row>,
): (db: Db, values: Required<Values>) => Promise<Row[]> {
  const byDialect = new Map<boolean, CompiledQuery<Row>>();
  return async (db, values) => {
    const placeholders = (): Values =>
      Object.fromEntries(Object.keys(values).map((key) => [key, Symbol(key)])) as Values;
    const query = byDialect.get(isPostgres(db)) ?? build(db, placeholders()).compile();
    byDialect.set(isPostgres(db), query);
    const parameters = query.parameters.map((each) =>
      typeof each === 'symbol' ? values[each.description as keyof Values] : each,
    );
    return (await db.executeQuery<Row>({ ...query, parameters })).rows;
  };
}
