// Unsigned big numbers, for the steps of RSA and ECDSA that Node does not offer. Their time depends
// on their values, so they serve a simulated card and nothing that guards a real secret.
import { copy, toHex } from "../platform/bytes.ts";

export function toInteger(bytes: Uint8Array): bigint {
  return BigInt(`0x0${toHex(bytes)}`);
}

/** Big-endian. `value` must fit. */
export function toBytes(value: bigint, length = byteLength(value)): Uint8Array {
  return copy(Buffer.from(value.toString(16).padStart(2 * length, "0"), "hex"));
}

export function bitLength(value: bigint): number {
  const digits = value.toString(16);
  return 4 * digits.length + 28 - Math.clz32(parseInt(digits.charAt(0), 16));
}

export function byteLength(value: bigint): number {
  return Math.ceil(value.toString(16).length / 2);
}

export function mod(value: bigint, modulus: bigint): bigint {
  const rest = value % modulus;
  return rest < 0n ? rest + modulus : rest;
}

export function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % modulus;
    if (bit === "1") result = (result * base) % modulus;
  }
  return result;
}

/** Rounded down. */
export function squareRoot(value: bigint): bigint {
  let root = 1n << BigInt(Math.ceil(bitLength(value) / 2));
  while (root * root > value) root = (root + value / root) >> 1n;
  return root;
}

/** Zero if there is none. */
export function invert(value: bigint, modulus: bigint): bigint {
  const { divisor, factor } = euclid(mod(value, modulus), modulus);
  return divisor === 1n ? mod(factor, modulus) : 0n;
}

/** Montgomery's trick: it inverts only the product of `values`, each of which must have an inverse. */
export function withInverses(values: readonly bigint[], modulus: bigint): [bigint, bigint][] {
  let product = 1n;
  const before = values.map((value) => {
    const earlier = product;
    product = (product * value) % modulus;
    return { value, earlier };
  });
  let inverse = invert(product, modulus);
  return before.reverse().map(({ value, earlier }) => {
    const own = (inverse * earlier) % modulus;
    inverse = (inverse * value) % modulus;
    return [value, own];
  });
}

export function gcd(a: bigint, b: bigint): bigint {
  return euclid(a % b, b).divisor;
}

/**
 * The greatest common divisor, which is `factor` times `value` modulo `modulus`. Lehmer's method
 * (Knuth 4.5.2, algorithm L) takes most steps on the leading bits: the plain one costs as much as
 * all the rest of a P-256 signature.
 */
function euclid(value: bigint, modulus: bigint): { divisor: bigint; factor: bigint } {
  let [x, y, u, v] = [modulus, value, 0n, 1n];
  while (y > 0n) {
    const shift = BigInt(Math.max(0, bitLength(x) - 48));
    const [a, b, c, d] = leadingSteps(Number(x >> shift), Number(y >> shift));
    if (b === 0n) {
      const quotient = x / y;
      [x, y, u, v] = [y, x - quotient * y, v, u - quotient * v];
    } else {
      [x, y, u, v] = [a * x + b * y, c * x + d * y, a * u + b * v, c * u + d * v];
    }
  }
  return { divisor: x, factor: u };
}

/** The matrix of those steps whose quotients the lower bits cannot change. */
function leadingSteps(x: number, y: number): [bigint, bigint, bigint, bigint] {
  let [a, b, c, d] = [1, 0, 0, 1];
  while (y + c !== 0 && y + d !== 0) {
    const quotient = Math.floor((x + a) / (y + c));
    if (quotient !== Math.floor((x + b) / (y + d))) break;
    [a, b, c, d, x, y] = [c, d, a - quotient * c, b - quotient * d, y, x - quotient * y];
  }
  return [BigInt(a), BigInt(b), BigInt(c), BigInt(d)];
}
