// Unsigned numbers in an applet's arrays, as binary ("hex") or as packed BCD.
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { ARITHMETIC } from "../../exceptions.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { Machine } from "../../machine.ts";
import { readBytes } from "../arrays.ts";

export const Format = { Bcd: 1, Hex: 2 } as const;

/** Of the largest number, in binary. The API asks for at least 8. */
export const MAX_BYTES = 256;
const TOO_LARGE = 1n << BigInt(8 * MAX_BYTES);
/** Of turning one byte into a number, or back. */
const BYTE_WORK = 100;

export function ensure(condition: boolean): asserts condition {
  if (!condition) throw ARITHMETIC;
}

export function isBcd(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte < 0xa0 && (byte & 0x0f) < 0x0a);
}

export function readDigits(
  vm: Machine,
  source: HeapObject,
  offset: number,
  length: number,
): Uint8Array {
  const bytes = readBytes(vm, source, offset, length);
  vm.spend(BYTE_WORK * length);
  ensure(length > 0);
  return bytes;
}

export function decode(bytes: Uint8Array, format: number): bigint {
  ensure(format === Format.Hex || (format === Format.Bcd && isBcd(bytes)));
  return BigInt(`${format === Format.Hex ? "0x" : ""}0${toHex(bytes)}`);
}

export function ensureSupported(value: bigint): bigint {
  ensure(value < TOO_LARGE);
  return value;
}

/** In `length` bytes, by default as few as hold it. */
export function encode(value: bigint, format: number, length?: number): Uint8Array {
  ensure(format === Format.Hex || format === Format.Bcd);
  const digits = value.toString(format === Format.Hex ? 16 : 10);
  const width = 2 * (length ?? Math.ceil(digits.length / 2));
  ensure(digits.length <= width);
  return fromHex(digits.padStart(width, "0"));
}
