// BER in an applet's arrays (ISO/IEC 8825-1 8.1). Unlike src/apdu/tlv.ts, it knows tags by class and
// number, has no filler bytes, and fails with the reasons of TLVException.
import { concat, readUint, uint } from "../../../platform/bytes.ts";
import { OUT_OF_BOUNDS, type Raised, reasons } from "../../exceptions.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { Machine } from "../../machine.ts";
import { checkRange } from "../arrays.ts";

export const TLVException = reasons("TLVException", {
  INVALID_PARAM: 1,
  ILLEGAL_SIZE: 2,
  EMPTY_TAG: 3,
  EMPTY_TLV: 4,
  MALFORMED_TAG: 5,
  MALFORMED_TLV: 6,
  INSUFFICIENT_STORAGE: 7,
  TAG_SIZE_GREATER_THAN_127: 8,
  TAG_NUMBER_GREATER_THAN_32767: 9,
  TLV_SIZE_GREATER_THAN_32767: 10,
  TLV_LENGTH_GREATER_THAN_32767: 11,
});

export const MAX_SIZE = 0x7fff;
/** Enough for every tag number that a short holds. */
export const MAX_TAG_SIZE = 4;
const CONSTRUCTED = 0x20;
const LONG_TAG = 0x1f;
const MORE = 0x80;
/** Of reading or writing one header. */
export const TLV_WORK = 1000;

/** Its parts are views into the array that it was read from. */
export interface Tlv {
  readonly tag: Uint8Array;
  readonly value: Uint8Array;
  /** With its header. */
  readonly whole: Uint8Array;
}

/** A view of an applet's array, by default up to its end. */
export function view(vm: Machine, array: HeapObject, offset: number, length?: number): Uint8Array {
  checkRange(vm, array, offset, length ?? 1);
  vm.spend(TLV_WORK);
  const { buffer, byteOffset } = array.data;
  return new Uint8Array(buffer, byteOffset + offset, length ?? array.length - offset);
}

export const isConstructed = ([first = 0]: Uint8Array): boolean => (first & CONSTRUCTED) !== 0;
export const tagClass = ([first = 0]: Uint8Array): number => first >> 6;

export function tagNumber(tag: Uint8Array): number {
  if (tag.length === 1) return readUint(tag) & LONG_TAG;
  const number = tag.subarray(1).reduce((sum, byte) => sum * MORE + (byte & ~MORE), 0);
  if (number > MAX_SIZE) throw TLVException.TAG_NUMBER_GREATER_THAN_32767;
  return number;
}

export function encodeTag(klass: number, constructed: boolean, number: number): Uint8Array {
  if (klass < 0 || klass > 3 || number < 0) throw TLVException.INVALID_PARAM;
  const first = (klass << 6) | (constructed ? CONSTRUCTED : 0);
  if (number < LONG_TAG) return Uint8Array.of(first | number);
  const leading = [14, 7].filter((shift) => number >> shift > 0);
  return Uint8Array.of(
    first | LONG_TAG,
    ...leading.map((shift) => (number >> shift) | MORE),
    number & ~MORE,
  );
}

/** The tag that starts `bytes`. */
export function readTag(
  bytes: Uint8Array,
  cutShort = OUT_OF_BOUNDS,
  malformed = TLVException.MALFORMED_TAG,
): Uint8Array {
  let size = 1;
  if (((bytes[0] ?? 0) & LONG_TAG) === LONG_TAG) {
    // 8.1.2: a number has no leading zeros, and under 31 no long form. That rules out EMV's 9F02.
    const [, second = LONG_TAG] = bytes;
    if (second < LONG_TAG || second === MORE) throw malformed;
    while ((bytes[size++] ?? 0) >= MORE) if (size === MAX_TAG_SIZE) throw TLVException.ILLEGAL_SIZE;
  }
  if (size > bytes.length) throw cutShort;
  return bytes.subarray(0, size);
}

/** The tag and the length that start `bytes`, and where the value starts. */
export function readHeader(
  bytes: Uint8Array,
  cutShort = OUT_OF_BOUNDS,
): { tag: Uint8Array; start: number; length: number } {
  const tag = readTag(bytes, cutShort, TLVException.MALFORMED_TLV);
  const first = bytes[tag.length] ?? 0;
  // The indefinite form, and the one that is reserved.
  if (first === 0x80 || first === 0xff) throw TLVException.MALFORMED_TLV;
  const start = tag.length + 1 + (first < MORE ? 0 : first - MORE);
  if (start > bytes.length) throw cutShort;
  const length = first < MORE ? first : readUint(bytes.subarray(tag.length + 1, start));
  return { tag, start, length };
}

/** The data object that starts `bytes`, without a look into its value. */
export function readTlv(bytes: Uint8Array, cutShort: Raised = OUT_OF_BOUNDS): Tlv {
  const { tag, start, length } = readHeader(bytes, cutShort);
  if (start + length > bytes.length) throw cutShort;
  return {
    tag,
    value: bytes.subarray(start, start + length),
    whole: bytes.subarray(0, start + length),
  };
}

/** The data objects that fill `bytes`, each well formed throughout. */
export function readRun(vm: Machine, bytes: Uint8Array): Tlv[] {
  const run: Tlv[] = [];
  for (let rest = bytes; rest.length > 0;) {
    const tlv = ensureWellFormed(vm, readTlv(rest, TLVException.MALFORMED_TLV));
    run.push(tlv);
    rest = rest.subarray(tlv.whole.length);
  }
  return run;
}

export function ensureWellFormed(vm: Machine, tlv: Tlv): Tlv {
  descend(vm, () => isConstructed(tlv.tag) && readRun(vm, tlv.value));
  return tlv;
}

/** Each level of nesting takes from the Java stack, as it would in an API written in Java. */
export function descend<T>(vm: Machine, work: () => T): T {
  vm.spend(TLV_WORK);
  return vm.nested(work);
}

/** With the shortest form of its length. */
export function encodeHeader(tag: Uint8Array, length: number): Uint8Array {
  const size = length > 0xff ? 2 : 1;
  return concat(tag, length < MORE ? length : concat(MORE + size, uint(length, size)));
}

export function ensureSize(size: number): number {
  if (size > MAX_SIZE) throw TLVException.TLV_SIZE_GREATER_THAN_32767;
  return size;
}

/** False if `check` throws a TLVException. */
export function passes(check: () => unknown): boolean {
  try {
    check();
    return true;
  } catch (error) {
    if (Object.values<unknown>(TLVException).includes(error)) return false;
    throw error;
  }
}
