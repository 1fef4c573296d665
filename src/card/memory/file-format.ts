// A card image as JSON text. docs/card-file.md describes the format.
import { LifeCycle, RegistryTag } from "../../apdu/command-sets/security-domain.ts";
import { findTlv, parseTlv, tryParseTlv } from "../../apdu/tlv.ts";
import { sha256 } from "../../crypto/hash.ts";
import { fromHex, NO_BYTES, readUint, toHex, utf8 } from "../../platform/bytes.ts";
import { CardletError, newerFormat } from "../../platform/errors.ts";
import { parseShallowJson } from "../../platform/json.ts";
import type { StoredJava } from "../../vm/card-port.ts";
import { isCardProfile } from "../profile/profile.ts";
import {
  type CardImage,
  damaged,
  DEFAULT_RAM,
  MAX_CAPACITY,
  MAX_RAM,
  PLATFORM_AREA,
} from "./image.ts";

const FORMAT = "cardlet-card";
const VERSION = 2;

export function encodeCardFile(image: CardImage): string {
  const { capacity, profile, seed, values, java } = image;
  const ram = image.ram === DEFAULT_RAM ? undefined : image.ram;
  const memory = Object.fromEntries([...values].map(([key, value]) => [key, toHex(value)]));
  const random = seed && { seed: toHex(seed.seed), counter: seed.counter };
  const card = { capacity, ram, random, memory, java, profile };
  // A card that needs nothing of version 2 stays open to a cardlet that knows only version 1.
  const version = (ram ?? java ?? profile) === undefined && fitsVersion1(values) ? 1 : VERSION;
  return `${JSON.stringify({ format: FORMAT, version, sha256: checksum(card), card }, null, 2)}\n`;
}

/** Version 1 has no global PIN, and its readers would take no notice of a lock. */
function fitsVersion1(values: CardImage["values"]): boolean {
  const states = parseTlv(values.get("registry/applications") ?? NO_BYTES).map(
    ({ children = [] }) => readUint(findTlv(children, RegistryTag.LifeCycle) ?? NO_BYTES),
  );
  return (
    states.every((state) => state <= LifeCycle.Selectable) &&
    ![...values.keys()].some((key) => key.startsWith(`${PLATFORM_AREA}/`))
  );
}

/** `name` is the file's, for the messages. */
export function decodeCardFile(text: string, name: string): CardImage {
  const file = parseObject(text);
  if (file?.format !== FORMAT) {
    if (file === undefined && text.includes(FORMAT)) throw damaged(name, "it is not whole JSON");
    throw new CardletError("not-a-card-file", `${name} is not a card file, or is damaged`, {
      hint: "Check the path, or restore the file from a backup. It was left untouched.",
    });
  }
  if (typeof file.version === "number" && file.version > VERSION) {
    throw newerFormat(name, file.version);
  }
  if (file.version !== 1 && file.version !== VERSION)
    throw damaged(name, "its version is not valid");
  const image = toImage(file.card);
  if (image === undefined) throw damaged(name, "its content is not a card's");
  if (file.sha256 !== checksum(file.card)) throw damaged(name, "its checksum does not match");
  return image;
}

/** Over compact JSON with sorted keys, so that saving it from a JSON tool does no harm. */
function checksum(card: unknown): string {
  return toHex(sha256(utf8(JSON.stringify(card, sortKeys))));
}

function sortKeys(_key: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function toImage(card: unknown): CardImage | undefined {
  if (!isObject(card)) return undefined;
  const { capacity, ram = DEFAULT_RAM, memory, random, java, profile, ...others } = card;
  if (!isCount(capacity) || capacity > MAX_CAPACITY) return undefined;
  if (!isCount(ram) || ram > MAX_RAM || (java !== undefined && !isStoredJava(java)))
    return undefined;
  if (profile !== undefined && !isCardProfile(profile)) return undefined;
  if (!isObject(memory) || Object.keys(others).length > 0) return undefined;
  const values = new Map<string, Uint8Array>();
  for (const [key, value] of Object.entries(memory)) {
    if (!isHex(value)) return undefined;
    values.set(key, fromHex(value));
    if (key.startsWith("registry/") && tryParseTlv(fromHex(value)) === undefined) return undefined;
  }
  const image = { capacity, ram, profile, values, java, seed: undefined };
  if (random === undefined) return image;
  if (!isObject(random) || Object.keys(random).length !== 2) return undefined;
  if (!isHex(random.seed) || !isCount(random.counter)) return undefined;
  return { ...image, seed: { seed: fromHex(random.seed), counter: random.counter } };
}

/** The virtual machine checks the lines themselves, when the first command starts it. */
function isStoredJava(value: unknown): value is StoredJava {
  if (!isObject(value) || Object.keys(value).length !== 3) return false;
  return [value.packages, value.applets, value.objects].every(
    (lines) => Array.isArray(lines) && lines.every((line) => typeof line === "string"),
  );
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = parseShallowJson(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isHex(value: unknown): value is string {
  return typeof value === "string" && value.length % 2 === 0 && /^[0-9A-F]+$/.test(value);
}
