// Finds a method's instructions by following its control flow. Without the Descriptor component
// nothing else tells where a method ends, or what it returns.
import { Reader } from "../../cap/components.ts";
import type { Handler } from "../../cap/methods.ts";
import { badBytecode } from "../exceptions.ts";
import type { BytecodeMethod, Result } from "../link/types.ts";
import type { Flow, Step } from "./emitter.ts";
import { instructionFor } from "./instructions.ts";

const flows = new WeakMap<BytecodeMethod, Flow>();

export function flowOf(method: BytecodeMethod): Flow {
  const flow = flows.get(method) ?? follow(method);
  flows.set(method, flow);
  return flow;
}

function follow(method: BytecodeMethod): Flow {
  const { start, home } = method;
  const fail = (cause: string): Error => badBytecode(`${method.name} ${cause}`);
  const { content } = home.components.read("method");
  let end = content.length;
  for (const offset of home.methods.keys())
    if (offset > method.offset && offset < end) end = offset;
  const code = new Reader(content.subarray(0, end), () => fail("runs past its end"));
  const handlers = home.handlers.filter((handler) => handler.start < end && handler.end > start);
  const handlersAt = covering(handlers);

  const steps = new Map<number, Step>();
  const leaders = new Set([start]);
  let result: Result = "never";
  let room = end - start;
  // A set's iterator also visits what is added on the way.
  for (const leader of leaders) {
    if (leader < start) throw fail("branches to before its start");
    for (code.offset = leader; !steps.has(code.offset);) {
      const step = decode(code, fail, handlersAt(code.offset));
      const { returns, stops, name } = step.instruction;
      steps.set(step.pc, step);
      // Switches that overlap could each be as long as the method.
      room -= step.next - step.pc;
      if (room < 0) throw fail("branches into the middle of an instruction");
      for (const target of step.targets) leaders.add(target);
      for (const { target } of step.handlers) leaders.add(target);
      if (name === "jsr") leaders.add(step.next);
      if (returns !== undefined && result !== "never" && returns !== result) {
        throw fail("returns values of two kinds");
      }
      result = returns ?? result;
      if (stops === true) break;
    }
  }

  let reached = start;
  for (const { pc, next } of [...steps.values()].sort((a, b) => a.pc - b.pc)) {
    if (pc < reached) throw fail(`branches into the middle of an instruction, at ${pc}`);
    reached = next;
  }
  const hasHandlers = handlers.length > 0;
  const isLeaf = !hasHandlers && ![...steps.values()].some(invokes);
  return { steps, leaders, result, hasHandlers, isLeaf, length: reached - start };
}

/** The handlers of each place. Those between two bounds share one list, to save memory. */
function covering(handlers: readonly Handler[]): (pc: number) => readonly Handler[] {
  const lists: (readonly Handler[] | undefined)[] = [];
  return (pc) => {
    let passed = 0;
    for (const { start, end } of handlers) passed += Number(start <= pc) + Number(end <= pc);
    return (lists[passed] ??= handlers.filter(({ start, end }) => pc >= start && pc < end));
  };
}

export function invokes({ instruction }: Step): boolean {
  return instruction.name.startsWith("invoke");
}

export function decode(
  code: Reader,
  fail: (cause: string) => Error,
  handlers: readonly Handler[] = [],
): Step {
  const pc = code.offset;
  const instruction = instructionFor(code.u1());
  if (instruction === undefined) throw fail(`has an unknown instruction at ${pc}`);
  const operands: number[] = [];
  const targets: number[] = [];
  const read = (format: string): void => {
    for (const letter of format) {
      const value = readOperand(code, letter);
      if (letter === "j" || letter === "J") targets.push(pc + value);
      else operands.push(value);
    }
  };
  read(instruction.operands);
  if (instruction.cases !== undefined) {
    const { count, format } = instruction.cases(operands);
    if (count < 0) throw fail(`has a switch with its bounds reversed at ${pc}`);
    for (let i = 0; i < count; i++) read(format);
  }
  return { pc, next: code.offset, instruction, operands, targets, handlers };
}

function readOperand(code: Reader, letter: string): number {
  switch (letter) {
    case "u":
      return code.u1();
    case "U":
      return code.u2();
    case "b":
    case "j":
      return (code.u1() << 24) >> 24;
    case "i":
      return (code.u2() << 16) | code.u2();
    default:
      return (code.u2() << 16) >> 16;
  }
}
