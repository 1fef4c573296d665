// Data objects on the heap. An instance refers to its tag, and to an array that grows as needed: of
// its value's bytes, or of its children. Its one cell counts those in use.
import { concat } from "../../../platform/bytes.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import { ARRAY_OF, OBJECT } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { bytesOf } from "../arrays.ts";
import {
  descend,
  encodeHeader,
  ensureSize,
  isConstructed,
  readRun,
  type Tlv,
  TLVException,
} from "./encoding.ts";
import { newTag, tagOf } from "./tags.ts";

const [TAG, CONTENT] = [0, 1];
const COUNT = 0;
export const TLV_STATE = { cells: 1, references: 2 };

export type Content = Uint8Array | readonly HeapObject[];

export function tagObjectOf(self: HeapObject): HeapObject {
  if (self.reference(TAG).isNull) throw TLVException.EMPTY_TLV;
  return self.reference(TAG);
}

export function childrenOf(self: HeapObject): HeapObject[] {
  return self.reference(CONTENT).references.slice(0, self.get(COUNT));
}

export function valueOf(vm: Machine, self: HeapObject): Uint8Array {
  tagObjectOf(self);
  vm.spend(self.get(COUNT));
  const content = self.reference(CONTENT);
  if (content.type === ARRAY_OF.byte) return bytesOf(content, 0, self.get(COUNT));
  return concat(...childrenOf(self).map((child) => descend(vm, () => encode(vm, child))));
}

export function encode(vm: Machine, self: HeapObject): Uint8Array {
  const value = valueOf(vm, self);
  const bytes = concat(encodeHeader(tagOf(tagObjectOf(self)), value.length), value);
  vm.spend(ensureSize(bytes.length));
  return bytes;
}

export function contains(vm: Machine, tree: HeapObject, wanted: HeapObject): boolean {
  return (
    tree === wanted ||
    childrenOf(tree).some((child) => descend(vm, () => contains(vm, child, wanted)))
  );
}

export function reserve(
  vm: Machine,
  self: HeapObject,
  constructed: boolean,
  capacity: number,
): void {
  if (capacity < 0) throw TLVException.INVALID_PARAM;
  const array = vm.create(constructed ? OBJECT.array : ARRAY_OF.byte, capacity);
  replace(vm, self, CONTENT, array);
}

/** The applet may never have seen what goes, so the card looks for what it can delete. */
function replace(vm: Machine, holder: HeapObject, index: number, object: HeapObject): void {
  const before = holder.reference(index);
  if (before === object) return;
  if (!before.isNull) vm.deletionRequested = true;
  vm.heap.setReference(holder, index, object);
}

function fill(vm: Machine, self: HeapObject, tag: HeapObject, content: Content): HeapObject {
  const isValue = content instanceof Uint8Array;
  const old = self.reference(CONTENT);
  if (old.isNull || old.length < ensureSize(content.length))
    reserve(vm, self, !isValue, content.length);
  const array = self.reference(CONTENT);
  vm.spend(10 * array.length);
  if (isValue) vm.heap.setAll(array, 0, content);
  else
    for (const index of array.references.keys()) replace(vm, array, index, content[index] ?? NULL);
  replace(vm, self, TAG, tag);
  vm.heap.set(self, COUNT, content.length);
  return self;
}

/** Changes all or nothing, and gives the size that results. `parts` may make new objects. */
export function change(
  vm: Machine,
  self: HeapObject,
  parts: () => [tag: HeapObject, content: Content],
): number {
  return vm.heap.atomically(() => encode(vm, fill(vm, self, ...parts())).length);
}

export function partsOf(vm: Machine, { tag, value }: Tlv): [tag: HeapObject, content: Content] {
  return [newTag(vm, tag), isConstructed(tag) ? buildAll(vm, value) : value];
}

export function build(vm: Machine, tlv: Tlv): HeapObject {
  const name = isConstructed(tlv.tag) ? "ConstructedBERTLV" : "PrimitiveBERTLV";
  return fill(vm, vm.create(vm.program.type(name)), ...partsOf(vm, tlv));
}

export function buildAll(vm: Machine, bytes: Uint8Array): HeapObject[] {
  return readRun(vm, bytes).map((tlv) => descend(vm, () => build(vm, tlv)));
}
