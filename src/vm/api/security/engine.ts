// What all engines share: an algorithm from a table, and the rule of `externalAccess`. An engine is
// a Cipher, Signature, KeyAgreement, MessageDigest, Checksum or RandomData.
import { SECURITY } from "../../exceptions.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import type { Members } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { checkRange, readBytes } from "../arrays.ts";
import { CryptoException, notSimulated, orThrow } from "./exception.ts";
import { requireAlgorithm } from "./profile.ts";

export interface Algorithm {
  /** Its ALG constant, or if it has none, the constants that ask for it. */
  readonly name: string;
  /** Of the ALG constant, as a signed byte, or 0. */
  readonly value: number;
  /** The arguments of the longer `getInstance`, if its class has one. */
  readonly parts?: readonly number[];
  /** Their constants, in the order of the arguments. */
  readonly partNames?: string;
  /** It was asked for by them, which a real card may answer differently. */
  readonly byParts?: true;
}

/** An array, an offset and a length. */
export type Range = [HeapObject, number, number];

const EngineCell = { Algorithm: 0, ExternalAccess: 1 } as const;
export const ENGINE_STATE = { cells: 2 };

/** Of one call into OpenSSL, and of a byte in the slowest algorithm. */
const [CALL_WORK, BYTE_WORK] = [400, 4];
const NOT_SELECTED = SECURITY.because(
  "an engine made with externalAccess false was used while its package is not selected",
);

/** Card files hold this number for an algorithm. Each constant is told by its five low bits. */
export function numberOf({ value, parts = [value] }: Algorithm): number {
  return parts.reduce((number, part) => (number << 5) | (part & 0x1f), 0);
}

export class Table<Row extends Algorithm> {
  readonly rows: readonly Row[];
  readonly #numbered: ReadonlyMap<number, Row>;

  constructor(rows: readonly Row[]) {
    this.rows = rows;
    this.#numbered = new Map(rows.map((row) => [numberOf(row), row]));
  }

  withValue(value: number): Row {
    const row = value === 0 ? undefined : this.rows.find((row) => row.value === value);
    if (row === undefined) throw notSimulated(`algorithm ${value}`);
    return row;
  }

  withParts(...parts: readonly number[]): Row {
    const row = this.rows.find((row) => row.parts?.every((part, at) => part === parts[at]));
    if (row === undefined) throw notSimulated(`algorithm of the parts ${parts.join(", ")}`);
    return { ...row, byParts: true };
  }

  of(engine: HeapObject): Row {
    const row = this.#numbered.get(engine.get(EngineCell.Algorithm));
    return orThrow(row, CryptoException.NO_SUCH_ALGORITHM);
  }
}

export function createEngine(
  vm: Machine,
  className: string,
  algorithm: Algorithm,
  externalAccess: number,
): HeapObject {
  requireAlgorithm(vm.card, className, algorithm);
  const engine = vm.create(vm.program.type(className));
  vm.heap.setAll(engine, EngineCell.Algorithm, [numberOf(algorithm), externalAccess]);
  return engine;
}

/** Without external access, a card keeps an engine's state in CLEAR_ON_DESELECT memory. */
export function checkAccess(vm: Machine, engine: HeapObject): void {
  const isSelected = vm.context === vm.activity.applet.context;
  if (!isSelected && engine.get(EngineCell.ExternalAccess) === 0) throw NOT_SELECTED;
}

/** A copy, so that output may overlap it. */
export function input(vm: Machine, source: HeapObject, offset: number, length: number): Uint8Array {
  // The API is silent on null for no bytes, and applets that are in use end a signature with it.
  const isNothing = source === NULL && length === 0;
  const bytes = isNothing ? new Uint8Array() : readBytes(vm, source, offset, length);
  vm.spend(CALL_WORK + BYTE_WORK * length);
  return bytes;
}

/** Gives the number of bytes. It need not be atomic, so outside a transaction any length passes. */
export function output(vm: Machine, target: HeapObject, offset: number, bytes: Uint8Array): number {
  checkRange(vm, target, offset, bytes.length);
  const most = vm.heap.largestWrite;
  for (let at = 0; at < bytes.length; at += most) {
    const chunk = bytes.length <= most ? bytes : bytes.subarray(at, at + most);
    vm.heap.setAll(target, offset + at, chunk);
  }
  return bytes.length;
}

/** The same methods as an abstract class declares them. */
export function abstract(methods: Members): Members {
  return Object.fromEntries(Object.keys(methods).map((key) => [key, "abstract"]));
}
