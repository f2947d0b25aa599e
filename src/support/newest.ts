/** Sets a key of a map that keeps only its newest entries. Returns the value that had to go. */
export function keepAsNewest<Key, Value>(
  map: Map<Key, Value>,
  key: Key,
  value: Value,
  limit: number,
): Value | undefined {
  map.delete(key);
  map.set(key, value);
  const [oldest] = map;
  if (!oldest || map.size <= limit) return undefined;
  map.delete(oldest[0]);
  return oldest[1];
}
