// Joins a method's blocks into the source of a function.
import type { BytecodeMethod } from "../link/types.ts";
import { STACK_WORDS } from "../machine.ts";
import { localName, type Word } from "./frame.ts";
import { asLoops, asSwitch, type Block } from "./layout.ts";

/** What a call takes of the Java stack beyond its locals and operands. */
const FRAME_WORDS = 8;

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
  let body = (catches.size === 0 ? asLoops(ordered) : undefined) ?? asSwitch(ordered);
  if (catches.size > 0) {
    const cases = [...catches].map(([code, number]) => `case ${number}:${code}break;`).join("");
    const unwind = `r0=vm.caught(e);vm.stack=sp+${size};vm.fuel-=${length};`;
    body = `for(;;)try{${body}}catch(e){if(h!==0){${unwind}switch(h){${cases}}}throw e}`;
  }
  const variables = [...new Set(body.match(/\b[lmsr]\d+\b/g))]
    .filter((name) => !parameters.includes(name))
    .map((name) => `,${name}=${/^[mr]/.test(name) ? "NULL" : 0}`);
  return `function m${method.offset}(${["vm", ...parameters].join()}){
const c=vm.context,sp=vm.stack;
if((vm.stack=sp+${size})>${STACK_WORDS}||(vm.fuel-=${length})<0)vm.runAway();
let p=0,h=0,i=0,v=0,o=NULL${variables.join("")};
${body}}`;
}
