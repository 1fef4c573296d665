// SensitiveArrays. Arrays with integrity checks are optional, and this card has none.
import { SystemException } from "../../exceptions.ts";
import { usable } from "../../firewall.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import { Shape } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";

function unsupported(): never {
  throw SystemException.ILLEGAL_USE;
}

function clearArray(vm: Machine, object: HeapObject): number {
  if (usable(vm, object).type.shape === Shape.Instance) throw SystemException.ILLEGAL_VALUE;
  vm.spend(50 * object.length);
  vm.heap.atomically(() => {
    vm.heap.setAll(object, 0, new Int8Array(object.data.length));
    for (const index of object.references.keys()) vm.heap.setReference(object, index, NULL);
  });
  return object.length;
}

export const sensitiveArrays: ApiClass = {
  token: 22,
  name: "SensitiveArrays",
  statics: {
    "0 assertIntegrity(LObject;)V": unsupported,
    "1 isIntegritySensitive(LObject;)Z": unsupported,
    "2 isIntegritySensitiveArraysSupported()Z": () => false,
    "3 makeIntegritySensitiveArray(BBS)LObject;": unsupported,
    "4 clearArray(LObject;)S": clearArray,
  },
};
