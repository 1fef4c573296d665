// A card's profile from its JCAlgTest result file: docs/card-profiles.md gives each rule.
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { type Release, RELEASES } from "../../cap/releases.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { badOption, CardletError } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";
import { count } from "../../platform/text.ts";
import { MAX_CAPACITY, MAX_RAM } from "../memory/image.ts";
import { isAtr } from "../vpcd/atr.ts";
import { type CardProfile, isCardProfile, MIN_COMMIT_CAPACITY } from "./profile.ts";
import { parseResultFile, type ResultFile } from "./result-file.ts";

/** The largest public file has 600 KB. */
const MAX_FILE_SIZE = 2 * 1024 * 1024;
/** The most that the API's calls with a short can tell. */
const MAX_SHORT = 0x7fff;
const MIN_FREE_RAM = 256;
/** A file with more answers than this, and no "no" among them, is of a test gone wrong. */
const MAX_UNANIMOUS = 200;

/** The path of a result file, or what a card has made of one. */
export type ProfileSource = string | URL | CardProfile;

export function readProfile(source: ProfileSource): CardProfile {
  if (isCardProfile(source)) return source;
  if (typeof source !== "string" && typeof (source as Partial<URL> | null)?.href !== "string") {
    throw badOption("profile must be the path of a JCAlgTest result file");
  }
  const path = typeof source === "string" ? source : fileURLToPath(source);
  const file = parseResultFile(readText(path, MAX_FILE_SIZE));
  if (Object.keys(file.algorithms).length === 0) {
    const cause = file.facts.has("algtestjclient version")
      ? "is from JCAlgTest, but says of no algorithm whether the card has it"
      : "is no JCAlgTest result file";
    throw new CardletError("not-a-profile", `${path} ${cause}`, {
      hint: "Give the result of its test of supported algorithms, usually named ALGSUPPORT. Performance and AID results do not serve.",
    });
  }
  return new Interpreter(file).profile(basename(path));
}

class Interpreter {
  readonly #file: ResultFile;
  readonly #notes: string[] = [];

  constructor(file: ResultFile) {
    this.#file = file;
  }

  profile(fileName: string): CardProfile {
    const { failedTests, contradictions } = this.#file;
    const ram = this.#fact("JCSystem.MEMORY_TYPE_TRANSIENT_RESET", "Available RAM memory");
    const commit = this.#fact("JCSystem.getMaxCommitCapacity()");
    const profile = {
      name: firstCell(this.#fact("Card name")) || fileName,
      atr: this.#atr(),
      ...this.#versions(),
      capacity: this.#capacity(),
      ram: this.#size("RAM", ram, MIN_FREE_RAM, MAX_RAM),
      commitCapacity: this.#size("commit capacity", commit, MIN_COMMIT_CAPACITY, MAX_SHORT),
      objectDeletion: !/^no\b/i.test(this.#fact("JCSystem.isObjectDeletionSupported")),
      algorithms: this.#algorithms(),
      notes: this.#notes,
    };
    if (failedTests > 0) {
      this.#notes.push(`${count(failedTests, "test")} ended with an error, which is no answer.`);
    }
    if (contradictions.length > 0) {
      const names = contradictions.slice(0, 3).join(", ") + (contradictions.length > 3 ? "…" : "");
      this.#notes.push(`The file says both yes and no of ${names}, and no counts.`);
    }
    return profile;
  }

  #fact(...labels: string[]): string {
    const texts = labels.map((label) => this.#file.facts.get(label.toLowerCase()));
    return texts.find((text) => text !== undefined) ?? "";
  }

  #fallBack(what: string, text: string): void {
    const said = firstCell(text);
    const cause = said === "" ? `gives no ${what}` : `gives no usable ${what} (${said})`;
    this.#notes.push(`The file ${cause}, so the default holds.`);
  }

  #atr(): string | undefined {
    const text = this.#fact("Card ATR", "ATR");
    const digits = firstCell(text).replace(/\(.*|[\s:]/g, "");
    // Some files have it twice in a row.
    const hex = /^((?:[0-9a-f]{2})+?)\1?$/i.exec(digits)?.[1];
    if (hex !== undefined && isAtr(fromHex(hex))) return toHex(fromHex(hex));
    this.#fallBack("ATR", text);
    return undefined;
  }

  #algorithms(): CardProfile["algorithms"] {
    const { algorithms } = this.#file;
    const answers = Object.values(algorithms).flatMap((section) => Object.values(section));
    if (answers.length <= MAX_UNANIMOUS || answers.includes(false)) return algorithms;
    this.#notes.push("The file says yes to every algorithm, as no card does, so it tells of none.");
    return {};
  }

