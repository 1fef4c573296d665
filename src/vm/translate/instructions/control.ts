// Branches, switches, subroutines, returns and `athrow`.
import { NULL_KEY } from "../../heap/object.ts";
import { type Emitter, type Group, op } from "../emitter.ts";
import type { Frame } from "../frame.ts";

const STOPS = { stops: true } as const;
/** From a branch's opcode to that of its form with a wide offset. */
const WIDE = 56;

type Condition = [name: string, test: (frame: Frame) => string];

const COMPARISONS = Object.entries({ eq: "===", ne: "!==", lt: "<", ge: ">=", gt: ">", le: "<=" });

const isNull = (reference: string): string => `${reference}.key===${NULL_KEY}`;

/** An object of an aborted transaction equals null. */
function same(frame: Frame): string {
  const [b, a] = [frame.pop("a"), frame.pop("a")];
  return `${a}===${b}||${isNull(a)}&&${isNull(b)}`;
}

/** In the order of their opcodes, from 96. */
const CONDITIONS: Condition[] = [
  ...COMPARISONS.map(([name, is]): Condition => [
    `if${name}`,
    (frame) => `${frame.pop("s")}${is}0`,
  ]),
  ["ifnull", (frame) => isNull(frame.pop("a"))],
  ["ifnonnull", (frame) => `!(${isNull(frame.pop("a"))})`],
  ["if_acmpeq", same],
  ["if_acmpne", (frame) => `!(${same(frame)})`],
  ...COMPARISONS.map(([name, is]): Condition => [
    `if_scmp${name}`,
    (frame) => [frame.pop("s"), frame.pop("s")].reverse().join(is),
  ]),
];

function jump(e: Emitter, which = 0): string {
  return e.jump(e.step.targets[which] ?? e.step.next);
}

/** A compiler makes a boolean or a carry with a branch, which the processor would often guess wrong. */
function branch(e: Emitter, condition: string): void {
  const [no, yes] = [e.step.next, e.step.targets[0] ?? 0].map((pc) => e.flow.steps.get(pc));
  const skip = no && e.flow.steps.get(no.next);
  const values = `${no?.instruction.name ?? ""} ${yes?.instruction.name ?? ""}`;
  const truth = { "sconst_0 sconst_1": condition, "sconst_1 sconst_0": `!(${condition})` }[values];
  const counting = e.calls.meter !== undefined;
  if (
    !counting &&
    truth &&
    yes &&
    skip?.instruction.name === "goto" &&
    skip.targets[0] === yes.next
  ) {
    e.frame.compute("s", `(${truth})|0`);
    e.line(e.jump(yes.next));
    e.stop();
  } else {
    e.line(`if(${condition})${jump(e)}`);
  }
}

/** The first target is the default, and each key has the next. */
function select(e: Emitter, kind: "s" | "i", keys: readonly number[]): void {
  const value = e.frame.pop(kind);
  const cases = keys.map((key, n) => `case ${key}:${jump(e, n + 1)}`);
  e.line(`switch(${value}){${cases.join("")}default:${jump(e)}}`);
}

/** A subroutine is translated once for each return address, so `ret` is a plain jump. */
function subroutineCall(e: Emitter): void {
  e.frame.push(e.step.next);
  e.line(jump(e));
}

function subroutineReturn(e: Emitter, index: number): void {
  const address = e.frame.locals[index];
  if (typeof address !== "number") throw e.fail("returns from no subroutine");
  e.frame.store(index, { word: "?", text: "" });
  e.line(e.jump(address));
}

function leave({ flow }: Emitter): string {
  return flow.isLeaf ? "" : "vm.stack=sp;";
}

function raise(e: Emitter): void {
  e.mark();
  e.line(`throw raise(vm,${e.frame.pop("a")});`);
}

export const control: Group = [
  ...CONDITIONS.flatMap(([name, test], n) => {
    const emit = (e: Emitter): void => branch(e, test(e.frame));
    return [op(96 + n, name, "j", emit), op(96 + WIDE + n, `${name}_w`, "J", emit)];
  }),
  op(112, "goto", "j", (e) => e.line(jump(e)), STOPS),
  op(112 + WIDE, "goto_w", "J", (e) => e.line(jump(e)), STOPS),
  op(113, "jsr", "J", subroutineCall, STOPS),
  op(114, "ret", "u", subroutineReturn, STOPS),
  ...(["s", "i"] as const).flatMap((kind, k) => [
    op(
      115 + k,
      `${kind}tableswitch`,
      `J${kind}${kind}`,
      (e, low) =>
        select(
          e,
          kind,
          e.step.targets.slice(1).map((_, n) => low + n),
        ),
      { ...STOPS, cases: ([low = 0, high = 0]) => ({ count: high - low + 1, format: "J" }) },
    ),
    op(117 + k, `${kind}lookupswitch`, "JU", (e) => select(e, kind, e.step.operands.slice(1)), {
      ...STOPS,
      cases: ([count = 0]) => ({ count, format: `${kind}J` }),
    }),
  ]),
  ...(["a", "s", "i"] as const).map((kind, k) =>
    op(119 + k, `${kind}return`, "", (e) => e.line(`${leave(e)}return ${e.frame.pop(kind)};`), {
      ...STOPS,
      returns: kind,
    }),
  ),
  op(122, "return", "", (e) => e.line(`${leave(e)}return;`), { ...STOPS, returns: "void" }),
  op(147, "athrow", "", raise, STOPS),
];
