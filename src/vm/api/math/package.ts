// javacardx.framework.math.
import type { HeapObject } from "../../heap/object.ts";
import type { ApiPackage, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { readBytes, writeBytes } from "../arrays.ts";
import { nothing } from "../java-lang/package.ts";
import { bigNumber } from "./big-number.ts";
import {
  decode,
  encode,
  ensureSupported,
  Format,
  isBcd,
  MAX_BYTES,
  readDigits,
} from "./numbers.ts";

function converter(from: number, to: number): Native {
  return (
    vm,
    source: HeapObject,
    offset: number,
    length: number,
    target: HeapObject,
    at: number,
  ) => {
    const value = ensureSupported(decode(readDigits(vm, source, offset, length), from));
    return writeBytes(vm, target, at, encode(value, to));
  };
}

function setParity(
  vm: Machine,
  array: HeapObject,
  offset: number,
  length: number,
  even: number,
): void {
  const withParity = readBytes(vm, array, offset, length).map((byte) => {
    let parity = even === 0 ? 1 : 0;
    for (let bit = 1; bit < 8; bit++) parity ^= (byte >> bit) & 1;
    return (byte & 0xfe) | parity;
  });
  vm.spend(20 * length);
  writeBytes(vm, array, offset, withParity);
}

export const math: ApiPackage = {
  aid: "A000000062020802",
  version: [1, 0],
  classes: [
    {
      token: 0,
      name: "BCDUtil",
      statics: {
        "0 <init>()V": nothing,
        "1 getMaxBytesSupported()S": () => MAX_BYTES,
        "2 convertToHex([BSS[BS)S": converter(Format.Bcd, Format.Hex),
        "3 convertToBCD([BSS[BS)S": converter(Format.Hex, Format.Bcd),
        "4 isBCDFormat([BSS)Z": (vm, source: HeapObject, offset: number, length: number) =>
          isBcd(readDigits(vm, source, offset, length)),
      },
    },
    bigNumber,
    {
      token: 2,
      name: "ParityBit",
      statics: { "0 <init>()V": nothing, "1 set([BSSZ)V": setParity },
    },
  ],
};
