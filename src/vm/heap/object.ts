// An object of the Java heap: an instance, an array, or a package's static fields.
import { toHex } from "../../platform/bytes.ts";
import { JavaType, Shape } from "../link/types.ts";

/** An applet instance; a package, for its static fields and their arrays; or the runtime. */
export interface Owner {
  readonly slot: number;
  /** The same for all of one package. Its low bits are free for a shape. */
  readonly context: number;
  /** Of the applet instance. */
  readonly aid: Uint8Array | undefined;
}

export function newOwner(slot: number, aid?: Uint8Array): Owner {
  return { slot, context: slot * 8, aid };
}

/** Of the entry-point objects and the global arrays, which every context may use. */
export const RUNTIME = newOwner(0);
export const NOBODY = newOwner(-1);

/** The classes of the runtime's objects that applets may keep. Each holds an AID, and no more. */
export const PERMANENT_ENTRY_POINTS = ["AID", "RegistryEntry", "DomainChannel", "GlobalPin"];

export function describeOwner({ aid }: Owner): string {
  return aid === undefined ? "another package" : `applet ${toHex(aid)}`;
}

/** The values of JCSystem's constants. */
export const Clear = { Never: 0, OnReset: 1, OnDeselect: 2 } as const;
export type Clear = (typeof Clear)[keyof typeof Clear];

/** The key of null, and of an object that is gone and so counts as null. */
export const NULL_KEY = -1;
/** The key of a CLEAR_ON_DESELECT array while its context is not the selected one. */
export const LOCKED_KEY = -2;

export type Data = Int8Array | Int16Array | Int32Array;

// The fields are only declared, so that each has one representation from its first value on.
export class HeapObject {
  /** Context plus shape. One comparison with it checks for null, the firewall and the array type. */
  declare key: number;
  declare owner: Owner;
  declare readonly type: JavaType;
  declare readonly clear: Clear;
  /** An array's elements, or an instance's cells. An int field takes two, the high half first. */
  declare readonly data: Data;
  declare readonly references: HeapObject[];
  /** Of an array. */
  declare readonly length: number;

  constructor(type: JavaType, owner: Owner, clear: Clear, data: Data, references: HeapObject[]) {
    this.key = owner.context + type.shape;
    this.owner = owner;
    this.type = type;
    this.clear = clear;
    this.data = data;
    this.references = references;
    this.length = data.length + references.length;
  }

  get isNull(): boolean {
    return this.key === NULL_KEY;
  }

  /** The runtime's objects in RAM: the APDU, exceptions and global arrays. None may be stored. */
  get isTemporary(): boolean {
    return this.owner === RUNTIME && this.clear !== Clear.Never;
  }

  /** In bytes, without a header. */
  get size(): number {
    return this.data.byteLength + 2 * this.references.length;
  }

  /** The value at `index` of `data`, which the caller knows to be there. */
  get(index: number): number {
    return this.data[index] ?? 0;
  }

  reference(index: number): HeapObject {
    return this.references[index] ?? NULL;
  }
}

const NO_CELLS = new Int16Array(0);

/** An object, so that no code needs a test of its own for it. */
export const NULL = new HeapObject(
  new JavaType({ name: "null" }),
  NOBODY,
  Clear.Never,
  NO_CELLS,
  [],
);
NULL.key = NULL_KEY;

/** Of the object that holds a package's static fields. */
export const STATICS = new JavaType({ name: "statics", shape: Shape.Bytes });

export function newData(shape: Shape, length: number): Data {
  if (shape === Shape.Bytes) return new Int8Array(length);
  if (shape === Shape.Ints) return new Int32Array(length);
  return length === 0 ? NO_CELLS : new Int16Array(length);
}

export function nulls(length: number): HeapObject[] {
  const references = [];
  while (references.length < length) references.push(NULL);
  return references;
}

/** Filled with zeros and nulls, and not yet on any heap. Only an array takes a length. */
export function blankObject(type: JavaType, owner: Owner, clear: Clear, length = 0): HeapObject {
  const { shape } = type;
  const [values, references] =
    shape === Shape.Instance
      ? [type.cells, type.references]
      : shape === Shape.References
        ? [0, length]
        : [length, 0];
  return new HeapObject(type, owner, clear, newData(shape, values), nulls(references));
}
