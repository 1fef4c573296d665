// What a CAP file is and needs, and what keeps it from installing on a card.
import { type CapSource, readCapFile } from "../../cap/archive.ts";
import { Components } from "../../cap/components.ts";
import { readHeader, readImports } from "../../cap/header.ts";
import { standardName } from "../../cap/package-names.ts";
import { firstRelease, laterImports } from "../../cap/releases.ts";
import { equal, NO_BYTES, toHex } from "../../platform/bytes.ts";
import { badOption } from "../../platform/errors.ts";
import type { CardOptions } from "../card.ts";
import { MAX_CAPACITY, MAX_RAM } from "../memory/image.ts";
import type { CardProfile } from "../profile/profile.ts";
import { readProfile } from "../profile/read.ts";
import {
  type Job,
  type Memory,
  type Problem,
  problemOf,
  type Trial,
  tryInstalling,
} from "./trial.ts";

export interface CheckOptions extends Pick<CardOptions, "profile" | "capacity" | "ram"> {
  /** The packages that it imports, each after those that it imports itself. */
  libraries?: readonly CapSource[];
  /** Installs only this one of its applets. */
  applet?: Uint8Array;
  parameters?: Uint8Array;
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
  /** The bytes of its load file. */
  readonly size: number;
  /** In bytes, with its load file and without its libraries. Null if it installs on no card. */
  readonly memory: Memory | null;
  /** The profile's name and notes, and the bytes that the card had free. */
  readonly card: Memory & { readonly profile: string | null; readonly notes: readonly string[] };
  readonly installs: boolean;
  /** Why it does not. */
  readonly problems: readonly Problem[];
  /** What may still go wrong on the real card. */
  readonly warnings: readonly string[];
}

/** The search for missing algorithms ends after so many. */
const MAX_MISSING = 32;
/** Every card has the others, if it has their release. */
const OPTIONAL_PACKAGE = /^javacardx\.(?!crypto$)/;

export async function checkCap(file: CapSource, options: CheckOptions = {}): Promise<CapCheck> {
  const job = readJob(file, options);
  const profile = options.profile === undefined ? undefined : readProfile(options.profile);
  const components = Components.ofLoadFile(job.cap.code);
  const imports = readImports(components);
  const trial = await tryInstalling(job, { profile, capacity: options.capacity, ram: options.ram });
  const { best, problems } = trial.failure
    ? await diagnose(job, trial, trial.failure, profile)
    : { best: trial, problems: [] };
  const { before, after } = best.free;
  const optional = imports
    .map(({ aid }) => standardName(aid) ?? "")
    .filter((name) => OPTIONAL_PACKAGE.test(name));
  const releases = imports.flatMap((wanted) => firstRelease(wanted) ?? []);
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
    javaCard: releases.sort().at(-1) ?? null,
    lacking: best.lacking ?? null,
    size: job.cap.code.length,
    memory: best.failure ? null : minus(before, after),
    card: { profile: profile?.name ?? null, notes: profile?.notes ?? [], ...trial.free.blank },
    installs: trial.failure === undefined,
    problems,
    warnings: [
      ...best.reports,
      ...best.refused.map((name) => `it asks for ${name}, which the card lacks`),
      ...(profile ? optional : []).map((name) => `no profile tells whether a card has ${name}`),
    ],
  };
}

function readJob(file: CapSource, options: CheckOptions): Job {
  const { applet, parameters = NO_BYTES } = options;
  const [cap, libraries] = [readCapFile(file), options.libraries?.map(readCapFile) ?? []];
  const twice = [cap, ...libraries]
    .map(({ aid }) => toHex(aid))
    .find((aid, at, all) => all.indexOf(aid) < at);
  if (twice !== undefined) throw badOption(`two packages have the AID ${twice}`);
  if (applet !== undefined && !cap.applets.some((aid) => equal(aid, applet))) {
    const hint = `Its applets: ${cap.applets.map(toHex).join(", ") || "none"}.`;
    throw badOption(`the package has no applet ${toHex(applet)}`, hint);
  }
  const applets = applet ? [applet] : cap.applets;
  return { cap, libraries, applets, parameters };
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
  let best = await tryInstalling(job, roomy);
  while (best.failure && best.refused.length > 0 && missing.length < MAX_MISSING) {
    missing.push(...best.refused.slice(-1));
    best = await tryInstalling(job, roomy, missing);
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

function minus(a: Memory, b: Memory): Memory {
  return { persistent: a.persistent - b.persistent, transient: a.transient - b.transient };
}
