// The lines of a JCAlgTest result file. Many went through a spreadsheet or an editor, which left
// them with mixed separators and stray quotes that a CSV parser would refuse.
import { combinationName } from "../../vm/card-port.ts";

export interface ResultFile {
  /** The text after each label, by the label in lower case. The first of a label counts. */
  readonly facts: ReadonlyMap<string, string>;
  readonly algorithms: Record<string, Record<string, boolean>>;
  /** How many tests ended with an error, which is neither yes nor no. */
  readonly failedTests: number;
  /** The algorithms that have both answers. Each counts as lacking. */
  readonly contradictions: readonly string[];
}

const LINE = /^[\s;,|]*([^;,:\t|]*)[;,:\t|]?(.*)$/;
/** Old files have "Class" before it, a wrong package, or backslashes before its dots. */
const HEADING = /^(?:class )?javacardx?\\?\.\w+\\?\.(\w+)(\.OneShot)?(\.getInstance)?/i;
const ALGORITHM = /^(?:ALG|TYPE|CIPHER|SIG_CIPHER)_[\w /]{1,80}$/;
const CLASSES = [
  ...["Cipher", "AEADCipher", "Signature", "KeyAgreement", "KeyBuilder", "KeyPair"],
  ...["MessageDigest", "InitializedMessageDigest", "RandomData", "Checksum"],
];
/** No line that counts comes near it. */
const MAX_LINE = 400;

export function parseResultFile(text: string): ResultFile {
  const facts = new Map<string, string>();
  const algorithms: ResultFile["algorithms"] = {};
  const contradictions = new Set<string>();
  let failedTests = 0;
  let section: string | undefined;
  for (const line of text.split("\n")) {
    const cleaned = line.slice(0, MAX_LINE).replaceAll('"', "");
    const [, first = "", rest = ""] = LINE.exec(cleaned) ?? [];
    const label = first.trim().replace(/\s+/g, " ");
    const name = label.toUpperCase();
    const heading = HEADING.exec(label);
    if (heading !== null) {
      section = sectionOf(heading);
    } else if (!ALGORITHM.test(name)) {
      if (!facts.has(label.toLowerCase())) facts.set(label.toLowerCase(), rest.trim());
    } else if (section !== undefined) {
      const answer = /[^\s;,|]+/.exec(rest)?.[0].toLowerCase() ?? "-";
      if (answer === "yes" || answer === "no") {
        const answers = (algorithms[section] ??= {});
        for (const key of keysOf(section, name)) {
          if (answers[key] === (answer === "no")) contradictions.add(key);
          answers[key] = answer === "yes" && answers[key] !== false;
        }
      } else if (answer !== "-") {
        failedTests++;
      }
    }
  }
  for (const [name, answers] of Object.entries(algorithms)) {
    // These try every combination, and thousands fail, so a card file lists only the others.
    if (!name.endsWith(".getInstance")) continue;
    algorithms[name] = Object.fromEntries(Object.entries(answers).filter(([, has]) => has));
  }
  return { facts, algorithms, failedTests, contradictions: [...contradictions] };
}

function sectionOf([, name = "", oneShot, byParts]: RegExpExecArray): string | undefined {
  const known = CLASSES.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
  if (known === undefined || oneShot !== undefined) return undefined;
  return byParts === undefined ? known : `${known}.getInstance`;
}

function keysOf(section: string, name: string): string[] {
  if (section.endsWith(".getInstance")) return [combinationName(name)];
  // A constant with two names has both, and one is misspelled.
  return name.replace("ALG_ALG_", "ALG_").split("/");
}
