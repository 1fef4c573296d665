// How a key lies on the heap. Its components share one byte array, each behind its length in two
// bytes, and a curve's have another. So one write sets a component, and zeros are a cleared key.
import { NO_BYTES } from "../../../platform/bytes.ts";
import { usable } from "../../firewall.ts";
import { Clear, type Data, type HeapObject } from "../../heap/object.ts";
import { ARRAY_OF } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { bytesOf, checkRange, writeBytes } from "../arrays.ts";
import { makeTransient } from "../framework/jc-system.ts";
import { CryptoException, orThrow } from "./exception.ts";
import { domainCapacities, DomainPart, KEY_KINDS, type KeyKind } from "./key-kinds.ts";
import { requireKey } from "./profile.ts";

const Cell = { Bits: 0, SharesDomain: 1 } as const;
export const KEY_STATE = { cells: 2, references: 2 };
/** A key's two arrays, by their place among its references. */
export const Store = { Own: 0, Domain: 1 } as const;
export type Store = (typeof Store)[keyof typeof Store];

const FOREIGN = CryptoException.ILLEGAL_VALUE.because("the key was not made by KeyBuilder");
const INVALID = CryptoException.ILLEGAL_VALUE.because("the key's components make no valid key");
const kindsByClass = new Map(KEY_KINDS.map((kind) => [kind.className, kind]));

export function kindOf(vm: Machine, key: HeapObject): KeyKind {
  return orThrow(kindsByClass.get(usable(vm, key).type.name), FOREIGN);
}

export function bitsOf(key: HeapObject): number {
  return key.get(Cell.Bits);
}

export function lifetimeOf(key: HeapObject): Clear {
  return key.reference(Store.Own).clear;
}

/** `memory` is a MEMORY_TYPE constant. `parameters` is a key whose domain the new one shares. */
export function createKey(
  vm: Machine,
  kind: KeyKind | undefined,
  memory: number,
  bits: number,
  parameters?: HeapObject,
): HeapObject {
  if (kind === undefined || !hasLength(kind, bits) || memory < 0 || memory > Clear.OnDeselect) {
    throw CryptoException.NO_SUCH_ALGORITHM;
  }
  requireKey(vm.card, kind.name, memory, bits);
  const newStore = (capacities: readonly number[]): HeapObject => {
    const length = offsetOf(capacities, capacities.length);
    if (memory === Clear.Never) return vm.create(ARRAY_OF.byte, length);
    return makeTransient(vm, ARRAY_OF.byte, length, memory);
  };
  return vm.heap.atomically(() => {
    const key = vm.create(vm.program.type(kind.className));
    vm.heap.setAll(key, Cell.Bits, [bits, Number(parameters !== undefined)]);
    vm.heap.setReference(key, Store.Own, newStore(kind.capacities(bits)));
    if (kind.hasDomain) {
      const domain = parameters?.reference(Store.Domain) ?? newStore(domainCapacities(bits));
      vm.heap.setReference(key, Store.Domain, domain);
    }
    return key;
  });
}

export function capacitiesOf(vm: Machine, key: HeapObject, store: Store): readonly number[] {
  const kind = kindOf(vm, key);
  if (store === Store.Own) return kind.capacities(bitsOf(key));
  return kind.hasDomain ? domainCapacities(bitsOf(key)) : [];
}

/** Empty if it is not set. */
export function component(vm: Machine, key: HeapObject, store: Store, index: number): Uint8Array {
  const [array, at] = [key.reference(store), offsetOf(capacitiesOf(vm, key, store), index)];
  checkRange(vm, array, at, 2);
  const length = (array.get(at) << 8) | (array.get(at + 1) & 0xff);
  checkRange(vm, array, at + 2, length);
  return length === 0 ? NO_BYTES : bytesOf(array, at + 2, length);
}

export function components(vm: Machine, key: HeapObject, store: Store): Uint8Array[] {
  return capacitiesOf(vm, key, store).map((_, index) => component(vm, key, store, index));
}

/** Sets components from `first` on, as one write. Each must fit. */
export function setComponents(
  vm: Machine,
  key: HeapObject,
  store: Store,
  first: number,
  ...values: readonly Uint8Array[]
): void {
  const capacities = capacitiesOf(vm, key, store);
  const start = offsetOf(capacities, first);
  const bytes = new Uint8Array(offsetOf(capacities, first + values.length) - start);
  values.forEach((value, index) => {
    const at = offsetOf(capacities, first + index) - start;
    bytes[at] = value.length >> 8;
    bytes[at + 1] = value.length;
    bytes.set(value, at + 2);
  });
  writeBytes(vm, key.reference(store), start, bytes);
}

export function isWholeDomain(domain: readonly Uint8Array[]): boolean {
  return domain.every((part, index) => part.length > 0 || index === DomainPart.K);
}

export function isInitialized(vm: Machine, key: HeapObject): boolean {
  const own = components(vm, key, Store.Own);
  return own.every(({ length }) => length > 0) && isWholeDomain(components(vm, key, Store.Domain));
}

/** A domain that is shared belongs to the key that it came from. */
export function clearKey(vm: Machine, key: HeapObject): void {
  const ownsDomain = kindOf(vm, key).hasDomain && key.get(Cell.SharesDomain) === 0;
  const clear = (store: Store): void => {
    const array = key.reference(store);
    writeBytes(vm, array, 0, new Uint8Array(array.length));
  };
  loadedKeys.delete(key);
  if (!ownsDomain) clear(Store.Own);
  else vm.heap.atomically(() => [Store.Own, Store.Domain].forEach(clear));
}

/** With the bytes that it was made from, so that no rollback or clear event leaves it outdated. */
const loadedKeys = new WeakMap<HeapObject, { own: Data; domain: Data; loaded: unknown }>();

/** The key as the primitives take it: the same object for as long as its components stay. */
export function loadKey(vm: Machine, key: HeapObject): unknown {
  const [own, domain] = [usable(vm, key.reference(Store.Own)), key.reference(Store.Domain)];
  if (!domain.isNull) usable(vm, domain);
  const last = loadedKeys.get(key);
  vm.fuel -= own.length + domain.length;
  if (last && isSame(last.own, own.data) && isSame(last.domain, domain.data)) return last.loaded;
  loadedKeys.delete(key);
  const kind = kindOf(vm, key);
  const [values, curve] = [components(vm, key, Store.Own), components(vm, key, Store.Domain)];
  if (values.some(({ length }) => length === 0) || !isWholeDomain(curve)) {
    throw CryptoException.UNINITIALIZED_KEY;
  }
  vm.spend(kind.work(bitsOf(key)));
  const loaded = orThrow(kind.load(values, curve), INVALID);
  loadedKeys.set(key, { own: own.data.slice(), domain: domain.data.slice(), loaded });
  return loaded;
}

function isSame(a: Data, b: Data): boolean {
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) difference |= (a[i] ?? 0) ^ (b[i] ?? 0);
  return difference === 0;
}

function hasLength({ lengths: { from, to, step } }: KeyKind, bits: number): boolean {
  return bits >= from && bits <= to && (bits - from) % step === 0;
}

function offsetOf(capacities: readonly number[], index: number): number {
  let offset = 0;
  for (let i = 0; i < index; i++) offset += 2 + (capacities[i] ?? 0);
  return offset;
}
