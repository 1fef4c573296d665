// Every instruction of the Java Card Virtual Machine 3.0.5, chapter 7, by opcode.
import type { Instruction } from "./emitter.ts";
import { arithmetic } from "./instructions/arithmetic.ts";
import { arrays } from "./instructions/arrays.ts";
import { calls } from "./instructions/calls.ts";
import { control } from "./instructions/control.ts";
import { objects } from "./instructions/objects.ts";
import { stack } from "./instructions/stack.ts";

const table = new Map([...stack, ...arithmetic, ...control, ...arrays, ...objects, ...calls]);

export function instructionFor(opcode: number): Instruction | undefined {
  return table.get(opcode);
}
