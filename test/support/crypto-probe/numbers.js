// Bytes and big numbers for the cases.
import { createHash } from "node:crypto";

export const hex = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");
export const toNumber = (bytes) => BigInt(`0x0${Buffer.from(bytes).toString("hex")}`);
export const bitLength = (number) => number.toString(2).length;
export const digest = (hash, bytes) => createHash(hash).update(bytes).digest();

export function toBytes(number, length = Math.ceil(bitLength(number) / 8)) {
  return hex(number.toString(16).padStart(2 * length, "0"));
}

/** Bytes that look random and are the same in every run. */
export function sample(length, label = "") {
  return createHash("shake256", { outputLength: length }).update(`${length} ${label}`).digest();
}

/** A copy with one bit changed. A negative index counts from the end. */
export function flipped(bytes, index = -1) {
  const copy = Buffer.from(bytes);
  copy[(index + copy.length) % copy.length] ^= 1;
  return copy;
}

export function inverse(value, modulus) {
  let [a, b, x, y] = [value % modulus, modulus, 1n, 0n];
  while (b !== 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return (x + modulus) % modulus;
}

export function power(base, exponent, modulus) {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result * (bit === "1" ? base : 1n)) % modulus;
  }
  return result;
}
