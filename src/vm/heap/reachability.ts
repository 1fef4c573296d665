// Which objects can still be reached, for object deletion and for DELETE.
import { HeapObject } from "./object.ts";

/** `session` is what objects keep in RAM. There an engine holds its `key`, if that is transient. */
export function reachableFrom(
  roots: Iterable<HeapObject>,
  session: WeakMap<HeapObject, unknown>,
): Set<HeapObject> {
  const reached = new Set(roots);
  // A set's iterator also visits what is added on the way.
  for (const object of reached) {
    for (const next of object.references) if (!next.isNull) reached.add(next);
    const key = (session.get(object) as { key?: unknown } | undefined)?.key;
    if (key instanceof HeapObject && !key.isNull) reached.add(key);
  }
  return reached;
}
