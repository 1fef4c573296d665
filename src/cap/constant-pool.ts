// The Constant Pool component (6.7): all that the package's instructions refer to.
import { type ClassRef, classRef, type ExternalRef } from "./classes.ts";
import type { Components } from "./components.ts";

/** A static member of this package by its offset, or of an imported one by its token. */
export type StaticRef = { readonly offset: number } | (ExternalRef & { readonly token: number });

export type Constant =
  | { readonly kind: "class"; readonly class: ClassRef }
  | {
      readonly kind: "instance field" | "virtual method" | "super method";
      readonly class: ClassRef;
      readonly token: number;
    }
  | { readonly kind: "static field" | "static method"; readonly member: StaticRef };

/** In the order of their tags, from 1. */
const KINDS = [
  "class",
  "instance field",
  "virtual method",
  "super method",
  "static field",
  "static method",
] as const;

export function readConstantPool(components: Components): Constant[] {
  const pool = components.read("constantpool");
  return pool.list(pool.u2(), (): Constant => {
    const kind = KINDS[pool.u1() - 1];
    const [ref, token] = [classRef(pool.u2()), pool.u1()];
    switch (kind) {
      case undefined:
        throw components.error("its constant pool has an entry of an unknown kind");
      case "class":
        return { kind, class: ref };
      case "static field":
      case "static method":
        // An internal reference is a byte of padding, then the offset.
        return {
          kind,
          member: "offset" in ref ? { offset: (ref.offset << 8) | token } : { ...ref, token },
        };
      default:
        return { kind, class: ref, token };
    }
  });
}
