// The Static Field component (6.10): the image of a package's static fields, and how it starts.
import { concat } from "../platform/bytes.ts";
import type { Components } from "./components.ts";

/** In the order of their codes, from 2. */
const ELEMENTS = ["boolean", "byte", "short", "int"] as const;
const WIDTHS = { boolean: 1, byte: 1, short: 2, int: 4 };
/** An array's length is a short. */
export const MAX_ARRAY_LENGTH = 0x7fff;

export interface StaticArray {
  readonly element: (typeof ELEMENTS)[number];
  readonly values: readonly number[];
}

export interface StaticFields {
  /** The image starts with this many references, of two bytes each. */
  readonly referenceCount: number;
  /** What the first references start as. The others start as null. */
  readonly arrays: readonly StaticArray[];
  /** The rest of the image. */
  readonly primitives: Uint8Array;
}

export function readStaticFields(components: Components): StaticFields {
  const damaged = (): Error => components.error("its static fields do not fit their image");
  const fields = components.read("staticfield");
  const [imageSize, referenceCount] = [fields.u2(), fields.u2()];
  const arrays = fields.list(fields.u2(), (): StaticArray => {
    const element = ELEMENTS[fields.u1() - 2];
    const size = fields.u2();
    if (element === undefined || size % WIDTHS[element] !== 0) throw damaged();
    const length = size / WIDTHS[element];
    if (length > MAX_ARRAY_LENGTH) {
      throw components.error(`a static array has more than ${MAX_ARRAY_LENGTH} elements`);
    }
    const next = (): number => fields.bytes(WIDTHS[element]).reduce((n, byte) => (n << 8) | byte);
    return { element, values: fields.list(length, next) };
  });
  const primitives = concat(new Uint8Array(fields.u2()), fields.bytes(fields.u2()));
  if (arrays.length > referenceCount || 2 * referenceCount + primitives.length !== imageSize) {
    throw damaged();
  }
  return { referenceCount, arrays, primitives };
}
