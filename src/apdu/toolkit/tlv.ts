// COMPREHENSION-TLV: ETSI TS 101 220 7.1.1, with the tags of TS 102 223 9.3.
import { concat, copy, hexNumber, readUint } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";

export const ToolkitTag = {
  CommandDetails: 0x01,
  DeviceIdentities: 0x02,
  Result: 0x03,
  Duration: 0x04,
  AlphaIdentifier: 0x05,
  Address: 0x06,
  SmsTpdu: 0x0b,
  TextString: 0x0d,
  Tone: 0x0e,
  ResponseLength: 0x11,
  DefaultText: 0x17,
  ImmediateResponse: 0x2b,
} as const;

export interface ComprehensionTlv {
  /** Without the comprehension flag. */
  readonly tag: number;
  /** A receiver that does not know the tag must refuse the whole message. */
  readonly required: boolean;
  readonly value: Uint8Array;
}

/** One object with a one-byte tag, flagged "comprehension required". */
export function encodeComprehensionTlv(
  tag: number,
  ...parts: readonly (Uint8Array | number)[]
): Uint8Array {
  const value = concat(...parts);
  if (value.length > 0xff) throw badToolkit(`a value of ${value.length} bytes is over 255`);
  return concat(tag | 0x80, ...(value.length < 0x80 ? [] : [0x81]), value.length, value);
}

export function parseComprehensionTlv(bytes: Uint8Array): ComprehensionTlv[] {
  return [...comprehensionObjects(bytes)];
}

/** Gives each object before it looks at the next, so the start of a broken run can be read. */
export function* comprehensionObjects(bytes: Uint8Array): Generator<ComprehensionTlv> {
  for (let at = 0; at < bytes.length;) {
    const first = bytes[at] ?? 0;
    if (first === 0x00 || first === 0x80 || first === 0xff) {
      throw badToolkit(`${hexNumber(first)} at offset ${at} is not a tag`);
    }
    // 7F announces two more bytes, the first of which carries the flag.
    const [field, flag, lengthAt] =
      first === 0x7f
        ? [readUint(bytes.subarray(at + 1, at + 3)), 0x8000, at + 3]
        : [first, 0x80, at + 1];
    const [start, end] = valueBounds(bytes, lengthAt);
    if (end > bytes.length) throw badToolkit(`the object at offset ${at} runs past the end`);
    yield { tag: field & ~flag, required: field >= flag, value: copy(bytes.subarray(start, end)) };
    at = end;
  }
}

/** TS 102 223 annex C: a length is 00 to 7F, or 81 and then 80 to FF. */
export function valueBounds(bytes: Uint8Array, at: number): [start: number, end: number] {
  const [first, second = 0] = bytes.subarray(at, at + 2);
  if (first !== undefined && first < 0x80) return [at + 1, at + 1 + first];
  if (first === 0x81 && second >= 0x80) return [at + 2, at + 2 + second];
  throw badToolkit(`the length at offset ${at} is missing or invalid`);
}

export function badToolkit(cause: string): CardletError {
  return new CardletError("bad-toolkit", `not a toolkit message: ${cause}`);
}
