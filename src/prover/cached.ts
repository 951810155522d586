interface Cache<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

/** The value that a `Map` or `WeakMap` has for the key. A missing one is computed and stored. */
export function cached<K, V>(cache: Cache<K, V>, key: NoInfer<K>, compute: () => NoInfer<V>): V {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = compute()));
  return value;
}
