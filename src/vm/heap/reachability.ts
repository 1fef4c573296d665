// Which objects can still be reached, for object deletion and for DELETE.
import type { HeapObject } from "./object.ts";

export function reachableFrom(roots: Iterable<HeapObject>): Set<HeapObject> {
  const reached = new Set(roots);
  // A set's iterator also visits what is added on the way.
  for (const object of reached) {
    for (const next of object.references) if (!next.isNull) reached.add(next);
  }
  return reached;
}
