// ArrayLogic: Util's work on arrays of bytes, shorts or ints.
import { reasons } from "../../exceptions.ts";
import { usable } from "../../firewall.ts";
import { type Data, type HeapObject, newData } from "../../heap/object.ts";
import type { ApiClass, Native } from "../../link/api.ts";
import { ARRAY_OF } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { checkRange, readBytes } from "../arrays.ts";

const UtilException = reasons("UtilException", { ILLEGAL_VALUE: 1, TYPE_MISMATCHED: 2 });

type Write = "setAll" | "setNonAtomic";

const NUMERIC = [ARRAY_OF.byte, ARRAY_OF.short, ARRAY_OF.int];
/** Of taking one byte apart from its element, or joining it to one. */
const REPACK_WORK = 10;

function ensureNumeric(vm: Machine, ...arrays: HeapObject[]): void {
  for (const array of arrays) usable(vm, array);
  if (arrays.some(({ type }) => !NUMERIC.includes(type))) throw UtilException.ILLEGAL_VALUE;
}

function ensureAlike(vm: Machine, a: HeapObject, b: HeapObject): void {
  ensureNumeric(vm, a, b);
  if (a.type !== b.type) throw UtilException.TYPE_MISMATCHED;
}

function range(vm: Machine, array: HeapObject, offset: number, length: number): Data {
  checkRange(vm, array, offset, length, array.type.shape);
  return array.data.subarray(offset, offset + length);
}

/** The same bytes, the high one first, as elements of `like`. */
function repack(values: Data | Uint8Array, like: HeapObject): Data {
  const [from, to] = [values.BYTES_PER_ELEMENT, like.data.BYTES_PER_ELEMENT];
  if (values.byteLength % to !== 0) throw UtilException.ILLEGAL_VALUE;
  const result = newData(like.type.shape, values.byteLength / to);
  for (let at = 0; at < values.byteLength; at++) {
    const byte = (values[Math.floor(at / from)] ?? 0) >> (8 * (from - 1 - (at % from)));
    const index = Math.floor(at / to);
    result[index] = ((result[index] ?? 0) << 8) | (byte & 0xff);
  }
  return result;
}

function copier(write: Write): Native {
  return (vm, source: HeapObject, from: number, length: number, target: HeapObject, to: number) => {
    ensureNumeric(vm, source, target);
    const input = range(vm, source, from, length);
    vm.spend(REPACK_WORK * input.byteLength);
    const values = repack(input, target);
    range(vm, target, to, values.length);
    vm.heap[write](target, to, values);
    return to + values.length;
  };
}

function filler(write: Write): Native {
  return (
    vm,
    target: HeapObject,
    offset: number,
    length: number,
    source: HeapObject,
    at: number,
  ) => {
    ensureAlike(vm, target, source);
    const [value = 0] = range(vm, source, at, 1);
    vm.heap[write](target, offset, range(vm, target, offset, length).slice().fill(value));
    return offset + length;
  };
}

/** Applets compare secrets with it, so it looks at every element. */
function compareElements(a: Data, b: Data): number {
  let first = 0;
  for (const [index, value] of a.entries()) {
    first += Number(first === 0) * Math.sign(value - (b[index] ?? 0));
  }
  return first;
}

export const arrayLogic: ApiClass = {
  token: 0,
  name: "ArrayLogic",
  statics: {
    "0 arrayCopyRepack(LObject;SSLObject;S)S": copier("setAll"),
    "1 arrayCopyRepackNonAtomic(LObject;SSLObject;S)S": copier("setNonAtomic"),
    "2 arrayFillGenericNonAtomic(LObject;SSLObject;S)S": filler("setNonAtomic"),
    "3 arrayCompareGeneric(LObject;SLObject;SS)B"(
      vm,
      a: HeapObject,
      aFrom: number,
      b: HeapObject,
      bFrom: number,
      length: number,
    ) {
      ensureAlike(vm, a, b);
      return compareElements(range(vm, a, aFrom, length), range(vm, b, bFrom, length));
    },
    "4 arrayFindGeneric(LObject;S[BS)S"(
      vm,
      array: HeapObject,
      offset: number,
      source: HeapObject,
      at: number,
    ) {
      ensureNumeric(vm, array);
      const [value = 0] = repack(readBytes(vm, source, at, array.data.BYTES_PER_ELEMENT), array);
      const found = range(vm, array, offset, array.length - offset).indexOf(value);
      return found < 0 ? -1 : offset + found;
    },
    "5 arrayFillGeneric(LObject;SSLObject;S)S": filler("setAll"),
  },
};
