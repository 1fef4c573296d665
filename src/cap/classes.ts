// The Class component (6.8). An entry is read at the offset that refers to it, so nothing here
// depends on what formats 2.2 and 2.3 put before and after the entries.
import type { Components } from "./components.ts";

const Flag = { Interface: 0x80, Shareable: 0x40 } as const;

/** In a table of virtual methods: the method is inherited from another package. */
export const INHERITED = 0xffff;

/** A class of this package by its offset, or of an imported one by its token. */
export type ClassRef = { readonly offset: number } | ExternalRef;

export interface ExternalRef {
  readonly packageToken: number;
  readonly classToken: number;
}

export interface InterfaceInfo {
  readonly isInterface: true;
  readonly shareable: boolean;
  /** Direct and indirect. */
  readonly superinterfaces: readonly ClassRef[];
}

export interface ClassInfo {
  readonly isInterface: false;
  readonly shareable: boolean;
  readonly superclass: ClassRef;
  /** Of the fields that the class itself declares, in 16-bit cells. */
  readonly instanceSize: number;
  readonly firstReferenceToken: number;
  readonly referenceCount: number;
  /** The offset of each virtual method by its token. That of a package-visible one has bit 8 set. */
  readonly methods: ReadonlyMap<number, number>;
  /** `tokens` gives the virtual method for each method of the interface. */
  readonly interfaces: readonly { readonly ref: ClassRef; readonly tokens: Uint8Array }[];
}

export function classRef(value: number): ClassRef {
  if (value < 0x8000) return { offset: value };
  return { packageToken: (value >> 8) & 0x7f, classToken: value & 0xff };
}

export function readClass(components: Components, offset: number): InterfaceInfo | ClassInfo {
  const entry = components.read("class", offset);
  const bits = entry.u1();
  const shareable = (bits & Flag.Shareable) !== 0;
  if ((bits & Flag.Interface) !== 0) {
    const superinterfaces = entry.list(bits & 0x0f, () => classRef(entry.u2()));
    return { isInterface: true, shareable, superinterfaces };
  }
  const superclass = classRef(entry.u2());
  const [instanceSize, firstReferenceToken, referenceCount] = [entry.u1(), entry.u1(), entry.u1()];
  const tables = [0x00, 0x80].map((bit) => ({ base: bit | entry.u1(), count: entry.u1() }));
  const methods = new Map<number, number>();
  for (const { base, count } of tables) {
    for (let token = base; token < base + count; token++) methods.set(token, entry.u2());
  }
  const interfaces = entry.list(bits & 0x0f, () => ({
    ref: classRef(entry.u2()),
    tokens: entry.bytes(entry.u1()),
  }));
  if (referenceCount > 0 && firstReferenceToken + referenceCount > instanceSize) {
    throw components.error("a class has more references than fields");
  }
  const fields = { instanceSize, firstReferenceToken, referenceCount };
  return { isInterface: false, shareable, superclass, ...fields, methods, interfaces };
}
