// Where an applet is. Translated code notes its place before each instruction that leaves the fast
// path, and each method notes its caller's. So a stack trace costs nothing until it is read.
import { toHex } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import type { CardPort } from "./card-port.ts";
import type { BytecodeMethod, CapPackage } from "./link/types.ts";

/** The Java stack in 16-bit words, several times a real card's. */
export const STACK_WORDS = 4096;
/** Of that stack, for a change of owner, which takes several JavaScript frames. */
export const SWITCH_WORDS = 24;
/** What a call takes of it beyond its locals and operands. */
const FRAME_WORDS = 8;
const MAX_FRAMES = 24;

/** The place of a change of owner. */
export const IN_RUNTIME = 0;

/** At the first word of each frame, the place of its caller. Only one machine runs at a time. */
export const CALLERS = new Int32Array(STACK_WORDS + 1);

/** A copy of that, and of the machine's fields of these names. */
export interface Trail {
  readonly at: number;
  readonly leafCaller: number;
  readonly stack: number;
  readonly callers: Int32Array;
}

/** A failure of bytecode, with its stack trace. */
export class AppletFault extends CardletError {
  /** The innermost first, each as `Class.method(File.java:line)` or by its offsets. */
  readonly frames: readonly string[];

  constructor(code: string, message: string, { frames, hint }: StackTrace) {
    super(code, message, { hint });
    this.frames = frames;
    // What console.error shows. The simulator's own calls would tell its user nothing.
    this.stack = [`${this.name}: ${message}`, ...frames].join("\n    at ");
  }
}

export interface StackTrace {
  readonly frames: readonly string[];
  /** Why some frames have no names. */
  readonly hint: string | undefined;
}

export function frameWords({ argumentWords, maxLocals, maxStack }: BytecodeMethod): number {
  return argumentWords + maxLocals + maxStack + FRAME_WORDS;
}

/** A place as one number. It is negative in a leaf, a method that calls none and has no frame. */
export function placeOf({ home }: BytecodeMethod, pc: number, isLeaf: boolean): number {
  return (isLeaf ? -1 : 1) * (home.slot * 0x10000 + pc);
}

export function stackTrace(
  trail: Trail,
  packages: readonly CapPackage[],
  { instruments }: CardPort,
): StackTrace {
  const places = walk(trail, packages);
  const shown = places.slice(0, MAX_FRAMES);
  const names = shown.map(({ method, pc }) => instruments?.name(method.home, pc));
  const frames = shown.map(
    ({ method: { home, offset }, pc }, n) =>
      names[n] ?? `package ${toHex(home.aid)}, method ${offset}, pc ${pc}`,
  );
  if (places.length > shown.length) frames.push(`${places.length - shown.length} more`);
  const nameless = shown[names.indexOf(undefined)]?.method.home;
  const hint =
    nameless &&
    (instruments?.whyNameless(nameless) ??
      "For names and lines, convert the applet with -debug, and give that CAP file to --cap or to a workbench.");
  return { frames, hint };
}

function walk(
  { at, leafCaller, stack, callers }: Trail,
  packages: readonly CapPackage[],
): { method: BytecodeMethod; pc: number }[] {
  const places = [];
  for (let [place, top] = [at, stack]; top > 0;) {
    const [slot, pc] = [Math.abs(place) >> 16, Math.abs(place) & 0xffff];
    let method: BytecodeMethod | undefined;
    for (const other of packages.find((home) => home.slot === slot)?.methods.values() ?? []) {
      if (other.offset <= pc && other.offset > (method?.offset ?? -1)) method = other;
    }
    if (method !== undefined) places.push({ method, pc });
    if (place < 0) place = leafCaller;
    else {
      top -= method === undefined ? SWITCH_WORDS : frameWords(method);
      place = callers[top] ?? IN_RUNTIME;
    }
  }
  return places;
}
