// How a key lies on the heap. Its components share one byte array, each behind its length in two
// bytes, and a curve's have another. So one write sets a component, and zeros are a cleared key.
import { NO_BYTES } from "../../../platform/bytes.ts";
import { usable } from "../../firewall.ts";
import { Clear, type HeapObject } from "../../heap/object.ts";
import { ARRAY_OF } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { checkRange, readBytes, writeBytes } from "../arrays.ts";
import { makeTransient } from "../framework/jc-system.ts";
import { CryptoException, notSimulated, orThrow } from "./exception.ts";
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
    throw notSimulated(`key of ${kind?.name ?? "that type"} with ${bits} bits in that memory`);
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
  return valueAt(vm, key.reference(store), offsetOf(capacitiesOf(vm, key, store), index));
}

export function components(vm: Machine, key: HeapObject, store: Store): Uint8Array[] {
  return read(vm, key, store).values;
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

/** With the components that it was made from, so that no rollback or clear event outdates it. */
const loadedKeys = new WeakMap<HeapObject, { own: Stored; domain: Stored; loaded: unknown }>();

/** The key as the primitives take it: the same object for as long as its components stay. */
export function loadKey(vm: Machine, key: HeapObject): unknown {
  const last = loadedKeys.get(key);
  if (last && holds(vm, key, Store.Own, last.own) && holds(vm, key, Store.Domain, last.domain)) {
    return last.loaded;
  }
  const [own, domain] = [read(vm, key, Store.Own), read(vm, key, Store.Domain)];
  if (own.values.some(({ length }) => length === 0) || !isWholeDomain(domain.values)) {
    loadedKeys.delete(key);
    throw CryptoException.UNINITIALIZED_KEY;
  }
  const kind = kindOf(vm, key);
  vm.spend(kind.work(bitsOf(key)));
  const loaded = orThrow(kind.load(own.values, domain.values), INVALID);
  loadedKeys.set(key, { own, domain, loaded });
  return loaded;
}

interface Stored {
  readonly capacities: readonly number[];
  readonly values: Uint8Array[];
}

function read(vm: Machine, key: HeapObject, store: Store): Stored {
  const [array, capacities] = [key.reference(store), capacitiesOf(vm, key, store)];
  const values = capacities.map((_, index) => valueAt(vm, array, offsetOf(capacities, index)));
  return { capacities, values };
}

function holds(
  vm: Machine,
  key: HeapObject,
  store: Store,
  { capacities, values }: Stored,
): boolean {
  const array = key.reference(store);
  let [at, difference] = [0, 0];
  for (let index = 0; index < values.length; index++) {
    const value = values[index] ?? NO_BYTES;
    checkRange(vm, array, at, 2 + value.length);
    difference |= lengthAt(array, at) ^ value.length;
    for (let i = 0; i < value.length; i++)
      difference |= (value[i] ?? 0) ^ (array.get(at + 2 + i) & 0xff);
    at += 2 + (capacities[index] ?? 0);
  }
  return difference === 0;
}

function valueAt(vm: Machine, array: HeapObject, at: number): Uint8Array {
  checkRange(vm, array, at, 2);
  return readBytes(vm, array, at + 2, lengthAt(array, at));
}

function lengthAt(array: HeapObject, at: number): number {
  return (array.get(at) << 8) | (array.get(at + 1) & 0xff);
}

function hasLength({ lengths: { from, to, step } }: KeyKind, bits: number): boolean {
  return bits >= from && bits <= to && (bits - from) % step === 0;
}

function offsetOf(capacities: readonly number[], index: number): number {
  let offset = 0;
  for (let i = 0; i < index; i++) offset += 2 + (capacities[i] ?? 0);
  return offset;
}
