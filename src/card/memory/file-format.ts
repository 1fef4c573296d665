// A card image as JSON text. docs/simulator.md describes the format.
import { tryParseTlv } from "../../apdu/tlv.ts";
import { sha256 } from "../../crypto/hash.ts";
import { fromHex, toHex, utf8 } from "../../platform/bytes.ts";
import { CardletError, newerFormat } from "../../platform/errors.ts";
import { parseShallowJson } from "../../platform/json.ts";
import { type CardImage, MAX_CAPACITY } from "../card.ts";

const FORMAT = "cardlet-card";
const VERSION = 1;

export function encodeCardFile({ capacity, seed, values }: CardImage): string {
  const memory = Object.fromEntries([...values].map(([key, value]) => [key, toHex(value)]));
  const random = seed && { seed: toHex(seed.seed), counter: seed.counter };
  const card = { capacity, random, memory };
  return `${JSON.stringify({ format: FORMAT, version: VERSION, sha256: checksum(card), card }, null, 2)}\n`;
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
  if (file.version !== VERSION) throw damaged(name, "its version is not valid");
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
  const { capacity, memory, random, ...others } = card;
  if (!isCount(capacity) || capacity > MAX_CAPACITY) return undefined;
  if (!isObject(memory) || Object.keys(others).length > 0) return undefined;
  const values = new Map<string, Uint8Array>();
  for (const [key, value] of Object.entries(memory)) {
    if (!isHex(value)) return undefined;
    values.set(key, fromHex(value));
    if (key.startsWith("registry/") && tryParseTlv(fromHex(value)) === undefined) return undefined;
  }
  if (random === undefined) return { capacity, values, seed: undefined };
  if (!isObject(random) || Object.keys(random).length !== 2) return undefined;
  if (!isHex(random.seed) || !isCount(random.counter)) return undefined;
  return { capacity, values, seed: { seed: fromHex(random.seed), counter: random.counter } };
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

function damaged(name: string, cause: string): CardletError {
  return new CardletError("damaged-file", `${name} is damaged: ${cause}`, {
    hint: "Restore it from a backup, or clone another token of its keyset. It was left untouched.",
  });
}
