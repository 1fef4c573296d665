// What a developer attaches to simulated cards: Java names for faults, coverage, and costs.
import { existsSync } from "node:fs";
import type { CapSource } from "../../cap/archive.ts";
import { equal, toHex } from "../../platform/bytes.ts";
import { badOption, CardletError } from "../../platform/errors.ts";
import type { Instruments, LoadedCode, Meter } from "../../vm/instruments.ts";
import { type CommandCost, newCost, warnings } from "./costs.ts";
import type { FileCoverage } from "./coverage.ts";
import { HOW_TO_DEBUG, Subject } from "./subject.ts";

export interface WorkbenchOptions {
  /** CAP files with a Debug component, as paths, file URLs or bytes. */
  caps?: readonly CapSource[] | undefined;
  /** Also tells `onFault` where each status word was thrown. */
  verbose?: boolean | undefined;
  /** Counts what runs, for coverage and costs. That makes bytecode several times slower. */
  count?: boolean | undefined;
  /** The folder of the Java sources, unless it is near the CAP file. */
  sources?: string | undefined;
}

export interface Workbench {
  /** Of each APDU so far, on all the cards that have this workbench. */
  readonly costs: readonly CommandCost[];
  /** What in those costs would harm a real card. */
  warnings(): string[];
  /** For each source file. With a folder, it is added to the `lcov.info` there, and gives the sums. */
  coverage(folder?: string): Promise<FileCoverage[]>;
}

export function createWorkbench(options: WorkbenchOptions = {}): Workbench {
  return new Bench(options);
}

/** The side that a card sees. */
export class Bench implements Workbench, Instruments, Meter {
  /** The AIDs of the packages that ran with no CAP file given. */
  readonly uncounted = new Set<string>();
  readonly verbose: boolean;
  readonly meter: Meter | undefined;
  bytecodes = 0;
  readonly #subjects: readonly Subject[];
  readonly #sources: string | undefined;
  readonly #counts = new WeakMap<LoadedCode, Float64Array>();
  readonly #lateAllocations = new Map<string, number>();
  readonly #costs: CommandCost[] = [];
  /** For each CAP file, whether its own build has run, or only another one of its package. */
  readonly #ran = new Map<Subject, "own" | "other">();
  #cost = newCost(new Uint8Array());

  constructor({ caps = [], verbose = false, count = false, sources }: WorkbenchOptions) {
    if (!Array.isArray(caps)) throw badOption("caps must be a list of CAP files");
    if (sources !== undefined && !existsSync(sources))
      throw badOption(`there is no folder ${sources}`, "Name the folder of the Java sources.");
    const subjects = (caps as CapSource[]).map((cap) => new Subject(cap));
    this.#subjects = subjects.filter(
      ({ aid, code }, at) =>
        subjects.findIndex((other) => equal(other.aid, aid) && equal(other.code, code)) === at,
    );
    this.#sources = sources;
    this.verbose = verbose;
    this.meter = count ? this : undefined;
  }

  get costs(): readonly CommandCost[] {
    this.#ensureCounting();
    return this.#costs;
  }

  /** Runs one command. `memory` is its card's. */
  measure<T>(command: Uint8Array, memory: { readonly writes: number }, run: () => T): T {
    if (this.meter === undefined) return run();
    const [cost, { writes }] = [newCost(command), memory];
    this.#costs.push((this.#cost = cost));
    this.bytecodes = 0;
    const result = run();
    Object.assign(cost, { bytecodes: this.bytecodes, writes: memory.writes - writes });
    return result;
  }

  warnings(): string[] {
    return warnings(this.costs, this.#lateAllocations);
  }

  async coverage(folder?: string): Promise<FileCoverage[]> {
    this.ensureCoverage();
    const [{ countsOf, summarize }, { addToFolder }] = await Promise.all([
      import("./coverage.ts"),
      import("./lcov.ts"),
    ]);
    // Zeros from a wrong file must not replace the sums of the right one.
    const wrong = this.#subjects.find((subject) => this.#ran.get(subject) === "other");
    if (wrong !== undefined) throw new CardletError("other-build", otherBuild(wrong));
    const files = this.#subjects.flatMap((subject) => countsOf(subject, this.#sources));
    if (folder === undefined) return files.map(summarize);
    for (const { counts } of this.#subjects) counts.fill(0);
    return (await addToFolder(folder, files)).map(summarize);
  }

  /** Throws unless there can be any. */
  ensureCoverage(): void {
    this.#ensureCounting();
    if (this.#subjects.length === 0)
      throw badOption("coverage needs the applet's CAP file", "Give it to --cap, or in caps.");
    const bare = this.#subjects.find(({ classes }) => classes === undefined);
    if (bare === undefined) return;
    throw new CardletError("no-debug", `${bare.name} has no Debug component, and so no lines`, {
      hint: HOW_TO_DEBUG,
    });
  }

  name(code: LoadedCode, pc: number): string | undefined {
    return this.#subjectOf(code)?.frame(pc);
  }

  className(code: LoadedCode, offset: number): string | undefined {
    return this.#subjectOf(code)?.classes?.find((known) => known.offset === offset)?.name;
  }

  whyNameless(code: LoadedCode): string | undefined {
    const given = this.#givenFor(code);
    if (given === undefined) return undefined;
    return given.is(code)
      ? `${given.name} has no Debug component for that. ${HOW_TO_DEBUG}`
      : otherBuild(given);
  }

  countsOf(code: LoadedCode): Float64Array {
    let counts = this.#counts.get(code);
    if (counts === undefined) {
      const [subject, given] = [this.#subjectOf(code), this.#givenFor(code)];
      if (given === undefined) this.uncounted.add(toHex(code.aid));
      else if (subject !== undefined) this.#ran.set(subject, "own");
      else if (!this.#ran.has(given)) this.#ran.set(given, "other");
      counts = subject?.counts ?? new Float64Array(code.components.read("method").content.length);
      this.#counts.set(code, counts);
    }
    return counts;
  }

  cryptographicCall(method: string): void {
    const calls = this.#cost.cryptographicCalls;
    calls[method] = (calls[method] ?? 0) + 1;
  }

  allocated(bytes: number, place: string | undefined): void {
    this.#cost.allocations++;
    this.#cost.allocatedBytes += bytes;
    if (place !== undefined)
      this.#lateAllocations.set(place, (this.#lateAllocations.get(place) ?? 0) + 1);
  }

  journaled(bytes: number): void {
    this.#cost.transactionBytes = Math.max(this.#cost.transactionBytes, bytes);
  }

  #subjectOf(code: LoadedCode): Subject | undefined {
    return this.#subjects.find((subject) => subject.is(code));
  }

  /** The CAP file of that package, if need be of another build. */
  #givenFor(code: LoadedCode): Subject | undefined {
    return this.#subjectOf(code) ?? this.#subjects.find(({ aid }) => equal(aid, code.aid));
  }

  #ensureCounting(): void {
    if (this.meter === undefined)
      throw badOption("this workbench counts nothing", "Make it with count: true.");
  }
}

function otherBuild({ name }: Subject): string {
  return `${name} is another build than the one on the card. Install it with: cardlet gp install --force`;
}
