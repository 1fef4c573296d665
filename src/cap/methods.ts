// The Method component (6.9): the exception handlers of the whole package, then its methods.
import type { Components } from "./components.ts";

const Flag = { Extended: 0x80, Abstract: 0x40 } as const;

/** Its places are offsets into the component. */
export interface Handler {
  readonly start: number;
  readonly end: number;
  readonly target: number;
  /** The constant that names the class it catches, or 0 for a `finally`. */
  readonly catchType: number;
}

/** Its sizes are in 16-bit words. */
export interface MethodHeader {
  readonly isAbstract: boolean;
  readonly maxStack: number;
  /** With `this`. */
  readonly argumentWords: number;
  /** Without the arguments. */
  readonly maxLocals: number;
  /** The offset of its first instruction. */
  readonly start: number;
}

/** In the order in which they are tried. The stop bit only shortens that search. */
export function readHandlers(components: Components): Handler[] {
  const table = components.read("method");
  return table.list(table.u1(), () => {
    const [start, length] = [table.u2(), table.u2() & 0x7fff];
    return { start, end: start + length, target: table.u2(), catchType: table.u2() };
  });
}

export function readMethodHeader(components: Components, offset: number): MethodHeader {
  const header = components.read("method", offset);
  const [first, second] = [header.u1(), header.u1()];
  const [maxStack, argumentWords, maxLocals] =
    (first & Flag.Extended) === 0
      ? [first & 0x0f, second >> 4, second & 0x0f]
      : [second, header.u1(), header.u1()];
  const isAbstract = (first & Flag.Abstract) !== 0;
  return { isAbstract, maxStack, argumentWords, maxLocals, start: header.offset };
}
