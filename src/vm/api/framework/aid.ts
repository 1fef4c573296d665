// AID. Its one reference is the array of its bytes.
import { isAid } from "../../../apdu/command-sets/iso.ts";
import { equal, startsWith } from "../../../platform/bytes.ts";
import { OUT_OF_BOUNDS, SystemException } from "../../exceptions.ts";
import { usable, wrongType } from "../../firewall.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import { ARRAY_OF } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { bytesOf, readBytes, writeBytes } from "../arrays.ts";

const RID_LENGTH = 5;

const own = (self: HeapObject): Uint8Array => bytesOf(self.reference(0));

/** The bytes of an AID that an applet passes. */
export function aidArgument(vm: Machine, object: HeapObject): Uint8Array {
  if (!usable(vm, object).type.isA(vm.program.type("AID"))) throw wrongType(object, "AID");
  return own(object);
}

/** Reads an AID that an applet gives as bytes. */
export function readAid(
  vm: Machine,
  source: HeapObject,
  offset: number,
  length: number,
): Uint8Array {
  if (length >= 0 && !isAid(new Uint8Array(length))) throw SystemException.ILLEGAL_VALUE;
  return readBytes(vm, source, offset, length);
}

export const aid: ApiClass = {
  token: 6,
  name: "AID",
  references: 1,
  statics: {
    "0 <init>([BSB)V"(vm, self: HeapObject, source: HeapObject, offset: number, length: number) {
      const bytes = readAid(vm, source, offset, length);
      const array = vm.create(ARRAY_OF.byte, length);
      vm.heap.setAll(array, 0, bytes);
      vm.heap.setReference(self, 0, array);
    },
  },
  methods: {
    "0 equals(LObject;)Z": (vm, self: HeapObject, other: HeapObject) =>
      !other.isNull &&
      usable(vm, other).type.isA(vm.program.type("AID")) &&
      equal(own(self), own(other)),
    "1 RIDEquals(LAID;)Z": (vm, self: HeapObject, other: HeapObject) =>
      !other.isNull && startsWith(aidArgument(vm, other), own(self).subarray(0, RID_LENGTH)),
    "2 equals([BSB)Z": (vm, self: HeapObject, source: HeapObject, offset: number, length: number) =>
      !source.isNull && equal(own(self), readBytes(vm, source, offset, length)),
    "3 getBytes([BS)B": (vm, self: HeapObject, target: HeapObject, offset: number) =>
      writeBytes(vm, target, offset, own(self)),
    "4 partialEquals([BSB)Z": (
      vm,
      self: HeapObject,
      source: HeapObject,
      offset: number,
      length: number,
    ) => !source.isNull && startsWith(own(self), readBytes(vm, source, offset, length)),
    "5 getPartialBytes(S[BSB)B"(
      vm,
      self: HeapObject,
      from: number,
      target: HeapObject,
      offset: number,
      length: number,
    ) {
      const bytes = own(self);
      // A length of 0 asks for all the rest.
      const end = length === 0 ? bytes.length : from + length;
      if (from < 0 || end < from || end > bytes.length) throw OUT_OF_BOUNDS;
      return writeBytes(vm, target, offset, bytes.subarray(from, end));
    },
  },
};
