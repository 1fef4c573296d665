// Text strings (ETSI TS 102 223 8.15) in the alphabets of 3GPP TS 23.038.
import { concat, copy, hexNumber, NO_BYTES, readUint } from "../../platform/bytes.ts";
import { badToolkit } from "./tlv.ts";

/** Data coding schemes. `Gsm8` is the GSM alphabet with one character to a byte. */
export const Coding = { Gsm7: 0x00, Gsm8: 0x04, Ucs2: 0x08 } as const;

const ESCAPE = 0x1b;
const CR = 0x0d;
// TS 23.038 6.2.1, and the extension table of 6.2.1.1.
const ALPHABET = [
  "@£$¥èéùìòÇ\nØø\rÅå",
  "Δ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ",
  " !\"#¤%&'()*+,-./",
  "0123456789:;<=>?",
  "¡ABCDEFGHIJKLMNO",
  "PQRSTUVWXYZÄÖÑÜ§",
  "¿abcdefghijklmno",
  "pqrstuvwxyzäöñüà",
].join("");
const EXTENSION = "\f^{}\\[~]|€";
const EXTENSION_CODES = [0x0a, 0x14, 0x28, 0x29, 0x2f, 0x3c, 0x3d, 0x3e, 0x40, 0x65];

/** One byte for each GSM character, two for an extended one; undefined if one has no code. */
export function toGsm(text: string): Uint8Array | undefined {
  const codes: number[] = [];
  for (const character of text) {
    const code = ALPHABET.indexOf(character);
    const extended = EXTENSION_CODES[EXTENSION.indexOf(character)];
    if (code >= 0 && code !== ESCAPE) codes.push(code);
    else if (extended !== undefined) codes.push(ESCAPE, extended);
    else return undefined;
  }
  return Uint8Array.from(codes);
}

function fromGsm(codes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < codes.length; at++) {
    const escaped = codes[at] === ESCAPE;
    const code = codes[escaped ? ++at : at] ?? ESCAPE;
    // 6.2.1.1: an unknown extension shows as the basic character, and a second escape as a space.
    const extended = escaped ? EXTENSION[EXTENSION_CODES.indexOf(code)] : undefined;
    text += extended ?? (code === ESCAPE ? " " : (ALPHABET[code] ?? "\ufffd"));
  }
  return text;
}

/** The value of a text string: its coding, then the text. By default GSM if it can, else UCS2. */
export function encodeText(text: string, coding?: number): Uint8Array {
  const gsm = toGsm(text);
  coding ??= gsm === undefined ? Coding.Ucs2 : Coding.Gsm8;
  if (coding === Coding.Ucs2) return concat(coding, toUcs2(text));
  if (gsm === undefined) throw badToolkit("the text has a character outside the GSM alphabet");
  return concat(coding, coding === Coding.Gsm7 ? pack(gsm) : gsm);
}

export function parseText(value: Uint8Array): string {
  const [scheme] = value;
  if (scheme === undefined) return "";
  const body = value.subarray(1);
  const coding = alphabetOf(scheme);
  if (coding === Coding.Gsm8) return fromGsm(body);
  if (coding === Coding.Gsm7) return fromGsm(unpack(body));
  if (coding === undefined) throw badToolkit(`the text coding ${hexNumber(scheme)} is unknown`);
  if (body.length % 2 === 1) throw badToolkit("UCS2 text has an odd number of bytes");
  return fromUcs2(body);
}

/** Which of `Coding` a data coding scheme names (TS 23.038 4); undefined if compressed or reserved. */
export function alphabetOf(scheme: number): number | undefined {
  if (scheme >= 0xf0) return scheme & 0x04;
  return (scheme & 0xa0) === 0 && (scheme & 0x0c) !== 0x0c ? scheme & 0x0c : undefined;
}

/** An alpha identifier (8.2): GSM text, or `80` and UCS2. */
export function encodeAlpha(text: string): Uint8Array {
  if (text === "") return NO_BYTES;
  return toGsm(text) ?? concat(0x80, toUcs2(text));
}

/** Reads the forms of TS 102 221 annex A, each of which may be padded with FF. */
export function parseAlpha(value: Uint8Array): string {
  const [form, length = 0, page = 0] = value;
  if (form === 0x80) {
    return fromUcs2(value.subarray(1, value.length - 1 + (value.length % 2))).replace(
      /\uffff+$/,
      "",
    );
  }
  if (form !== 0x81 && form !== 0x82) return fromGsm(value.filter((code) => code !== 0xff));
  const [base, start] = form === 0x81 ? [page << 7, 3] : [readUint(value.subarray(2, 4)), 4];
  return Array.from(value.subarray(start, start + length), (code) =>
    code < 0x80 ? fromGsm(Uint8Array.of(code)) : ucs2Character(base + code - 0x80),
  ).join("");
}

/** FFFF is padding, and a greater sum would wrap around to ASCII. */
function ucs2Character(code: number): string {
  return code < 0xffff ? String.fromCharCode(code) : "\ufffd";
}

export function toUcs2(text: string): Uint8Array {
  return Buffer.from(text, "utf16le").swap16();
}

export function fromUcs2(bytes: Uint8Array): string {
  return Buffer.from(copy(bytes)).swap16().toString("utf16le");
}

/** Seven spare bits would read as "@", so they hold a CR (TS 23.038 6.1.2.3.1). */
function pack(codes: Uint8Array): Uint8Array {
  const padded = codes.length % 8 === 7 || (codes.length % 8 === 0 && codes.at(-1) === CR);
  return packSeptets(padded ? concat(codes, CR) : codes);
}

function packSeptets(codes: Uint8Array): Uint8Array {
  const packed = new Uint8Array(Math.ceil((codes.length * 7) / 8));
  codes.forEach((code, i) => {
    const at = (i * 7) >> 3;
    const bits = (code & 0x7f) << ((i * 7) % 8);
    packed[at] = (packed[at] ?? 0) | bits;
    if (bits > 0xff) packed[at + 1] = bits >> 8;
  });
  return packed;
}

function unpack(packed: Uint8Array): Uint8Array {
  const codes = Uint8Array.from({ length: Math.floor((packed.length * 8) / 7) }, (_, i) => {
    const at = (i * 7) >> 3;
    return (((packed[at] ?? 0) | ((packed[at + 1] ?? 0) << 8)) >> ((i * 7) % 8)) & 0x7f;
  });
  return codes.length % 8 === 0 && codes.at(-1) === CR ? codes.subarray(0, -1) : codes;
}
