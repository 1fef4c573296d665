// The static methods of the TLV classes, which read and edit data objects where they lie.
import { concat, equal } from "../../../platform/bytes.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { Members } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { writeBytes } from "../arrays.ts";
import {
  encodeHeader,
  ensureSize,
  ensureWellFormed,
  isConstructed,
  MAX_SIZE,
  passes,
  readHeader,
  readRun,
  readTag,
  readTlv,
  type Tlv,
  TLVException,
  view,
} from "./encoding.ts";

/** The well-formed data object that starts a part of an array. */
export function readWithin(vm: Machine, source: HeapObject, offset: number, length: number): Tlv {
  return ensureWellFormed(
    vm,
    readTlv(view(vm, source, offset, length), TLVException.MALFORMED_TLV),
  );
}

function readAt(vm: Machine, source: HeapObject, offset: number): Tlv {
  return ensureWellFormed(vm, readTlv(view(vm, source, offset)));
}

export function ensureKind<T extends { tag: Uint8Array }>(tlv: T, constructed: boolean): T {
  if (isConstructed(tlv.tag) !== constructed) throw TLVException.MALFORMED_TLV;
  return tlv;
}

function writeTlv(
  vm: Machine,
  target: HeapObject,
  offset: number,
  tag: Uint8Array,
  value: Uint8Array,
): number {
  const bytes = concat(encodeHeader(tag, value.length), value);
  ensureSize(bytes.length);
  return writeBytes(vm, target, offset, bytes);
}

function extend(
  vm: Machine,
  target: HeapObject,
  offset: number,
  constructed: boolean,
  more: Uint8Array,
): number {
  const { tag, value } = ensureKind(readAt(vm, target, offset), constructed);
  return writeTlv(vm, target, offset, tag, concat(value, more));
}

/** Gives an offset, or -1. A null tag matches any. `after` is the offset of a child. */
function find(
  vm: Machine,
  source: HeapObject,
  offset: number,
  tags: HeapObject,
  tagOffset: number,
  after?: number,
): number {
  const { value } = ensureKind(readTlv(view(vm, source, offset)), true);
  const wanted = tags.isNull ? undefined : readTag(view(vm, tags, tagOffset));
  const children = readRun(vm, value).map(({ tag }) => ({
    tag,
    at: tag.byteOffset - source.data.byteOffset,
  }));
  const start = children.findIndex(({ at }) => at === after);
  if (after !== undefined && start < 0) throw TLVException.INVALID_PARAM;
  return children.slice(start + 1).find(({ tag }) => equal(tag, wanted ?? tag))?.at ?? -1;
}

export const anyInArray: Members = {
  "2 verifyFormat([BSS)Z": (vm, source: HeapObject, offset: number, length: number) =>
    passes(() => readRun(vm, view(vm, source, offset, length))) && length > 0,
  "3 getTag([BS[BS)S": (vm, source: HeapObject, offset: number, target: HeapObject, to: number) =>
    writeBytes(vm, target, to, readHeader(view(vm, source, offset)).tag.slice()),
  "4 getLength([BS)S"(vm, source: HeapObject, offset: number) {
    const { length } = readHeader(view(vm, source, offset));
    if (length > MAX_SIZE) throw TLVException.TLV_LENGTH_GREATER_THAN_32767;
    return length;
  },
};

export const constructedInArray: Members = {
  "1 append([BS[BS)S": (vm, source: HeapObject, offset: number, target: HeapObject, to: number) =>
    extend(vm, target, to, true, readAt(vm, source, offset).whole),
  "2 find([BS[BS)S": find,
  "3 findNext([BSS[BS)S": (
    vm,
    source: HeapObject,
    offset: number,
    after: number,
    tags: HeapObject,
    tagOffset: number,
  ) => find(vm, source, offset, tags, tagOffset, after),
};

export const primitiveInArray: Members = {
  "1 getValueOffset([BS)S"(vm, source: HeapObject, offset: number) {
    const { start, length } = ensureKind(readHeader(view(vm, source, offset)), false);
    ensureSize(start + length);
    return offset + start;
  },
  "2 toBytes([BS[BSS[BS)S"(
    vm,
    tags: HeapObject,
    tagOffset: number,
    source: HeapObject,
    offset: number,
    length: number,
    target: HeapObject,
    to: number,
  ) {
    const tag = readTag(view(vm, tags, tagOffset));
    if (isConstructed(tag)) throw TLVException.MALFORMED_TAG;
    return writeTlv(vm, target, to, tag, view(vm, source, offset, length));
  },
  "3 appendValue([BS[BSS)S": (
    vm,
    target: HeapObject,
    to: number,
    source: HeapObject,
    offset: number,
    length: number,
  ) => extend(vm, target, to, false, view(vm, source, offset, length)),
};
