// Constants, local variables, and the instructions that rearrange the stack.
import type { Kind } from "../../link/types.ts";
import { type Emitter, type Group, op, wrap } from "../emitter.ts";

const range = (from: number, count: number): number[] =>
  Array.from({ length: count }, (_, n) => from + n);

const constant = (kind: Kind) => (e: Emitter, value: number) => e.frame.push(kind, `(${value})`);

function load(e: Emitter, kind: Kind, index: number): void {
  e.frame.push(kind, e.frame.load(kind, index));
}

function store(e: Emitter, kind: Kind, index: number): void {
  const [value] = e.frame.popValues(kind === "i" ? 2 : 1);
  const isAddress = kind === "a" && typeof value?.word === "number";
  if (value === undefined || (value.word !== kind && !isAddress)) {
    throw e.fail("stores a value of the wrong kind");
  }
  e.frame.store(index, value);
}

function increment(kind: "s" | "i") {
  return ({ frame }: Emitter, index: number, amount: number): void =>
    frame.store(index, { word: kind, text: wrap[kind](`${frame.load(kind, index)}+(${amount})`) });
}

/** Copies the top m words to n words down, or to the top if n is 0. */
function duplicate(e: Emitter, m: number, n: number): void {
  if (m < 1 || m > 4 || (n !== 0 && (n < m || n > m + 4))) throw e.fail("has a bad operand");
  const words = Math.max(m, n);
  e.frame.rearrange(words, [...range(words - m, m), ...range(0, words)]);
}

/** Swaps the top m words with the n below them. */
function swap(e: Emitter, m: number, n: number): void {
  if (m < 1 || m > 2 || n < 1 || n > 2) throw e.fail("has a bad operand");
  e.frame.rearrange(m + n, [...range(n, m), ...range(0, n)]);
}

export const stack: Group = [
  op(0, "nop", "", () => undefined),
  op(1, "aconst_null", "", (e) => e.frame.push("a", "NULL")),
  ...range(-1, 7).flatMap((value) => [
    op(3 + value, `sconst_${value < 0 ? "m1" : value}`, "", (e) => constant("s")(e, value)),
    op(10 + value, `iconst_${value < 0 ? "m1" : value}`, "", (e) => constant("i")(e, value)),
  ]),
  op(16, "bspush", "b", constant("s")),
  op(17, "sspush", "s", constant("s")),
  op(18, "bipush", "b", constant("i")),
  op(19, "sipush", "s", constant("i")),
  op(20, "iipush", "i", constant("i")),
  ...(["a", "s", "i"] as const).flatMap((kind, k) => [
    op(21 + k, `${kind}load`, "u", (e, index) => load(e, kind, index)),
    op(40 + k, `${kind}store`, "u", (e, index) => store(e, kind, index)),
    ...range(0, 4).flatMap((index) => [
      op(24 + 4 * k + index, `${kind}load_${index}`, "", (e) => load(e, kind, index)),
      op(43 + 4 * k + index, `${kind}store_${index}`, "", (e) => store(e, kind, index)),
    ]),
  ]),
  op(59, "pop", "", (e) => void e.frame.popValues(1)),
  op(60, "pop2", "", (e) => void e.frame.popValues(2)),
  op(61, "dup", "", (e) => duplicate(e, 1, 0)),
  op(62, "dup2", "", (e) => duplicate(e, 2, 0)),
  op(63, "dup_x", "u", (e, mn) => duplicate(e, mn >> 4, mn & 0x0f)),
  op(64, "swap_x", "u", (e, mn) => swap(e, mn >> 4, mn & 0x0f)),
  op(89, "sinc", "ub", increment("s")),
  op(90, "iinc", "ub", increment("i")),
  op(150, "sinc_w", "us", increment("s")),
  op(151, "iinc_w", "us", increment("i")),
];
