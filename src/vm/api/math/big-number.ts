// BigNumber. Its two references are the arrays of its value and of its maximum, in binary.
import { instance } from "../../firewall.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Native } from "../../link/api.ts";
import { ARRAY_OF } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { bytesOf, checkRange, writeBytes } from "../arrays.ts";
import { decode, encode, ensure, Format, MAX_BYTES, readDigits } from "./numbers.ts";

const [VALUE, MAXIMUM] = [0, 1];

/** The work of converting all of it is charged. */
function arrayOf(vm: Machine, self: HeapObject, which: number): HeapObject {
  const array = self.reference(which);
  vm.spend(1000 + 100 * array.length);
  return array;
}

function read(vm: Machine, self: HeapObject, which = VALUE): bigint {
  return decode(bytesOf(arrayOf(vm, self, which)), Format.Hex);
}

function write(vm: Machine, self: HeapObject, which: number, value: bigint): void {
  const array = arrayOf(vm, self, which);
  vm.heap.setAll(array, 0, encode(value, Format.Hex, array.length));
}

function assign(vm: Machine, self: HeapObject, value: bigint): void {
  ensure(value >= 0n && value <= read(vm, self, MAXIMUM));
  write(vm, self, VALUE, value);
}

function construct(vm: Machine, self: HeapObject, length: number): void {
  ensure(length > 0 && length <= MAX_BYTES);
  for (const which of [VALUE, MAXIMUM])
    vm.heap.setReference(self, which, vm.create(ARRAY_OF.byte, length));
  vm.heap.setNonAtomic(self.reference(MAXIMUM), 0, new Int8Array(length).fill(-1));
}

/** A method that takes a number as an array, an offset, a length and a format. */
function withOperand(use: (vm: Machine, self: HeapObject, operand: bigint) => unknown): Native {
  return (
    vm,
    self: HeapObject,
    source: HeapObject,
    offset: number,
    length: number,
    format: number,
  ) => use(vm, self, decode(readDigits(vm, source, offset, length), format));
}

function operation(apply: (value: bigint, operand: bigint) => bigint): Native {
  return withOperand((vm, self, operand) => assign(vm, self, apply(read(vm, self), operand)));
}

function compare(vm: Machine, self: HeapObject, operand: bigint): number {
  return Math.sign(Number(read(vm, self) - operand));
}

export const bigNumber: ApiClass = {
  token: 1,
  name: "BigNumber",
  references: 2,
  statics: { "0 <init>(S)V": construct, "1 getMaxBytesSupported()S": () => MAX_BYTES },
  methods: {
    "1 setMaximum([BSSB)V": withOperand((vm, self, maximum) => {
      ensure(maximum >= read(vm, self));
      write(vm, self, MAXIMUM, maximum);
    }),
    "2 init([BSSB)V": withOperand(assign),
    "3 add([BSSB)V": operation((a, b) => a + b),
    "4 subtract([BSSB)V": operation((a, b) => a - b),
    "5 multiply([BSSB)V": operation((a, b) => a * b),
    "6 compareTo(LBigNumber;)B": (vm, self: HeapObject, other: HeapObject) =>
      compare(vm, self, read(vm, instance(vm, other, self.type))),
    "7 compareTo([BSSB)B": withOperand(compare),
    "8 toBytes([BSSB)V"(
      vm,
      self: HeapObject,
      target: HeapObject,
      offset: number,
      length: number,
      format: number,
    ) {
      checkRange(vm, target, offset, length);
      vm.spend(100 * length);
      writeBytes(vm, target, offset, encode(read(vm, self), format, length));
    },
    "9 getByteLength(B)S": (vm, self: HeapObject, format: number) =>
      encode(read(vm, self), format).length,
    "10 reset()V": (vm, self: HeapObject) => write(vm, self, VALUE, 0n),
  },
};
