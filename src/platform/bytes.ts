import { CardletError } from "./errors.ts";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Joins byte strings; a number stands for one byte. */
export function concat(...parts: readonly (Uint8Array | number)[]): Uint8Array {
  let length = 0;
  for (const part of parts) length += typeof part === "number" ? 1 : part.length;
  const joined = new Uint8Array(length);
  let offset = 0;
  for (const part of parts) {
    if (typeof part === "number") {
      joined[offset++] = part;
    } else {
      joined.set(part, offset);
      offset += part.length;
    }
  }
  return joined;
}

/** A real copy of the bytes or of a part, also of a Buffer, whose `slice` shares memory. */
export function copy(bytes: Uint8Array, from = 0, to = bytes.length): Uint8Array {
  // `subarray` would first move a short array off the heap, which costs more than copying it.
  if (bytes.constructor === Uint8Array) return bytes.slice(from, to);
  return new Uint8Array(bytes.subarray(from, to));
}

type Numbers = Uint8Array | Int8Array | Int16Array | Int32Array;

/** Between two different arrays. For a few values a loop is quicker than making a view. */
export function copyInto(
  target: Numbers,
  to: number,
  source: Numbers,
  from: number,
  length: number,
): void {
  if (length > 64) target.set(source.subarray(from, from + length), to);
  else for (let i = 0; i < length; i++) target[to + i] = source[from + i] ?? 0;
}

/** Takes the same time wherever two values of one length differ, so it may compare secrets. */
export function equal(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  let difference = 0;
  for (let i = 0; i < a.length; i++) difference |= (a[i] ?? 0) ^ (b[i] ?? 0);
  return difference === 0;
}

export function startsWith(bytes: Uint8Array, prefix: Uint8Array): boolean {
  return equal(copy(bytes, 0, prefix.length), prefix);
}

/** `value` as `length` big-endian bytes. */
export function uint(value: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = length - 1, rest = value; i >= 0 && rest > 0; i--, rest = Math.floor(rest / 256)) {
    bytes[i] = rest % 256;
  }
  return bytes;
}

/** The big-endian number in up to six bytes. */
export function readUint(bytes: Uint8Array): number {
  let value = 0;
  for (const byte of bytes) value = value * 256 + byte;
  return value;
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Upper-case hex without separators. */
export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex").toUpperCase();
}

export function hexNumber(value: number, digits = 2): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

/**
 * Reads hex as people write it: packed, or with spaces, colons, commas or `0x`, in either case.
 * An error gives the position and never the text, which may be a key.
 */
export function fromHex(text: string): Uint8Array {
  if (text.length % 2 === 0 && !/[^0-9a-f]/i.test(text)) return copy(Buffer.from(text, "hex"));
  let digits = "";
  for (const match of text.matchAll(/[^\s:,]+/g)) {
    const prefix = /^0x/i.test(match[0]) ? 2 : 0;
    const group = match[0].slice(prefix);
    const start = match.index + prefix + 1;
    const stray = group.search(/[^0-9a-f]/i);
    if (stray >= 0) throw badHex(`character ${start + stray} is not a hex digit`);
    if (prefix > 0 && group.length === 1) digits += "0";
    else if (group.length % 2 === 1 || group === "") {
      throw badHex(`the group at character ${start} does not have two digits for each byte`);
    }
    digits += group;
  }
  return copy(Buffer.from(digits, "hex"));
}

function badHex(cause: string): CardletError {
  return new CardletError("bad-hex", `not hex: ${cause}`, {
    hint: "Write bytes as 00A40400, 00 A4 04 00, 00:A4:04:00 or 0x00,0xA4,0x04,0x00.",
  });
}
