// The parameters of a prime curve (SEC 1 3.1.1), and those of the curves that OpenSSL has by name.
import { generateKeyPairSync, getCurves } from "node:crypto";
import { concat, copy, fromHex, NO_BYTES } from "../../platform/bytes.ts";
import { byteLength, toBytes, toInteger } from "../integers.ts";
import { element, type Element, elements, integer, members, Tag } from "../x509-der.ts";

export interface Point {
  readonly x: bigint;
  readonly y: bigint;
}

export interface Domain {
  readonly p: bigint;
  readonly a: bigint;
  readonly b: bigint;
  readonly g: Point;
  readonly n: bigint;
}

const UNCOMPRESSED = 0x04;
const PRIME_FIELD = fromHex("2A8648CE3D0101");

/** By the bits of the field. Each has the cofactor 1, and the first is a card's default. */
const NAMES: Record<number, readonly string[]> = {
  112: ["secp112r1"],
  128: ["secp128r1"],
  160: ["secp160r1"],
  192: ["prime192v1"],
  224: ["secp224r1", "brainpoolP224r1"],
  256: ["prime256v1", "secp256k1", "brainpoolP256r1"],
  320: ["brainpoolP320r1"],
  384: ["secp384r1", "brainpoolP384r1"],
  512: ["brainpoolP512r1"],
  521: ["secp521r1"],
};

let available: readonly string[] | undefined;
const named = new Map<string, Domain>();

/** Some builds of OpenSSL lack some. */
export function curveNames(bits: number): readonly string[] {
  return (NAMES[bits] ?? []).filter((name) => (available ??= getCurves()).includes(name));
}

export function namedDomain(name: string): Domain {
  const domain = named.get(name) ?? askOpenSsl(name);
  named.set(name, domain);
  return domain;
}

/** SEC 1 2.3.3. `length` is that of one coordinate. */
export function encodePoint({ x, y }: Point, length: number): Uint8Array {
  return concat(UNCOMPRESSED, toBytes(x, length), toBytes(y, length));
}

/** Of an uncompressed point, with no check. */
export function coordinates(encoded: Uint8Array): Point {
  const middle = (encoded.length + 1) / 2;
  return { x: toInteger(copy(encoded, 1, middle)), y: toInteger(copy(encoded, middle)) };
}

/** Whether it has the form of a point, compressed or not. */
export function isEncodedPoint(bytes: Uint8Array, length: number): boolean {
  if (bytes[0] === UNCOMPRESSED) return bytes.length === 1 + 2 * length;
  return (bytes[0] === 0x02 || bytes[0] === 0x03) && bytes.length === 1 + length;
}

/** SEC 1 C.4, with the domain spelled out (C.2). */
export function encodePrivateKey({ p, a, b, g, n }: Domain, scalar: bigint): Uint8Array {
  const length = byteLength(p);
  const octets = (value: bigint, size: number): Uint8Array =>
    element(Tag.OctetString, toBytes(value, size));
  const domain = element(
    Tag.Sequence,
    integer("1"),
    element(Tag.Sequence, element(Tag.ObjectIdentifier, PRIME_FIELD), integer(p.toString(16))),
    element(Tag.Sequence, octets(a, length), octets(b, length)),
    element(Tag.OctetString, encodePoint(g, length)),
    integer(n.toString(16)),
  );
  return element(Tag.Sequence, integer("1"), octets(scalar, byteLength(n)), element(0xa0, domain));
}

/** Node tells a curve's parameters only as a part of a key. */
function askOpenSsl(namedCurve: string): Domain {
  const { publicKey } = generateKeyPairSync("ec", {
    namedCurve,
    paramEncoding: "explicit",
    publicKeyEncoding: { type: "spki", format: "der" },
    privateKeyEncoding: { type: "sec1", format: "der" },
  });
  const [algorithm] = members(elements(publicKey)[0]);
  const [, field, curve, generator, order] = members(members(algorithm)[1]);
  const value = (found?: Element): bigint => toInteger(found?.content ?? NO_BYTES);
  const [a, b] = members(curve);
  const g = coordinates(generator?.content ?? NO_BYTES);
  return { p: value(members(field)[1]), a: value(a), b: value(b), g, n: value(order) };
}
