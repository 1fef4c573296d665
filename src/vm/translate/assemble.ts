// Puts a method's blocks together as the source of one function.
import { frameWords, placeOf, STACK_WORDS } from "../call-stack.ts";
import type { BytecodeMethod } from "../link/types.ts";
import type { Flow } from "./emitter.ts";
import { localName, type Word } from "./frame.ts";
import { asLoops, asSwitch, type Block } from "./layout.ts";

export interface Parts {
  readonly method: BytecodeMethod;
  readonly flow: Flow;
  /** Of the arguments. */
  readonly words: readonly Word[];
  readonly blocks: readonly Block[];
  readonly catches: ReadonlyMap<string, number>;
}

export function assemble(parts: Parts): string {
  const parameters = parts.words.flatMap((word, at) => (word === "+" ? [] : localName(word, at)));
  const code = body(parts);
  const variables = [...new Set(code.match(/\b([lmsr]\d+|[phivo])\b/g))]
    .filter((name) => !parameters.includes(name))
    .map((name) => `let ${name}=${/^[mro]/.test(name) ? "NULL" : 0};`);
  return `function m${parts.method.offset}(${["vm", ...parameters].join()}){
const c=vm.context;${prologue(parts)}
${variables.join("")}
${code}}`;
}

function prologue({ method, flow: { isLeaf, length } }: Parts): string {
  // A leaf cannot recurse, and only a loop or a call that checks the fuel can run it again.
  if (isLeaf) return `vm.fuel-=${length};`;
  const exhausted = `(vm.stack=sp+${frameWords(method)})>${STACK_WORDS}||(vm.fuel-=${length})<0`;
  const start = placeOf(method, method.start, false);
  return `const sp=vm.stack;CALLERS[sp]=vm.at;if(${exhausted})runAway(vm,${start});`;
}

function body({ method, flow, blocks, catches }: Parts): string {
  const ordered = blocks.toSorted((a, b) => a.pc - b.pc);
  if (catches.size === 0) return asLoops(ordered) ?? asSwitch(ordered);
  const cases = [...catches].map(([code, number]) => `case ${number}:${code}break;`).join("");
  const unwind = `r0=vm.caught(e);vm.stack=sp+${frameWords(method)};vm.fuel-=${flow.length};`;
  const handle = `if(h===0)throw e;${unwind}switch(h){${cases}}throw THROWN`;
  return asSwitch(ordered, (loop) => `for(;;)try{${loop}}catch(e){${handle}}`);
}
