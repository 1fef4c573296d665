// Prime curves and their keys, for OpenSSL and on the card. OpenSSL does all the point arithmetic.
import { createECDH, createPrivateKey, generateKeyPairSync } from "node:crypto";
import { encodeTlv, parseTlv } from "cardlet/apdu";
import { Type } from "./codes.js";
import { bitLength, hex, sample, toBytes, toNumber } from "./numbers.js";

/** `times(k)` is k times the generator, uncompressed. */
export function namedCurve(name) {
  const { publicKey } = generateKeyPairSync("ec", { namedCurve: name, paramEncoding: "explicit" });
  const [info] = parseTlv(publicKey.export({ type: "spki", format: "der" }));
  const [, field, equation, , order, cofactor] = info.children[0].children[1].children;
  const [p, a, b, n, h] = [
    field.children[1],
    ...equation.children.slice(0, 2),
    order,
    cofactor,
  ].map(({ value }) => toNumber(value));
  const points = new Map();
  const times = (k) => {
    if (points.has(k)) return points.get(k);
    const ecdh = createECDH(name);
    ecdh.setPrivateKey(toBytes(k % n));
    return points.set(k, ecdh.getPublicKey()).get(k);
  };
  const bits = bitLength(p);
  return { name, p, a, b, n, h, times, bits, size: Math.ceil(bits / 8) };
}

/** The same equation with another generator, as PACE makes one. */
export function withGenerator(curve, factor) {
  const name = `${curve.name} with another generator`;
  return { ...curve, name, times: (k) => curve.times(k * factor) };
}

/** A curve that nobody has named: the image of `curve` under (x, y) -> (u^2 x, u^3 y). */
export function isomorphic(curve, u) {
  const { p, a, b, size } = curve;
  const times = (k) => {
    const point = curve.times(k);
    const [x, y] = [1, 1 + size].map((start) => toNumber(point.subarray(start, start + size)));
    const scaled = [x * u ** 2n, y * u ** 3n].map((value) => toBytes(value % p, size));
    return Buffer.concat([Buffer.of(4), ...scaled]);
  };
  const name = `an unnamed curve of ${curve.bits} bits`;
  return { ...curve, name, a: (a * u ** 4n) % p, b: (b * u ** 6n) % p, times };
}

/** A scalar that is the same in every run, and no longer than the field. */
export const scalar = ({ n, size }, label) => toNumber(sample(size, label)) % n;

export const derInteger = (number) =>
  encodeTlv(0x02, toBytes(number, Math.floor(bitLength(number) / 8) + 1));

/** SEC 1 C.4, with explicit parameters. */
export function opensslKey(curve, secret) {
  const { p, a, b, n, h, size, times } = curve;
  const octets = (number) => encodeTlv(0x04, toBytes(number, size));
  const parameters = encodeTlv(
    0x30,
    derInteger(1n),
    encodeTlv(0x30, hex("0607 2A8648CE3D0101"), derInteger(p)),
    encodeTlv(0x30, octets(a), octets(b)),
    encodeTlv(0x04, times(1n)),
    derInteger(n),
    derInteger(h),
  );
  const point = encodeTlv(0xa1, encodeTlv(0x03, 0, times(secret)));
  const key = encodeTlv(0x30, derInteger(1n), octets(secret), encodeTlv(0xa0, parameters), point);
  return createPrivateKey({ key: Buffer.from(key), format: "der", type: "sec1" });
}

/** The ends of the setters' names, and what each takes. */
export function domainOf({ p, a, b, n, size, times }) {
  const [FieldFP, A, B] = [p, a, b].map((number) => toBytes(number, size));
  return { FieldFP, A, B, G: times(1n), R: toBytes(n) };
}

export async function setDomain(key, curve) {
  for (const [name, bytes] of Object.entries(domainOf(curve))) await key[`set${name}`](bytes);
  await key.setK(Number(curve.h));
  return key;
}

export async function loadEcPrivate(api, curve, secret, type = Type.EC_FP_PRIVATE) {
  const key = await setDomain(await api.KeyBuilder.buildKey(type, curve.bits, false), curve);
  await key.setS(toBytes(secret, curve.size));
  return key;
}

export async function loadEcPublic(api, curve, point) {
  const key = await api.KeyBuilder.buildKey(Type.EC_FP_PUBLIC, curve.bits, false);
  await setDomain(key, curve);
  await key.setW(point);
  return key;
}

export const P256 = namedCurve("prime256v1");
