// The locals and the operand stack while a method is translated. It checks the kind of each word,
// and keeps a value as an expression for as long as nothing could change it.
//
// Word n of the locals is the variable ln if it holds a number and mn if a reference; of the stack,
// sn or rn. So even a mistake here could not make a number of a reference.
import type { Kind } from "../link/types.ts";

/** An int is "i" and then "+". "?" is unusable, and a number is a subroutine's return address. */
export type Word = Kind | "+" | "?" | number;

export interface Words {
  readonly locals: Word[];
  readonly stack: readonly Word[];
}

export interface Value {
  readonly word: Word;
  /** An expression that has no effect and cannot throw. */
  readonly text: string;
}

/** Longer expressions are computed, which also bounds their nesting. */
const MAX_EXPRESSION = 200;

export function localName(word: Word, index: number): string {
  return word === "a" ? `m${index}` : `l${index}`;
}

function stackValue(word: Word, index: number): Value {
  if (word === "a") return { word, text: `r${index}` };
  return { word, text: word === "s" || word === "i" ? `s${index}` : "" };
}

export class Frame {
  readonly lines: string[] = [];
  readonly locals: Word[];
  /** Counts the changes of a local's kind. */
  revision = 0;
  readonly #stack: Value[];
  readonly #maxStack: number;
  readonly #fail: (cause: string) => Error;

  constructor({ locals, stack }: Words, maxStack: number, fail: (cause: string) => Error) {
    this.locals = [...locals];
    this.#stack = stack.map(stackValue);
    this.#maxStack = maxStack;
    this.#fail = fail;
    this.#checkDepth();
  }

  push(word: Word, text = ""): void {
    this.#stack.push({ word, text });
    if (word === "i") this.#stack.push({ word: "+", text: "" });
    this.#checkDepth();
    if (text.length > MAX_EXPRESSION) this.settle();
  }

  /** Pushes a value that must be computed now, since it may throw or change. */
  compute(kind: Kind, text: string): void {
    const { text: name } = stackValue(kind, this.#stack.length);
    this.#assign(name, text);
    this.push(kind, name);
  }

  pop(kind: Kind): string {
    const [value] = this.popValues(kind === "i" ? 2 : 1);
    if (value?.word !== kind) throw this.#fail("takes a value of the wrong kind");
    return value.text;
  }

  /** The whole values in the top `words` words, the deepest first. */
  popValues(words: number): Value[] {
    const taken = this.discard(words);
    const whole = ({ word }: Value, at: number): boolean =>
      word === "i"
        ? taken[at + 1]?.word === "+"
        : word === "+"
          ? taken[at - 1]?.word === "i"
          : true;
    if (!taken.every(whole)) throw this.#fail("splits an int");
    return taken.filter(({ word }) => word !== "+");
  }

  discard(words: number): Value[] {
    if (words > this.#stack.length) throw this.#fail("takes more than is on the stack");
    return this.#stack.splice(this.#stack.length - words);
  }

  /** Replaces the top `words` words by those at the positions in `order`. */
  rearrange(words: number, order: readonly number[]): void {
    this.settle();
    const taken = this.discard(words);
    const base = this.#stack.length;
    const moves = order.flatMap((from, to) => {
      const value = taken[from] ?? { word: "?", text: "" };
      const target = stackValue(value.word, base + to);
      this.#stack.push(target);
      return target.text === value.text ? [] : [{ target: target.text, source: value.text }];
    });
    this.#checkDepth();
    if (moves.length === 0) return;
    const saved = moves.map(({ source }, n) => `t${n}=${source}`).join();
    this.lines.push(`{const ${saved};${moves.map(({ target }, n) => `${target}=t${n}`).join()}}`);
  }

  load(kind: Kind, index: number): string {
    if (this.locals[index] !== kind || (kind === "i" && this.locals[index + 1] !== "+")) {
      throw this.#fail(`reads local ${index}, which holds no such value`);
    }
    return localName(kind, index);
  }

  store(index: number, { word, text }: Value): void {
    for (const [at, part] of (word === "i" ? (["i", "+"] as const) : [word]).entries()) {
      if (index + at >= this.locals.length) throw this.#fail("writes past its last local");
      if (this.locals[index + at] !== part) this.revision++;
      this.locals[index + at] = part;
    }
    if (text !== "") this.#assign(localName(word, index), text);
  }

  /** Puts every value into its own variable, as another block expects it. Gives the words. */
  settle(): Words {
    // An expression names only its own variable and higher ones, so the lowest goes first.
    for (const [index, { word, text }] of this.#stack.entries()) {
      const settled = stackValue(word, index);
      if (settled.text !== text) this.lines.push(`${settled.text}=${text};`);
      this.#stack[index] = settled;
    }
    return { locals: this.locals, stack: this.#stack.map(({ word }) => word) };
  }

  #assign(name: string, text: string): void {
    if (this.#stack.some((value) => value.text.includes(name))) this.settle();
    this.lines.push(`${name}=${text};`);
  }

  #checkDepth(): void {
    if (this.#stack.length > this.#maxStack) throw this.#fail("overflows its operand stack");
  }
}
