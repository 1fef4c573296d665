// The counts of a package's instructions, as lines and branches of its Java source.
import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { Reader, badCap } from "../../cap/components.ts";
import { type DebugMethod, lineAt } from "../../cap/debug.ts";
import { sha256 } from "../../crypto/hash.ts";
import { concat, toHex, utf8 } from "../../platform/bytes.ts";
import { decode } from "../../vm/translate/decode.ts";
import type { Step } from "../../vm/translate/emitter.ts";
import type { Subject } from "./subject.ts";

/** Where projects keep their sources, from the CAP file's folder or the current one. */
const SOURCE_ROOTS = [".", "src", "src/main/java", "../src", "../src/main/java"];

/** The counts of one source file. */
export interface Counts {
  /** Absolute if the file was found. */
  readonly path: string;
  /** Tells this build of its package from any other. */
  readonly build: string;
  /** Each by its key in lcov: the line; "line,name"; and "line,pc,branch". */
  readonly lines: Map<string, number>;
  readonly methods: Map<string, number>;
  readonly branches: Map<string, number>;
}

export interface FileCoverage {
  readonly path: string;
  readonly lines: { readonly covered: number; readonly total: number };
  readonly branches: { readonly covered: number; readonly total: number };
  readonly missedLines: readonly number[];
  /** Lines that ran, with a branch that was never taken. */
  readonly partialLines: readonly number[];
}

export function countsOf(subject: Subject, sources: string | undefined): Counts[] {
  const { classes = [], code, counts } = subject;
  const build = toHex(sha256(concat(code, utf8(JSON.stringify(classes))))).slice(0, 16);
  const files = new Map<string, Counts>();
  for (const { name, file, methods } of classes.filter(({ methods }) => methods.length > 0)) {
    const found = files.get(file) ?? {
      path: findSource(file, sources === undefined ? [subject.folder, "."] : [sources]),
      build,
      lines: new Map<string, number>(),
      methods: new Map<string, number>(),
      branches: new Map<string, number>(),
    };
    files.set(file, found);
    for (const method of methods) {
      const first = lineAt(method, method.start);
      const overloaded = methods.some((other) => other !== method && other.name === method.name);
      const label = `${name}.${method.name}${overloaded ? `@${first}` : ""}`;
      found.methods.set(`${first},${label}`, counts[method.start] ?? 0);
      for (const step of stepsOf(subject, method)) {
        const line = String(lineAt(method, step.pc));
        found.lines.set(line, Math.max(found.lines.get(line) ?? 0, counts[step.pc] ?? 0));
        for (const [n, taken] of branchCounts(step, counts).entries()) {
          found.branches.set(`${line},${step.pc},${n}`, taken);
        }
      }
    }
  }
  return [...files.values()];
}

export function summarize({ path, lines, branches }: Counts): FileCoverage {
  const missed = (counts: Map<string, number>): number[] =>
    [...counts].flatMap(([key, count]) => (count === 0 ? parseInt(key) : [])).sort((a, b) => a - b);
  const [missedLines, missedBranches] = [missed(lines), missed(branches)];
  return {
    path,
    lines: { covered: lines.size - missedLines.length, total: lines.size },
    branches: { covered: branches.size - missedBranches.length, total: branches.size },
    missedLines,
    partialLines: [...new Set(missedBranches)].filter((line) => !missedLines.includes(line)),
  };
}

function* stepsOf({ code, name }: Subject, { start, end }: DebugMethod): Generator<Step> {
  const fail = (): Error => badCap(name, "its debug component does not fit its methods");
  for (const reader = new Reader(code.subarray(0, end), fail, start); !reader.done;) {
    yield decode(reader, fail);
  }
}

/** For each way on. Cases of a switch that share their code are one way. */
function branchCounts({ pc, targets, instruction }: Step, counts: Float64Array): number[] {
  const taken = [...new Set(targets)].map((to) => counts[pc + 1 + targets.indexOf(to)] ?? 0);
  const [jumps] = taken;
  if (instruction.stops !== true && jumps !== undefined) taken.push((counts[pc] ?? 0) - jumps);
  return taken.length > 1 ? taken : [];
}

function findSource(file: string, folders: readonly string[]): string {
  const roots = folders.flatMap((folder) => SOURCE_ROOTS.map((root) => resolve(folder, root)));
  const candidates = [file, basename(file)].flatMap((name) =>
    roots.map((root) => join(root, name)),
  );
  return candidates.find((path) => existsSync(path)) ?? file;
}
