// As much DER (X.690) as keys, signatures and the entries of a CRL need. The library is slow to
// load, and takes seconds over a few thousand entries.
import { concat, fromHex, readUint, toHex, uint, utf8 } from "../platform/bytes.ts";

export const Tag = {
  Boolean: 0x01,
  Integer: 0x02,
  BitString: 0x03,
  OctetString: 0x04,
  Null: 0x05,
  ObjectIdentifier: 0x06,
  UtcTime: 0x17,
  GeneralizedTime: 0x18,
  Sequence: 0x30,
} as const;

export interface Element {
  readonly tag: number;
  readonly content: Uint8Array;
  /** With its tag and length. */
  readonly whole: Uint8Array;
}

export function element(tag: number, ...parts: readonly (Uint8Array | number)[]): Uint8Array {
  const content = concat(...parts);
  if (content.length < 0x80) return concat(tag, content.length, content);
  const size = Math.ceil(content.length.toString(16).length / 2);
  return concat(tag, 0x80 | size, uint(content.length, size), content);
}

/** What a SEQUENCE holds. It throws for anything else. */
export function members(sequence: Element | undefined): Element[] {
  if (sequence?.tag !== Tag.Sequence) throw new Error("no SEQUENCE");
  return elements(sequence.content);
}

export function elements(bytes: Uint8Array): Element[] {
  const found: Element[] = [];
  for (let at = 0; at < bytes.length;) {
    const [tag = 0, first = 0] = [bytes[at], bytes[at + 1]];
    const start = at + 2 + (first < 0x80 ? 0 : first & 0x7f);
    const end = start + (first < 0x80 ? first : readUint(bytes.subarray(at + 2, start)));
    if (first === 0x80 || end > bytes.length) throw new Error("a wrong length");
    found.push({ tag, content: bytes.subarray(start, end), whole: bytes.subarray(at, end) });
    at = end;
  }
  return found;
}

/** A number that is not negative, from hex. */
export function integer(hex: string): Uint8Array {
  const digits = BigInt(`0x${hex}`).toString(16);
  const padding = digits.length % 2 === 1 ? "0" : /^[89a-f]/.test(digits) ? "00" : "";
  return element(Tag.Integer, fromHex(padding + digits));
}

/** In upper-case hex, without the byte that keeps it positive. */
export function readInteger(value: Element | undefined): string {
  if (value?.tag !== Tag.Integer) throw new Error("no INTEGER");
  return toHex(value.content).replace(/^00(?=[89A-F])/, "");
}

/** RFC 5280 5.1.2.4: UTCTime through 2049. */
export function time(at: number): Uint8Array {
  const text = new Date(at).toISOString().replace(/[-:T]|\.\d+/g, "");
  return text < "2050"
    ? element(Tag.UtcTime, utf8(text.slice(2)))
    : element(Tag.GeneralizedTime, utf8(text));
}
