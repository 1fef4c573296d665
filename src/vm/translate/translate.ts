// Checks a method and turns it into a JavaScript function, in one walk over its blocks. A block is
// walked again whenever another way into it leaves a local unusable.
import { placeOf } from "../call-stack.ts";
import { badBytecode } from "../exceptions.ts";
import { type BytecodeMethod, type Code, type Linked, wordsOf } from "../link/types.ts";
import { assemble } from "./assemble.ts";
import { flowOf, invokes } from "./decode.ts";
import type { Calls, Emitter, Flow, Step } from "./emitter.ts";
import { Frame, type Word, type Words } from "./frame.ts";
import { type Block, jumpTo } from "./layout.ts";
import { support } from "./support.ts";

/** Steps of checking for each byte of a method. A compiler's code needs a handful. */
const EFFORT = 50;
/** In characters. The longest method that a compiler writes gives about a quarter of it. */
const MAX_SOURCE = 8_000_000;
/** Each is an argument of one JavaScript call. The longest method has a third as many calls. */
const MAX_BOUND = 32_000;
/** What a turn of a loop costs beyond its bytes. */
const TURN = 4;

/** `parameters` are the kinds of the caller's arguments. */
export function translate(method: BytecodeMethod, parameters: string, calls: Calls): Code {
  if (method.isAbstract) throw badBytecode(`${method.name} is abstract, and was called`);
  if (wordsOf(parameters) !== method.argumentWords) {
    throw badBytecode(`${method.name} was called with the wrong number of arguments`);
  }
  const words = Array.from(parameters.replaceAll("i", "i+")) as Word[];
  const locals = [...words, ...Array<Word>(method.maxLocals).fill("?")];
  const translation = new Translation(method, calls, { locals, stack: [] });
  const { blocks, catches, bound, flow } = translation;
  const source = assemble({ method, flow, words, blocks, catches });
  const names = [...Object.keys(support), ...bound.values()];
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- this is the translator
  const make = new Function(names.join(), `"use strict";return ${source}`);
  return (make as (...scope: unknown[]) => Code)(...Object.values(support), ...bound.keys());
}

function lengthOf({ lines }: Block): number {
  return lines.reduce((sum, line) => sum + line.length, 0);
}

class Translation implements Emitter {
  readonly calls: Calls;
  readonly flow: Flow;
  readonly blocks: Block[] = [];
  /** The code for each set of handlers that covers some instruction, with its number from 1. */
  readonly catches = new Map<string, number>();
  readonly bound = new Map<object, string>();
  frame!: Frame;
  step!: Step;
  readonly #method: BytecodeMethod;
  readonly #known = new Map<string, { block: Block; entry: Words }>();
  readonly #pending = new Map<Block, Words>();
  #current!: Block;
  #effort: number;
  #sourceLength = 0;
  #stopped = false;

  constructor(method: BytecodeMethod, calls: Calls, entry: Words) {
    this.#method = method;
    this.calls = calls;
    this.flow = flowOf(method);
    this.#effort = EFFORT * this.flow.length;
    this.#reach(method.start, entry);
    // A map's iterator also visits what is added on the way.
    for (const [block, words] of this.#pending) {
      this.#pending.delete(block);
      const before = lengthOf(block);
      this.#walk(block, words);
      this.#grow(lengthOf(block) - before);
    }
  }

