// The Export component (6.12): where the items lie that other packages name by token.
import type { Components } from "./components.ts";

/** Offsets into the Class component, the static field image and the Method component. */
export interface ClassExport {
  readonly offset: number;
  readonly staticFields: readonly number[];
  readonly staticMethods: readonly number[];
}

/** In the order of their class tokens. */
export function readExports(components: Components): ClassExport[] {
  if (!components.has("export")) return [];
  const exports = components.read("export");
  return exports.list(exports.u1(), () => {
    const [offset, fieldCount, methodCount] = [exports.u2(), exports.u1(), exports.u1()];
    const staticFields = exports.list(fieldCount, () => exports.u2());
    return { offset, staticFields, staticMethods: exports.list(methodCount, () => exports.u2()) };
  });
}
