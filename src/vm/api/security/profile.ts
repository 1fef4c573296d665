// Refuses the algorithms and keys that the card of a profile lacks. See docs/card-profiles.md.
import { CardletError } from "../../../platform/errors.ts";
import { type CardPort, combinationName, type PlatformProfile } from "../../card-port.ts";
import { CryptoException } from "./exception.ts";

const { NO_SUCH_ALGORITHM } = CryptoException;

/** Undefined where the file does not tell. */
type Answer = boolean | undefined;

/** As the tables of engine.ts give it. */
interface Request {
  readonly name: string;
  readonly partNames?: string;
  readonly byParts?: true;
}

/** `engine` is the class behind the object that an applet asks for. */
export function requireAlgorithm(card: CardPort, engine: string, request: Request): void {
  if (card.profile === undefined) return;
  const { name, partNames = "", byParts } = request;
  const className = engine.replace(/(MessageRecovery)?(Impl|\$OneShot)$/, "");
  const what = byParts ? `${className}.getInstance(${partNames})` : `${className}.${name}`;
  ask(card, what, ({ algorithms }) => {
    const combinations = byParts && algorithms[`${className}.getInstance`];
    if (combinations) return combinations[combinationName(partNames)] === true;
    const [own, inherited] = [className, className.replace(/^(AEAD|Initialized)/, "")].map(
      (key) => algorithms[key],
    );
    // JCAlgTest asks for GCM and CCM by their CIPHER constants.
    return own?.[name] ?? own?.[name.replace("ALG_", "CIPHER_")] ?? inherited?.[name];
  });
}

/** `kind` is as in "RSA_PUBLIC". JCAlgTest tries a transient key at one length only. */
export function requireKey(card: CardPort, kind: string, memory: number, bits: number): void {
  const type = `TYPE_${kind}${["", "_TRANSIENT_RESET", "_TRANSIENT_DESELECT"][memory] ?? ""}`;
  ask(card, `KeyBuilder.${type} of ${bits} bits`, ({ algorithms }) => {
    const keys = algorithms.KeyBuilder ?? {};
    // It tries no EC key but the private one.
    const ofLength = atLength(keys, `TYPE_${kind.replace(/^EC_FP_.*/, "EC_FP_PRIVATE")}`, bits);
    if (memory === 0 || ofLength === false) return ofLength;
    return keys[type] && ofLength;
  });
}

export function requireKeyPair(card: CardPort, name: string, bits: number): void {
  ask(card, `KeyPair.${name} of ${bits} bits`, ({ algorithms }) =>
    atLength(algorithms.KeyPair ?? {}, name, bits),
  );
}

const DES_BITS: Record<string, number | undefined> = { DES: 64, DES3_2KEY: 128, DES3_3KEY: 192 };

function atLength(answers: Readonly<Record<string, boolean>>, type: string, bits: number): Answer {
  const tried = Object.entries(answers).flatMap(([name, has]) => {
    const [prefix, length = ""] = name.split(" LENGTH_");
    return prefix === type ? { has, bits: DES_BITS[length] ?? Number(/\d+$/.exec(length)) } : [];
  });
  if (tried.length === 0) return undefined;
  // The LENGTH_HMAC constants are sizes of blocks, and set no limit.
  if (type === "TYPE_HMAC") return tried.some(({ has }) => has);
  const exact = tried.find((candidate) => candidate.bits === bits);
  if (exact !== undefined) return exact.has;
  // An untried length is lacking if the card has none at all, or ends below it.
  const longest = Math.max(0, ...tried.map((other) => (other.has ? other.bits : 0)));
  return tried.some((other) => other.bits > longest && other.bits < bits) || longest === 0
    ? false
    : undefined;
}

function ask(card: CardPort, what: string, find: (profile: PlatformProfile) => Answer): void {
  const { profile, asked } = card;
  if (profile === undefined) return;
  const answer = asked.has(what) ? asked.get(what) : find(profile);
  if (answer === undefined && !asked.has(what)) {
    const message = `the profile of ${profile.name} does not tell whether it has ${what}`;
    const hint = "The simulator grants it. Try it on the real card.";
    card.report(new CardletError("not-in-profile", message, { hint }));
  }
  // The latest stands last.
  asked.delete(what);
  asked.set(what, answer);
  if (answer === false) throw NO_SUCH_ALGORITHM.because(`${profile.name} lacks ${what}`);
}
