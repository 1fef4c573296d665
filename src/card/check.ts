// What a CAP file is and needs, found by installing it on cards that are thrown away afterwards.
import { LifeCycle } from "../apdu/command-sets/security-domain.ts";
import { StatusError, Sw } from "../apdu/status.ts";
import { type CapFile, type CapSource, readCapFile } from "../cap/archive.ts";
import { Components } from "../cap/components.ts";
import { readHeader, readImports } from "../cap/header.ts";
import { standardName } from "../cap/package-names.ts";
import { firstRelease, laterImports } from "../cap/releases.ts";
import { equal, hexNumber, NO_BYTES, toHex } from "../platform/bytes.ts";
import { badOption, CardletError, errorCode, errorMessage } from "../platform/errors.ts";
import { readLoadFile } from "./applets/security-domain/load-file.ts";
import { type CardOptions, manageApplets, manufacture } from "./card.ts";
import { MAX_CAPACITY, MAX_RAM } from "./memory/image.ts";
import type { CardProfile } from "./profile/profile.ts";
import { readProfile } from "./profile/read.ts";
import type { AppletManager } from "./runtime/applet-manager.ts";

export interface CheckOptions extends Pick<CardOptions, "profile" | "capacity" | "ram"> {
  /** The packages that it imports, each after those that it imports itself. */
  libraries?: readonly CapSource[];
  /** Installs only this one of its applets. */
  applet?: Uint8Array;
  parameters?: Uint8Array;
}

export interface Problem {
  readonly code: string;
  readonly message: string;
  readonly hint?: string | undefined;
}

export interface CapCheck {
  /** AIDs are in hex. */
  readonly aid: string;
  readonly version: string;
  readonly format: string;
  readonly applets: readonly string[];
  readonly imports: readonly { aid: string; name: string | null; version: string }[];
  /** The first release of Java Card that has those imports. */
  readonly javaCard: string | null;
  /** The API's methods that it names and the simulator lacks. Null if it could not be linked. */
  readonly lacking: readonly string[] | null;
  /** In bytes, without its libraries. `persistent` includes `code`. Null if it installs nowhere. */
  readonly memory: { code: number; persistent: number; transient: number } | null;
  /** The profile's name, and the bytes that the card had free. */
  readonly card: { profile: string | null; persistent: number; transient: number };
  readonly installs: boolean;
  /** Why it does not. */
  readonly problems: readonly Problem[];
  /** What may still go wrong on the real card. */
  readonly warnings: readonly string[];
}

interface Job {
  readonly cap: CapFile;
  readonly libraries: readonly CapFile[];
  readonly applets: readonly Uint8Array[];
  readonly parameters: Uint8Array;
}

type Bytes = Record<"persistent" | "transient", number>;

interface Trial {
  /** The free memory at the start, after the libraries, and at the end. */
  readonly free: Record<"blank" | "before" | "after", Bytes>;
  readonly lacking: string[] | undefined;
  readonly failure: Problem | undefined;
  /** What the profile refused, with the latest last. */
  readonly refused: string[];
  readonly reports: readonly unknown[];
}

const MAX_MISSING = 32;
/** Every card has the others, if it has their release. */
const OPTIONAL_PACKAGE = /^javacardx\.(?!crypto$)/;

export async function checkCap(file: CapSource, options: CheckOptions = {}): Promise<CapCheck> {
  const job = readJob(file, options);
  const profile = options.profile === undefined ? undefined : readProfile(options.profile);
  const components = Components.ofLoadFile(job.cap.code);
  const imports = readImports(components);
  const trial = await attempt(job, { profile, capacity: options.capacity, ram: options.ram });
  const { best, problems } = trial.failure
    ? await diagnose(job, trial, trial.failure, profile)
    : { best: trial, problems: [] };
  const { before, after } = best.free;
  const optional = imports.flatMap(
    ({ aid }) => standardName(aid)?.match(OPTIONAL_PACKAGE)?.input ?? [],
  );
  return {
    aid: toHex(job.cap.aid),
    version: job.cap.version,
    format: readHeader(components).format,
    applets: job.cap.applets.map(toHex),
    imports: imports.map(({ aid, major, minor }) => ({
      aid: toHex(aid),
      name: standardName(aid) ?? null,
      version: `${major}.${minor}`,
    })),
    javaCard:
      imports
        .flatMap((wanted) => firstRelease(wanted) ?? [])
        .sort()
        .at(-1) ?? null,
    lacking: best.lacking ?? null,
    memory: best.failure ? null : { code: job.cap.code.length, ...minus(before, after) },
    card: { profile: profile?.name ?? null, ...trial.free.blank },
    installs: trial.failure === undefined,
    problems,
    warnings: [
      ...best.reports.filter((report) => errorCode(report) !== "lacking-method").map(errorMessage),
      ...(best.failure ? [] : best.refused).map(
        (name) => `it asks for ${name}, which the card lacks, and goes on`,
      ),
      ...(profile ? optional : []).map((name) => `no profile tells whether a card has ${name}`),
    ],
  };
}

