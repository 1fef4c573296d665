// All that a machine keeps without power, with numbers for references. A fork is made from it, and
// a card file holds it as text.
import { NO_BYTES, toHex } from "../../platform/bytes.ts";
import type { CapPackage, JavaType } from "../link/types.ts";
import type { Machine } from "../machine.ts";
import {
  Clear,
  type Data,
  HeapObject,
  newData,
  NULL,
  nulls,
  type Owner,
  RUNTIME,
  STATICS,
} from "./object.ts";

export interface ObjectRecord {
  readonly type: JavaType;
  readonly owner: Owner;
  readonly clear: Clear;
  /** Of a permanent entry point, its AID. */
  readonly data: Data;
  /** Each the number of an object, from 1, or 0 for null. */
  readonly references: readonly number[];
}

export interface Snapshot {
  readonly packages: readonly CapPackage[];
  readonly objects: readonly ObjectRecord[];
  /** The numbers of the applets' objects. */
  readonly applets: readonly number[];
}

export function takeSnapshot(vm: Machine): Snapshot {
  const numbers = new Map<HeapObject, number>();
  const numberOf = (object: HeapObject): number => {
    if (!object.isNull && !numbers.has(object)) numbers.set(object, numbers.size + 1);
    return numbers.get(object) ?? 0;
  };
  for (const object of vm.heap.objects) numberOf(object);
  const objects: ObjectRecord[] = [];
  // The permanent entry points join on the way, as references to them turn up.
  for (const object of numbers.keys()) {
    const { type, owner, clear, data, references } = object;
    if (owner === RUNTIME) {
      objects.push({ type, owner, clear, data: object.reference(0).data, references: [] });
    } else if (clear === Clear.Never) {
      objects.push({
        type,
        owner,
        clear,
        data: data.slice(),
        references: references.map(numberOf),
      });
    } else {
      const blank = newData(type.shape, data.length);
      objects.push({ type, owner, clear, data: blank, references: references.map(() => 0) });
    }
  }
  return {
    packages: vm.program.packages,
    objects,
    applets: [...vm.applets.values()].map(numberOf),
  };
}

/** Fills a new machine, which takes the snapshot's data for its own. */
export function restoreSnapshot(vm: Machine, snapshot: Snapshot): void {
  const objects = snapshot.objects.map(({ type, owner, clear, data, references }) => {
    if (owner === RUNTIME) return vm.aidObject(new Uint8Array(data), type.name);
    const object = new HeapObject(type, owner, clear, data, nulls(references.length));
    vm.heap.admit(object);
    if (type === STATICS) vm.statics[owner.slot] = object;
    return object;
  });
  const numbered = (number: number): HeapObject =>
    number === 0 ? NULL : (objects[number - 1] ?? NULL);
  snapshot.objects.forEach(({ references }, index) => {
    const object = numbered(index + 1);
    references.forEach((number, at) => (object.references[at] = numbered(number)));
  });
  for (const applet of snapshot.applets.map(numbered)) {
    vm.applets.set(toHex(applet.owner.aid ?? NO_BYTES), applet);
  }
}
