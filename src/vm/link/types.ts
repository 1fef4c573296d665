// Packages, classes and methods once they are linked. They hold no state, so forks share them.
import type { ClassInfo } from "../../cap/classes.ts";
import type { Components } from "../../cap/components.ts";
import type { PackageInfo } from "../../cap/header.ts";
import type { Handler, MethodHeader } from "../../cap/methods.ts";
import type { StaticFields } from "../../cap/static-fields.ts";

/** A value's kind, by the letter of its instructions: short (also byte and boolean), int, reference. */
export type Kind = "s" | "i" | "a";
/** What a call leaves: a value, nothing, or "never" if the method can only throw. */
export type Result = Kind | "void" | "never";

/** A method as a function. It takes the machine, then `this` if it has one, then its arguments. */
export type Code = (vm: never, ...values: never[]) => unknown;

export interface NativeMethod {
  readonly native: true;
  readonly name: string;
  /** The kinds of its arguments, with `this`. */
  readonly parameters: string;
  readonly result: Result;
  /** The class of `this`, if it has one. */
  readonly receiver: JavaType | undefined;
  readonly code: Code | "abstract" | "lacking";
}

export interface BytecodeMethod extends MethodHeader {
  readonly native: false;
  readonly name: string;
  readonly home: CapPackage;
  /** Of its header. */
  readonly offset: number;
}

export type Method = NativeMethod | BytecodeMethod;

/** `index` is into the references or the other bytes of the static fields in `slot`. */
export interface StaticField {
  readonly slot: number;
  readonly isReference: boolean;
  readonly index: number;
  /** The bytes from it to the image's end. */
  readonly room: number;
}

export interface ExportedClass {
  readonly type: JavaType;
  readonly staticFields: readonly (StaticField | undefined)[];
  readonly staticMethods: readonly (Method | undefined)[];
}

export interface Package extends PackageInfo {
  /** By class token. */
  readonly exports: readonly (ExportedClass | undefined)[];
}

export type Linked =
  | { readonly kind: "class"; readonly type: JavaType }
  | { readonly kind: "instance field"; readonly type: JavaType; readonly token: number }
  | { readonly kind: "virtual method"; readonly type: JavaType; readonly token: number }
  | { readonly kind: "static field"; readonly field: StaticField }
  | { readonly kind: "static method" | "super method"; readonly method: Method };

export interface CapPackage extends Package {
  /** Its number on the card, from 1. The API has 0. */
  readonly slot: number;
  readonly components: Components;
  readonly imports: readonly Package[];
  readonly constants: readonly Linked[];
  readonly handlers: readonly Handler[];
  readonly statics: StaticFields;
  readonly applets: readonly { readonly aid: Uint8Array; readonly install: Method }[];
  /** Those that anything refers to, by offset. */
  readonly types: ReadonlyMap<number, JavaType>;
  readonly methods: ReadonlyMap<number, BytecodeMethod>;
}

/** How an object holds its values. Booleans are bytes, as their instructions are the same. */
export const Shape = { Instance: 0, Bytes: 1, Shorts: 2, Ints: 3, References: 4 } as const;
export type Shape = (typeof Shape)[keyof typeof Shape];

type Fields = Pick<ClassInfo, "instanceSize" | "firstReferenceToken" | "referenceCount">;

export interface TypeParts {
  readonly name: string;
  readonly slot?: number;
  readonly shape?: Shape;
  readonly isInterface?: boolean | undefined;
  readonly shareable?: boolean | undefined;
  readonly isSealed?: boolean;
  readonly superclass?: JavaType | undefined;
  readonly interfaces?: readonly JavaType[];
  readonly fields?: Fields;
  /** Of an array of references. */
  readonly element?: JavaType;
}

const NO_FIELDS: Fields = { instanceSize: 0, firstReferenceToken: 0, referenceCount: 0 };
/** The bit that marks the token of a package-visible method. */
const PACKAGE_VISIBLE = 0x80;

