// One installation of a CAP file, on a card that is thrown away afterwards.
import { LifeCycle } from "../../apdu/command-sets/security-domain.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import type { CapFile } from "../../cap/archive.ts";
import { hexNumber, toHex } from "../../platform/bytes.ts";
import { CardletError, errorCode, errorMessage } from "../../platform/errors.ts";
import { readLoadFile } from "../applets/security-domain/load-file.ts";
import { type CardOptions, manageApplets, manufacture } from "../card.ts";

export interface Job {
  readonly cap: CapFile;
  readonly libraries: readonly CapFile[];
  readonly applets: readonly Uint8Array[];
  readonly parameters: Uint8Array;
}

export interface Problem {
  readonly code: string;
  readonly message: string;
  readonly hint?: string | undefined;
}

export interface Memory {
  readonly persistent: number;
  readonly transient: number;
}

export interface Trial {
  /** At the start, after the libraries, and at the end. */
  readonly free: Record<"blank" | "before" | "after", Memory>;
  readonly lacking: readonly string[] | undefined;
  readonly failure: Problem | undefined;
  /** The algorithms that the profile refused, with the latest last. */
  readonly refused: readonly string[];
  /** What the card reported, apart from lacking methods and the failure. */
  readonly reports: readonly string[];
}

/** The card has the algorithms in `granted`, whatever its profile says. */
export async function tryInstalling(
  job: Job,
  options: CardOptions,
  granted: readonly string[] = [],
): Promise<Trial> {
  const [doubts, faults]: [string[], unknown[]] = [[], []];
  const card = manageApplets(manufacture({ ...options, empty: true }), {
    onFault(error) {
      if (errorCode(error) === "not-in-profile") doubts.push(errorMessage(error));
      else if (errorCode(error) !== "lacking-method") faults.push(error);
    },
  });
  for (const name of granted) card.asked.set(name, true);
  await card.java.start((error) => new Error(errorMessage(error)));

  let failure: Problem | undefined;
  function step(what: string, work: () => void): void {
    const earlier = faults.length;
    try {
      if (failure === undefined) work();
    } catch (error) {
      if (!(error instanceof StatusError || error instanceof CardletError)) throw error;
      if (!(error instanceof StatusError)) failure = problemOf(error);
      // Where it knows the cause, the card reports it just before it gives a status word.
      else failure = faults.length > earlier ? problemOf(faults.pop()) : refusal(what, error.sw);
    }
  }
  const load = ({ aid, code }: CapFile): void =>
    step(`loading package ${toHex(aid)}`, () => card.load(readLoadFile(code), code));
  const measure = (): Memory => ({ persistent: card.memory.free, transient: card.ram.free });

  const blank = measure();
  job.libraries.forEach(load);
  const before = measure();
  load(job.cap);
  const [privileges, lifeCycle] = [new Uint8Array(3), Uint8Array.of(LifeCycle.Selectable)];
  for (const aid of job.applets) {
    const application = { aid, module: aid, loadFile: job.cap.aid, privileges, lifeCycle };
    step(`installing applet ${toHex(aid)}`, () => card.install(application, job.parameters));
  }
  return {
    free: { blank, before, after: measure() },
    lacking: card.java.platform?.lackingMethods(job.cap.aid),
    failure,
    refused: [...card.asked].flatMap(([name, has]) => (has === false ? name : [])),
    reports: [...faults.map(errorMessage), ...doubts],
  };
}

function refusal(what: string, sw: number): Problem {
  const code = sw === Sw.OutOfMemory ? "out-of-memory" : "content-refused";
  return { code, message: `${what} failed with ${hexNumber(sw, 4)}` };
}

export function problemOf(error: unknown): Problem {
  const hint = error instanceof CardletError ? error.hint : undefined;
  return { code: errorCode(error) ?? "content-refused", message: errorMessage(error), hint };
}
