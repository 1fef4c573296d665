// What an instruction is, and what it works with while it is checked and turned into JavaScript.
//
// The source holds only numbers and our own identifiers, never a string from the CAP file. In it
// `vm` is the machine, `c` the active context, and `o`, `i` and `v` are scratch variables.
import type { Handler } from "../../cap/methods.ts";
import type { Meter } from "../instruments.ts";
import type { Code, JavaType, Linked, Method, Result } from "../link/types.ts";
import type { Frame } from "./frame.ts";

export interface Instruction {
  readonly name: string;
  /**
   * A letter for each operand: u and U are unsigned, of one and two bytes; b, s and i are signed,
   * of one, two and four; j and J are branch offsets, of one and two.
   */
  readonly operands: string;
  /** Of a switch: the cases that follow those operands. */
  readonly cases?: (operands: readonly number[]) => { count: number; format: string };
  /** Control never passes to the next instruction. */
  readonly stops?: true;
  readonly returns?: Result;
  readonly emit: (e: Emitter, first: number, second: number, third: number) => void;
}

/** An instruction where it stands. Places are offsets into the Method component. */
export interface Step {
  readonly pc: number;
  readonly next: number;
  readonly instruction: Instruction;
  readonly operands: readonly number[];
  readonly targets: readonly number[];
  readonly handlers: readonly Handler[];
}

export interface Flow {
  readonly steps: ReadonlyMap<number, Step>;
  /** Where control arrives other than from the instruction before. */
  readonly leaders: ReadonlySet<number>;
  readonly result: Result;
  readonly hasHandlers: boolean;
  /** It invokes no method and has no handler. */
  readonly isLeaf: boolean;
  /** In bytes. */
  readonly length: number;
}

/** A virtual or interface method as a call names it. */
export interface Selector {
  readonly type: JavaType;
  readonly token: number;
}

export interface Signature {
  readonly words: number;
  readonly result: Result;
}

/** How translated code reaches other methods. */
export interface Calls {
  readonly meter: Meter | undefined;
  /** Undefined if no class on the card has such a method. */
  signatureOf(callee: Method | Selector): Signature | undefined;
  /** The object through which one instruction calls. */
  site(callee: Method | Selector, parameters: string, result: Result): { code: Code };
}

export interface Emitter {
  readonly frame: Frame;
  readonly flow: Flow;
  readonly step: Step;
  readonly calls: Calls;
  /** The instruction's place, as a call of `support` takes it after `vm`. */
  readonly place: number;
  line(text: string): void;
  /** Notes that place, for what follows may throw, write or call. */
  mark(): void;
  /** The name of `value` in the source. */
  bind(value: object): string;
  constant<K extends Linked["kind"]>(index: number, ...kinds: K[]): Linked & { kind: K };
  /** The statement that goes on at `target`. */
  jump(target: number): string;
  /** Ends the block, where the instruction turns out not to complete. */
  stop(): void;
  fail(cause: string): Error;
}

/** A table of instructions, as opcode and instruction. */
export type Group = [opcode: number, instruction: Instruction][];

export function op(
  opcode: number,
  name: string,
  operands: string,
  emit: Instruction["emit"],
  more?: Partial<Instruction>,
): Group[number] {
  return [opcode, { name, operands, emit, ...more }];
}

/** JavaScript computes in 32 bits or more. These wrap an expression to a Java type. */
export const wrap = {
  b: (text: string) => `(${low(text)}<<24>>24)`,
  s: (text: string) => `((${text})<<16>>16)`,
  i: (text: string) => `((${text})|0)`,
};

/** Takes `wrap.s` off again, for a use that needs only the low 16 bits. */
export function low(text: string): string {
  return text.endsWith(")<<16>>16)") ? text.slice(1, -"<<16>>16)".length) : `(${text})`;
}
