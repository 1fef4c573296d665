// Arithmetic, conversions and the comparison of ints. A short is always held sign-extended.
import { type Emitter, type Group, low, op, wrap } from "../emitter.ts";

type Numeric = "s" | "i";
type Formula = (a: string, b: string, kind: Numeric) => string;

/** The low bits of its result depend only on the low bits of its operands. */
function modular(formula: (a: string, b: string) => string): Formula {
  return (a, b, kind) => wrap[kind](kind === "s" ? formula(low(a), low(b)) : formula(a, b));
}

/** By the opcode for shorts. That for ints follows it. JavaScript too shifts by the low five bits. */
const BINARY: [opcode: number, name: string, formula: Formula][] = [
  [65, "add", modular((a, b) => `${a}+${b}`)],
  [67, "sub", modular((a, b) => `${a}-${b}`)],
  [69, "mul", modular((a, b) => `imul(${a},${b})`)],
  [77, "shl", modular((a, b) => `${a}<<${b}`)],
  [79, "shr", (a, b) => `(${a}>>${low(b)})`],
  [81, "ushr", (a, b, kind) => wrap[kind](`${a}>>>${b}`)],
  [83, "and", (a, b) => `(${a}&${b})`],
  [85, "or", (a, b) => `(${a}|${b})`],
  [87, "xor", (a, b) => `(${a}^${b})`],
];

function binary(kind: Numeric, formula: Formula) {
  return ({ frame }: Emitter): void => {
    const [b, a] = [frame.pop(kind), frame.pop(kind)];
    frame.push(kind, formula(a, b, kind));
  };
}

function divide(kind: Numeric, operator: "/" | "%") {
  return ({ frame, place }: Emitter): void => {
    const [b, a] = [frame.pop(kind), frame.pop(kind)];
    frame.compute(kind, wrap[kind](`${a}${operator}(${b}||divisionByZero(vm,${place}))`));
  };
}

function unary(from: Numeric, to: Numeric, formula: (a: string) => string = (a) => a) {
  return ({ frame }: Emitter): void => frame.push(to, formula(frame.pop(from)));
}

export const arithmetic: Group = [
  ...(["s", "i"] as const).flatMap((kind, k) => [
    ...BINARY.map(([opcode, name, formula]) =>
      op(opcode + k, kind + name, "", binary(kind, formula)),
    ),
    op(71 + k, `${kind}div`, "", divide(kind, "/")),
    op(73 + k, `${kind}rem`, "", divide(kind, "%")),
    op(
      75 + k,
      `${kind}neg`,
      "",
      unary(kind, kind, (a) => wrap[kind](`0-${a}`)),
    ),
  ]),
  op(91, "s2b", "", unary("s", "s", wrap.b)),
  op(92, "s2i", "", unary("s", "i")),
  op(93, "i2b", "", unary("i", "s", wrap.b)),
  op(94, "i2s", "", unary("i", "s", wrap.s)),
  op(95, "icmp", "", ({ frame }) => {
    const [b, a] = [frame.pop("i"), frame.pop("i")];
    frame.push("s", `(${a}<${b}?-1:${a}>${b}?1:0)`);
  }),
];
