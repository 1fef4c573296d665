// An engine that `init` gives a key. The key and the mode outlast a reset; the IV and the message
// under way do not.
import { Clear, type HeapObject, NULL } from "../../heap/object.ts";
import type { Machine } from "../../machine.ts";
import { type Algorithm, checkAccess } from "./engine.ts";
import { CryptoException } from "./exception.ts";
import type { KeyKind } from "./key-kinds.ts";
import { bitsOf, kindOf, lifetimeOf, loadKey } from "./key-store.ts";

const { ILLEGAL_VALUE, INVALID_INIT, UNINITIALIZED_KEY } = CryptoException;
const WRONG_KEY = ILLEGAL_VALUE.because("the key does not suit the algorithm and the mode");
export const WRONG_PARAMETER = ILLEGAL_VALUE.because("the algorithm takes no such parameter or IV");

/** After those of every engine. Its one reference is the key. */
const Cell = { Mode: 2, Setting: 3 } as const;
export const KEYED_STATE = { cells: 4, references: 1 };
/**
 * In place of the mode, while the key is transient. The two are then kept in RAM, as the API asks,
 * so that `init` with a session key wears no memory.
 */
const IN_RAM = -1;

export interface KeyedAlgorithm<Key = unknown> extends Algorithm {
  /** The kinds of key that it takes in mode 1, and in mode 2. */
  readonly keys: readonly [readonly KeyKind<Key>[], readonly KeyKind<Key>[]];
  /** If it takes keys of one length only. */
  readonly keyBits?: number;
}

export interface Session<Operation> {
  readonly key: HeapObject;
  readonly mode: number;
  /** A parameter that lasts, such as the length of a salt. 0 stands for its default. */
  readonly setting: number;
  /** The key as the primitives take it. */
  loaded: unknown;
  iv: Uint8Array | undefined;
  operation: Operation | undefined;
}

/** Throws unless the algorithm can work with that key in that mode. Gives it as it is loaded. */
export function checkKey(
  vm: Machine,
  engine: HeapObject,
  { keys, keyBits }: KeyedAlgorithm,
  key: HeapObject,
  mode: number,
): unknown {
  checkAccess(vm, engine);
  const kind = kindOf(vm, key);
  if (keys[mode - 1]?.includes(kind) !== true) throw WRONG_KEY;
  if (keyBits !== undefined && keyBits !== bitsOf(key)) throw WRONG_KEY;
  return loadKey(vm, key);
}

export function initialize(vm: Machine, engine: HeapObject, session: Session<unknown>): void {
  if (!isStored(engine, session)) {
    const inRam = lifetimeOf(session.key) !== Clear.Never;
    vm.heap.atomically(() => {
      vm.heap.setAll(engine, Cell.Mode, [inRam ? IN_RAM : session.mode, session.setting]);
      vm.heap.setReference(engine, 0, inRam ? NULL : session.key);
    });
  }
  vm.session.set(engine, session);
}

/** Throws unless the engine is initialized, in `mode` if that is given, and its key is too. */
export function sessionOf<Operation>(
  vm: Machine,
  engine: HeapObject,
  mode?: number,
): Session<Operation> {
  checkAccess(vm, engine);
  let session = vm.session.get(engine) as Session<Operation> | undefined;
  // An aborted transaction takes back an `init`.
  if (session === undefined || !isStored(engine, session)) {
    session = storedSession(engine);
    vm.session.set(engine, session);
  }
  if (mode !== undefined && mode !== session.mode) throw INVALID_INIT;
  if (session.key.isNull) throw UNINITIALIZED_KEY;
  const loaded = loadKey(vm, session.key);
  // A key that has changed since `init` counts from now on, with a new message.
  if (loaded !== session.loaded) Object.assign(session, { loaded, operation: undefined });
  return session;
}

/** Leaves the engine as `init` without an IV does. */
export function endMessage(session: Session<unknown>): void {
  session.iv = undefined;
  session.operation = undefined;
}

function isStored(engine: HeapObject, { key, mode, setting }: Session<unknown>): boolean {
  if (engine.get(Cell.Setting) !== setting) return false;
  if (lifetimeOf(key) !== Clear.Never) return engine.get(Cell.Mode) === IN_RAM;
  return engine.get(Cell.Mode) === mode && engine.reference(0) === key;
}

function storedSession(engine: HeapObject): Session<never> {
  const [key, mode, setting] = [
    engine.reference(0),
    engine.get(Cell.Mode),
    engine.get(Cell.Setting),
  ];
  if (mode === 0) throw INVALID_INIT;
  if (mode === IN_RAM) throw UNINITIALIZED_KEY;
  return { key, mode, setting, loaded: undefined, iv: undefined, operation: undefined };
}
