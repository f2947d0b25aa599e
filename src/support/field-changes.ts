export type Fields = Readonly<Record<string, unknown>>;

export interface FieldChange {
  field: string;
  before: unknown;
  after: unknown;
}

/** Of the fields that `after` has. */
export function fieldChanges(before: Fields, after: Fields): FieldChange[] {
  return Object.entries(after)
    .filter(([field, value]) => value !== undefined && JSON.stringify(value) !== JSON.stringify(before[field]))
    .map(([field, value]) => ({ field, before: before[field], after: value }));
}

export const showValue = (value: unknown): string => (Array.isArray(value) ? `[${value.join(', ')}]` : String(value));

/** As in `deny: [a, b] -> [b, c] (dropped a)`. */
export function describeChange({ field, before, after }: FieldChange): string {
  const dropped = Array.isArray(before) && Array.isArray(after) ? before.filter((item) => !after.includes(item)) : [];
  return `${field}: ${showValue(before)} -> ${showValue(after)}${dropped.length > 0 ? ` (dropped ${dropped.join(', ')})` : ''}`;
}