/** A class, an interface or an array type. */
export class JavaType {
  readonly name: string;
  readonly slot: number;
  readonly shape: Shape;
  readonly isInterface: boolean;
  readonly shareable: boolean;
  /** A class of the API without a constructor, or a subclass. Only the runtime makes instances. */
  readonly isSealed: boolean;
  readonly superclass: JavaType | undefined;
  readonly element: JavaType | undefined;
  /** From Object down to itself. */
  readonly lineage: readonly JavaType[];
  /** All that it implements or extends, also indirectly. */
  readonly interfaces: ReadonlySet<JavaType>;
  /** The 16-bit cells and the references of an instance, with the inherited ones first. */
  readonly cells: number;
  readonly references: number;
  /** The virtual methods that it declares, by token. */
  readonly methods = new Map<number, Method>();
  /** For each interface that it declares, the virtual method behind each of its methods. */
  readonly implementations = new Map<JavaType, ArrayLike<number>>();
  readonly #fields: Fields;
  #array: JavaType | undefined;

  constructor(parts: TypeParts) {
    const { superclass, interfaces = [], fields = NO_FIELDS } = parts;
    const parents = superclass ? [superclass, ...interfaces] : interfaces;
    this.name = parts.name;
    this.slot = parts.slot ?? 0;
    this.shape = parts.shape ?? Shape.Instance;
    this.isInterface = parts.isInterface ?? false;
    this.shareable = parts.shareable === true || parents.some(({ shareable }) => shareable);
    this.isSealed = parts.isSealed ?? superclass?.isSealed ?? false;
    this.superclass = superclass;
    this.element = parts.element;
    this.lineage = [...(superclass?.lineage ?? []), this];
    this.interfaces = new Set([...interfaces, ...parents.flatMap((type) => [...type.interfaces])]);
    this.cells = (superclass?.cells ?? 0) + fields.instanceSize - fields.referenceCount;
    this.references = (superclass?.references ?? 0) + fields.referenceCount;
    this.#fields = fields;
  }

  get array(): JavaType {
    const { name, slot, lineage } = this;
    const parts = { name: `${name}[]`, slot, superclass: lineage[0], element: this };
    return (this.#array ??= new JavaType({ ...parts, shape: Shape.References }));
  }

  /** Whether a value of this type may be used as one of `other`. */
  isA(other: JavaType): boolean {
    if (this.lineage[other.lineage.length - 1] === other) return true;
    if (other.isInterface) return this.interfaces.has(other);
    return other.element !== undefined && this.element?.isA(other.element) === true;
  }

  /** Only the package in `slot` sees, and overrides, its package-visible methods. */
  findMethod(token: number, slot = 0): Method | undefined {
    const visible = (token & PACKAGE_VISIBLE) === 0 || this.slot === slot;
    return (
      (visible ? this.methods.get(token) : undefined) ?? this.superclass?.findMethod(token, slot)
    );
  }

  findInterfaceMethod(declared: JavaType, token: number): Method | undefined {
    const declarer = this.lineage.findLast((type) => type.implementations.has(declared));
    const virtual = declarer?.implementations.get(declared)?.[token];
    return virtual === undefined ? undefined : this.findMethod(virtual);
  }

  /** Where a field that this class declares lies, if `token` is one of that kind (6.8.2.2). */
  fieldIndex(token: number, kind: Kind): number | undefined {
    const { instanceSize, firstReferenceToken: first, referenceCount } = this.#fields;
    const isReference = (cell: number): boolean => cell >= first && cell < first + referenceCount;
    const last = kind === "i" ? token + 1 : token;
    if (
      last >= instanceSize ||
      [token, last].some((cell) => isReference(cell) !== (kind === "a"))
    ) {
      return undefined;
    }
    if (kind === "a") return this.references - referenceCount + token - first;
    return (this.superclass?.cells ?? 0) + (token < first ? token : token - referenceCount);
  }
}

export const OBJECT = new JavaType({ name: "Object" });

const primitiveArray = (element: string, shape: Shape): JavaType =>
  new JavaType({ name: `${element}[]`, shape, superclass: OBJECT });

export const ARRAY_OF = {
  boolean: primitiveArray("boolean", Shape.Bytes),
  byte: primitiveArray("byte", Shape.Bytes),
  short: primitiveArray("short", Shape.Shorts),
  int: primitiveArray("int", Shape.Ints),
};

/** The 16-bit words that values of these kinds take. */
export function wordsOf(kinds: string): number {
  return kinds.replaceAll("i", "ii").length;
}