function readJob(file: CapSource, options: CheckOptions): Job {
  const { libraries = [], applet, parameters = NO_BYTES } = options;
  const cap = readCapFile(file);
  if (applet !== undefined && !cap.applets.some((aid) => equal(aid, applet))) {
    const hint = `Its applets: ${cap.applets.map(toHex).join(", ") || "none"}.`;
    throw badOption(`the package has no applet ${toHex(applet)}`, hint);
  }
  const applets = applet ? [applet] : cap.applets;
  return { cap, libraries: libraries.map(readCapFile), applets, parameters };
}

/** An installation ends at its first obstacle, so each is lifted in turn to find the next. */
async function diagnose(
  job: Job,
  first: Trial,
  failure: Problem,
  profile: CardProfile | undefined,
): Promise<{ best: Trial; problems: Problem[] }> {
  const roomy = {
    profile: profile && { ...profile, javaCard: undefined },
    capacity: MAX_CAPACITY,
    ram: MAX_RAM,
  };
  const missing: string[] = [];
  let best = await attempt(job, roomy);
  while (best.failure && best.refused.length > 0 && missing.length < MAX_MISSING) {
    missing.push(...best.refused.slice(-1));
    best = await attempt(job, roomy, missing);
  }
  const name = profile?.name ?? "the card";
  const imports = [...job.libraries, job.cap].flatMap(({ code }) =>
    readImports(Components.ofLoadFile(code)),
  );
  const tooNew = profile && laterImports(imports, profile);
  const problems = tooNew ? [problemOf(tooNew)] : [];
  if (best.failure) return { best, problems: [...problems, best.failure] };
  for (const algorithm of missing) {
    problems.push({ code: "missing-algorithm", message: `${name} lacks ${algorithm}` });
  }
  const needs = minus(best.free.blank, best.free.after);
  for (const kind of ["persistent", "transient"] as const) {
    const has = first.free.blank[kind];
    if (needs[kind] <= has) continue;
    const message = `it needs ${needs[kind]} bytes of ${kind} memory, and ${name} has ${has} free`;
    problems.push({ code: "out-of-memory", message });
  }
  return { best, problems: problems.length > 0 ? problems : [failure] };
}

/** The card has the algorithms in `granted`, whatever its profile says. */
async function attempt(
  job: Job,
  options: CardOptions,
  granted: readonly string[] = [],
): Promise<Trial> {
  const reports: unknown[] = [];
  const image = manufacture({ ...options, empty: true });
  const card = manageApplets(image, { onFault: (error) => reports.push(error) });
  for (const name of granted) card.asked.set(name, true);
  await card.java.start((error) => new Error(errorMessage(error)));
  const measure = (): Bytes => ({ persistent: card.memory.free, transient: card.ram.free });
  const blank = measure();
  let before = blank;
  let failure: Problem | undefined;
  let [step, known] = ["", 0];
  const begin = (what: string): void => void ([step, known] = [what, reports.length]);
  try {
    for (const cap of [...job.libraries, job.cap]) {
      begin(`loading package ${toHex(cap.aid)}`);
      before = measure();
      if (card.registry.has(cap.aid))
        throw badOption(`two packages have the AID ${toHex(cap.aid)}`);
      card.load(readLoadFile(cap.code), cap.code);
    }
    for (const aid of job.applets) {
      begin(`installing applet ${toHex(aid)}`);
      install(card, job, aid);
    }
  } catch (error) {
    if (
      !(error instanceof CardletError || error instanceof StatusError) ||
      errorCode(error) === "bad-option"
    )
      throw error;
    // The card tells its owner the cause just before it gives the host a status word.
    const told = reports.length > known && errorCode(reports.at(-1)) !== "not-in-profile";
    failure =
      error instanceof StatusError && !told
        ? refusal(step, error.sw)
        : problemOf(error instanceof StatusError ? reports.pop() : error);
  }
  const refused = [...card.asked].flatMap(([name, has]) => (has === false ? name : []));
  const lacking = card.java.platform?.lackingMethods(job.cap.aid);
  return { free: { blank, before, after: measure() }, lacking, failure, refused, reports };
}

function install(card: AppletManager, { cap, parameters }: Job, aid: Uint8Array): void {
  const [privileges, lifeCycle] = [new Uint8Array(3), Uint8Array.of(LifeCycle.Selectable)];
  card.install({ aid, module: aid, loadFile: cap.aid, privileges, lifeCycle }, parameters);
}

function refusal(step: string, sw: number): Problem {
  const code = sw === Sw.OutOfMemory ? "out-of-memory" : "content-refused";
  return { code, message: `${step} failed with ${hexNumber(sw, 4)}` };
}

function problemOf(error: unknown): Problem {
  const hint = error instanceof CardletError ? error.hint : undefined;
  return { code: errorCode(error) ?? "content-refused", message: errorMessage(error), hint };
}

function minus(a: Bytes, b: Bytes): Bytes {
  return { persistent: a.persistent - b.persistent, transient: a.transient - b.transient };
}
