import * as z from 'zod/mini';
import type { ApiClient, Query } from './client.ts';
import { nextOffset } from './hosted-schemas.ts';

const PAGE = 1000;

/** Reads a list of the hosted repository API page by page, up to `most` rows. `field` names the list in a reply. */
export async function allPages<Row>(
  api: ApiClient,
  path: string,
  field: string,
  row: z.ZodMiniType<Row>,
  query: Query = {},
  most = Infinity,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (let offset: number | null = 0; offset !== null && rows.length < most; ) {
    const limit = Math.min(PAGE, most - rows.length);
    const page: Record<string, unknown> & { next_offset: number | null } = await api.get(
      path,
      z.looseObject(nextOffset),
      { ...query, limit, offset },
    );
    rows.push(...z.array(row).parse(page[field]));
    offset = page.next_offset;
  }
  return rows;
}