  get place(): number {
    return placeOf(this.#method, this.step.pc, this.flow.isLeaf);
  }

  line(text: string): void {
    if (text !== "") this.frame.lines.push(text);
  }

  mark(): void {
    this.line(this.flow.isLeaf ? `vm.mark(${this.place});` : `vm.at=${this.place};`);
  }

  bind(value: object): string {
    const name = this.bound.get(value) ?? `K${this.bound.size}`;
    this.bound.set(value, name);
    return name;
  }

  constant<K extends Linked["kind"]>(index: number, ...kinds: K[]): Linked & { kind: K } {
    const constant = this.#method.home.constants[index];
    if (!kinds.some((kind) => kind === constant?.kind)) {
      throw this.fail(`needs a ${kinds.join(" or ")} as constant ${index}`);
    }
    return constant as Linked & { kind: K };
  }

  jump(target: number): string {
    const block = this.#reach(target, this.frame.settle());
    this.#current.successors.push(block);
    const back = this.step.next - target;
    const which = this.step.targets.indexOf(target);
    const count = which < 0 ? "" : this.#count(this.step.pc + 1 + which, false);
    return `{${count}${jumpTo(block, back > 0 ? back + TURN : 0, this.place)}}`;
  }

  stop(): void {
    this.#stopped = true;
  }

  fail(cause: string): Error {
    // Before the first step, only the entry has been checked.
    const { pc, instruction } = (this.step as Step | undefined) ?? {};
    const place = instruction ? `${instruction.name} at ${pc ?? 0}, in ` : "";
    return badBytecode(`${place}${this.#method.name}, ${cause}`);
  }

  #walk(block: Block, entry: Words): void {
    this.frame = new Frame(entry, this.#method.maxStack, (cause) => this.fail(cause));
    this.#current = Object.assign(block, {
      lines: this.frame.lines,
      successors: [],
      next: undefined,
    });
    this.#stopped = false;
    let guarded: string | undefined;
    for (let step = this.flow.steps.get(block.pc); step; step = this.flow.steps.get(step.next)) {
      this.step = step;
      this.#strain(1 + step.handlers.length);
      const guard = step.handlers.map(({ target, catchType }) => `${target} ${catchType}`).join();
      if (guarded !== `${guard} ${this.frame.revision}`) this.#guard();
      guarded = `${guard} ${this.frame.revision}`;
      const [first = 0, second = 0, third = 0] = step.operands;
      if (invokes(step)) block.calls = true;
      this.line(this.#count(step.pc, true));
      step.instruction.emit(this, first, second, third);
      if ((this.#stopped as boolean) || step.instruction.stops === true) return;
      if (this.flow.leaders.has(step.next)) {
        block.next = this.#reach(step.next, this.frame.settle());
        return;
      }
    }
  }

  /** Says, in the variable `h`, which handlers an exception from here on is offered to. */
  #guard(): void {
    if (!this.flow.hasHandlers) return;
    const tries = this.step.handlers.map(({ target, catchType }) => {
      const go = jumpTo(this.#reach(target, { locals: this.frame.locals, stack: ["a"] }));
      if (catchType === 0) return go;
      return `if(r0.type.isA(${this.bind(this.constant(catchType, "class").type)})){${go}}`;
    });
    const code = tries.join("");
    if (code !== "" && !this.catches.has(code)) {
      this.catches.set(code, this.catches.size + 1);
      this.#grow(code.length);
    }
    this.line(`h=${this.catches.get(code) ?? 0};`);
  }

  /** The block at `pc`, which can now also be entered with `words`. */
  #reach(pc: number, { locals, stack }: Words): Block {
    this.#strain(1 + (locals.length + stack.length) / 8);
    const addresses = [...locals, ...stack].map((word) => (typeof word === "number" ? word : ""));
    const key = `${pc} ${addresses.join().replace(/,+$/, "")}`;
    let known = this.#known.get(key);
    if (known === undefined) {
      const block = {
        id: this.blocks.length,
        pc,
        lines: [],
        successors: [],
        next: undefined,
        calls: false,
      };
      known = { block, entry: { locals: [...locals], stack } };
      this.#known.set(key, known);
      this.blocks.push(block);
      this.#pending.set(block, known.entry);
    }
    const { block, entry } = known;
    if (entry.stack.join() !== stack.join()) throw this.fail(`reaches ${pc} with another stack`);
    for (const [index, word] of entry.locals.entries()) {
      if (word === "?" || word === locals[index]) continue;
      entry.locals[index] = "?";
      this.#pending.set(block, entry);
    }
    return block;
  }

  #count(at: number, isInstruction: boolean): string {
    const { meter } = this.calls;
    if (meter === undefined) return "";
    const total = isInstruction ? `${this.bind(meter)}.bytecodes++;` : "";
    return `${this.bind(meter.countsOf(this.#method.home))}[${at}]++;${total}`;
  }

  #grow(characters: number): void {
    this.#sourceLength += characters;
    if (this.#sourceLength > MAX_SOURCE || this.bound.size > MAX_BOUND) {
      throw this.fail("is too tangled to be run");
    }
  }

  #strain(steps: number): void {
    this.#effort -= steps;
    if (this.#effort < 0) throw this.fail("is too tangled to be checked");
  }
}
