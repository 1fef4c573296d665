// Util: copying, filling and comparing byte arrays.
import { copyInto } from "../../../platform/bytes.ts";
import { Clear, type HeapObject } from "../../heap/object.ts";
import type { ApiClass, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { checkRange } from "../arrays.ts";

type Write = "setAll" | "setNonAtomic";

function copier(write: Write): Native {
  return (vm, source: HeapObject, from: number, target: HeapObject, to: number, length: number) => {
    checkRange(vm, source, from, length);
    checkRange(vm, target, to, length);
    const [input, output] = [source.data, target.data];
    if (target.clear === Clear.Never) vm.heap[write](target, to, input.slice(from, from + length));
    else if (source === target) output.copyWithin(to, from, from + length);
    else copyInto(output, to, input, from, length);
    return to + length;
  };
}

function filler(write: Write): Native {
  return (vm, target: HeapObject, offset: number, length: number, value: number) => {
    checkRange(vm, target, offset, length);
    if (target.clear !== Clear.Never) target.data.fill(value, offset, offset + length);
    else vm.heap[write](target, offset, new Int8Array(length).fill(value));
    return offset + length;
  };
}

/** Applets compare secrets with it, so it looks at every byte. */
function arrayCompare(
  vm: Machine,
  a: HeapObject,
  aFrom: number,
  b: HeapObject,
  bFrom: number,
  length: number,
): number {
  checkRange(vm, a, aFrom, length);
  checkRange(vm, b, bFrom, length);
  let first = 0;
  for (let i = length - 1; i >= 0; i--) {
    const difference = a.get(aFrom + i) - b.get(bFrom + i);
    const differs = (difference | -difference) >> 31;
    first = (difference & differs) | (first & ~differs);
  }
  return Math.sign(first);
}

export const util: ApiClass = {
  token: 16,
  name: "Util",
  statics: {
    "0 arrayCompare([BS[BSS)B": arrayCompare,
    "1 arrayCopy([BS[BSS)S": copier("setAll"),
    "2 arrayCopyNonAtomic([BS[BSS)S": copier("setNonAtomic"),
    "3 arrayFillNonAtomic([BSSB)S": filler("setNonAtomic"),
    "4 getShort([BS)S"(vm, source: HeapObject, offset: number) {
      checkRange(vm, source, offset, 2);
      return (source.get(offset) << 8) | (source.get(offset + 1) & 0xff);
    },
    "5 makeShort(BB)S": (_, high: number, low: number) => (high << 8) | (low & 0xff),
    "6 setShort([BSS)S"(vm, target: HeapObject, offset: number, value: number) {
      checkRange(vm, target, offset, 2);
      vm.heap.setAll(target, offset, [value >> 8, value]);
      return offset + 2;
    },
    "7 arrayFill([BSSB)S": filler("setAll"),
  },
};
