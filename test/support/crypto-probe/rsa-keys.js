// RSA keys, for OpenSSL and on the card.
import { createPrivateKey } from "node:crypto";
import { Type } from "./codes.js";
import { bitLength, inverse, sample, toBytes, toNumber } from "./numbers.js";

/** For each of KeyBuilder's lengths, the steps from two samples to primes that suit e = 3 too. */
const STEPS = {
  512: [218, 3],
  736: [337, 40],
  768: [240, 490],
  896: [1044, 611],
  1024: [544, 605],
  1280: [52, 110],
  1536: [3059, 586],
  1984: [1523, 1675],
  2048: [297, 2916],
  3072: [2070, 343],
  4096: [4011, 2973],
};
export const RSA_LENGTHS = Object.keys(STEPS).map(Number);

export function rsaKeyFrom(p, q, e = 65537n) {
  const d = inverse(e, (p - 1n) * (q - 1n));
  const parts = { n: p * q, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q, p) };
  const jwk = { kty: "RSA" };
  for (const name in parts) jwk[name] = toBytes(parts[name]).toString("base64url");
  const bits = bitLength(parts.n);
  return { ...parts, bits, size: bits / 8, key: createPrivateKey({ format: "jwk", key: jwk }) };
}

/** The same key in every run. */
export function rsaKey(bits, e) {
  const [p, q] = STEPS[bits].map(
    (step, i) => (toNumber(sample(bits / 16, i)) | (3n << BigInt(bits / 2 - 2))) + BigInt(step),
  );
  return rsaKeyFrom(p, q, e);
}

/** For each type, the ends of its setters' and getters' names, and the parts that they take. */
export const RSA_PARTS = {
  [Type.RSA_PUBLIC]: { Modulus: "n", Exponent: "e" },
  [Type.RSA_PRIVATE]: { Modulus: "n", Exponent: "d" },
  [Type.RSA_CRT_PRIVATE]: { P: "p", Q: "q", DP1: "dp", DQ1: "dq", PQ: "qi" },
};

export async function loadRsa(api, type, rsa) {
  const key = await api.KeyBuilder.buildKey(type, rsa.bits, false);
  for (const [name, part] of Object.entries(RSA_PARTS[type])) {
    await key[`set${name}`](toBytes(rsa[part]));
  }
  return key;
}
