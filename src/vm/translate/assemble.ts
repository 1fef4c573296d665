// Puts a method's blocks together as the source of one function.
import type { BytecodeMethod } from "../link/types.ts";
import { STACK_WORDS } from "../machine.ts";
import { localName, type Word } from "./frame.ts";
import { asLoops, asSwitch, type Block } from "./layout.ts";

/** What a call takes of the Java stack beyond its locals and operands. */
const FRAME_WORDS = 8;

/** Stands before each `return`. */
export const LEAVE = "vm.stack=sp;";

export interface Parts {
  readonly method: BytecodeMethod;
  readonly length: number;
  /** Of the arguments. */
  readonly words: readonly Word[];
  readonly blocks: readonly Block[];
  readonly catches: ReadonlyMap<string, number>;
}

export function assemble({ method, length, words, blocks, catches }: Parts): string {
  const parameters = words.flatMap((word, index) => (word === "+" ? [] : localName(word, index)));
  const size = method.argumentWords + method.maxLocals + method.maxStack + FRAME_WORDS;
  const ordered = blocks.toSorted((a, b) => a.pc - b.pc);
  const cases = [...catches].map(([code, number]) => `case ${number}:${code}break;`).join("");
  const unwind = `r0=vm.caught(e);vm.stack=sp+${size};vm.fuel-=${length};`;
  const guarded = (loop: string): string =>
    `for(;;)try{${loop}}catch(e){if(h!==0){${unwind}switch(h){${cases}}}throw e}`;
  let body =
    catches.size > 0 ? asSwitch(ordered, guarded) : (asLoops(ordered) ?? asSwitch(ordered));
  let enter = `const sp=vm.stack;if((vm.stack=sp+${size})>${STACK_WORDS}||(vm.fuel-=${length})<0)vm.runAway();`;
  if (catches.size === 0 && !blocks.some(({ calls }) => calls)) {
    // It cannot recurse, and only a loop or a call that checks the fuel can run it again.
    enter = `vm.fuel-=${length};`;
    body = body.replaceAll(LEAVE, "");
  }
  const variables = [...new Set(body.match(/\b([lmsr]\d+|[phivo])\b/g))]
    .filter((name) => !parameters.includes(name))
    .map((name) => `let ${name}=${/^[mro]/.test(name) ? "NULL" : 0};`);
  return `function m${method.offset}(${["vm", ...parameters].join()}){
const c=vm.context;${enter}
${variables.join("")}
${body}}`;
}
