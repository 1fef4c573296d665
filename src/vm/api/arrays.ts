// How the API reads and writes the arrays that an applet gives it, with every check made first.
import { copyInto } from "../../platform/bytes.ts";
import { OUT_OF_BOUNDS } from "../exceptions.ts";
import { array } from "../firewall.ts";
import type { HeapObject } from "../heap/object.ts";
import { Shape } from "../link/types.ts";
import type { Machine } from "../machine.ts";

/** Throws unless the applet may use that part of the array. The work is charged to it. */
export function checkRange(
  vm: Machine,
  object: HeapObject,
  offset: number,
  length: number,
  shape: Shape = Shape.Bytes,
): void {
  if (object.key !== vm.context + shape) array(vm, object, shape);
  if (offset < 0 || length < 0 || offset + length > object.length) throw OUT_OF_BOUNDS;
  vm.fuel -= length;
}

/** A copy, so that input and output may overlap. */
export function readBytes(
  vm: Machine,
  object: HeapObject,
  offset: number,
  length: number,
): Uint8Array {
  checkRange(vm, object, offset, length);
  return bytesOf(object, offset, length);
}

/** Atomically, as Util.arrayCopy does. Gives the number of bytes. */
export function writeBytes(
  vm: Machine,
  object: HeapObject,
  offset: number,
  bytes: ArrayLike<number>,
): number {
  checkRange(vm, object, offset, bytes.length);
  vm.heap.setAll(object, offset, bytes);
  return bytes.length;
}

/** A copy of a byte array that the API itself holds, with no checks. */
export function bytesOf(
  { data }: HeapObject,
  offset = 0,
  length = data.length - offset,
): Uint8Array {
  const bytes = new Uint8Array(length);
  copyInto(bytes, 0, data, offset, length);
  return bytes;
}

/** The low eight bits as a Java byte, which has a sign. */
export function asByte(value: number): number {
  return (value << 24) >> 24;
}
