/** Sets `key`, and deletes the oldest entry if there are more than `max`. */
export function setBounded<K, V>(
  map: Map<K, V>,
  key: K,
  value: V,
  max: number,
): void {
  map.set(key, value);
  if (map.size > max) map.delete(map.keys().next().value!);
}