  #size(what: string, text: string, least: number, most: number): number | undefined {
    const bytes = bytesIn(text);
    if (bytes >= least && bytes <= most) return bytes;
    this.#fallBack(what, text);
    return undefined;
  }

  /** The figure is what the test applet left free, so a small one says little of the card. */
  #capacity(): number | undefined {
    const text = this.#fact("JCSystem.MEMORY_TYPE_PERSISTENT", "Available EEPROM memory");
    const bytes = this.#size("size of persistent memory", text, MAX_SHORT + 1, Infinity);
    if (bytes === undefined || bytes <= MAX_CAPACITY) return bytes;
    this.#notes.push(`Persistent memory is cut to the simulator's ${MAX_CAPACITY} bytes.`);
    return MAX_CAPACITY;
  }

  /** `getVersion` tells only the first two numbers of a release. */
  #versions(): Pick<CardProfile, "javaCard" | "version"> {
    const stated = this.#fact("JavaCard support version");
    const told = versionIn(this.#fact("JCSystem.getVersion()[Major.Minor]"));
    const javaCard = releaseOf(versionIn(stated)) ?? this.#guessRelease(told);
    if (javaCard === undefined) this.#fallBack("Java Card version", stated);
    const [major = 0, minor = 0] = (releaseOf(told) ? told : (javaCard ?? ""))
      .split(".")
      .map(Number);
    return { javaCard, version: major === 0 ? undefined : (major << 8) | minor };
  }

  /** The test applet comes in a build for each release, and the card has at least that. */
  #guessRelease(told: string): Release | undefined {
    const build = /_jc(\d)(\d)(\d)/i.exec(this.#fact("AlgTest applet version"))?.slice(1).join(".");
    const family = RELEASES.filter((release) => release.startsWith(told.slice(0, 3)));
    const ran = family.find((release) => release === build);
    const release = ran ?? (told === "" ? undefined : family.at(-1));
    if (release !== undefined) {
      const ground = ran ? "for which the test applet was built" : "the last that fits getVersion";
      this.#notes.push(`The file names no Java Card version, so it is ${release}, ${ground}.`);
    }
    return release;
  }
}

function firstCell(text: string): string {
  return (text.split(/[;,\t|]/)[0] ?? "").trim().slice(0, 100);
}

/** NaN unless it is an exact figure with its unit, so that "2,792B" is not read as 2. */
function bytesIn(text: string): number {
  return Number(/^(\d+) ?B\b/i.exec(text)?.[1]);
}

/** A spreadsheet makes "3" of 3.0, and in some countries "2,2" of 2.2. */
function versionIn(text: string): string {
  const match = /^(\d)(?:[.,] ?(\d)(\.\d)?)?\s*(?:$|[;,\t|])/.exec(text);
  return match === null ? "" : `${match[1] ?? ""}.${match[2] ?? "0"}${match[3] ?? ""}`;
}

/** 2.1.2 and 3.0.2 added nothing to the API, and 2.2.0 passes for 2.2.1. */
function releaseOf(version: string): Release | undefined {
  const family = RELEASES.filter((release) => release.slice(0, 3) === version.slice(0, 3));
  return family.findLast((release) => release <= version) ?? family[0];
}
