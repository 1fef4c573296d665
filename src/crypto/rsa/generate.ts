// RSA keys from the card's own randomness, which OpenSSL's generator cannot be given.
import { checkPrimeSync } from "node:crypto";
import { gcd, toInteger } from "../integers.ts";
import type { Random } from "../random.ts";
import { completeNumbers, type RsaNumbers } from "./key.ts";

/** FIPS 186-5 A.1.3. `bits` is a multiple of 16, and `e` is odd and at least 3. */
export function generateRsa(bits: number, e: bigint, random: Random): RsaNumbers {
  for (;;) {
    const [p, q] = [drawPrime(bits / 2, e, random), drawPrime(bits / 2, e, random)];
    const numbers = p > q ? completeNumbers(p, q, e) : completeNumbers(q, p, e);
    const areApart = (p > q ? p - q : q - p) > 1n << BigInt(bits / 2 - 100);
    if (numbers !== undefined && areApart) return numbers;
  }
}

function drawPrime(bits: number, e: bigint, random: Random): bigint {
  // With the two top bits set, the product of two has all its bits.
  const fixedBits = (3n << BigInt(bits - 2)) | 1n;
  for (;;) {
    const candidate = toInteger(random(bits / 8)) | fixedBits;
    if (gcd(candidate - 1n, e) === 1n && checkPrimeSync(candidate)) return candidate;
  }
}
