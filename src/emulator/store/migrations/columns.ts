import type { ColumnDefinitionBuilder } from 'kysely';

type Column = ColumnDefinitionBuilder;

export const required = (column: Column): Column => column.notNull();
export const key = (column: Column): Column => column.notNull().primaryKey();
/** Counts up, and never uses a number twice. */
export const serialKey = (column: Column): Column => column.primaryKey().autoIncrement();
