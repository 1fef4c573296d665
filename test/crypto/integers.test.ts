import fc from "fast-check";
import { bitLength, gcd, invert, power, squareRoot } from "../../src/crypto/integers.ts";

const SEEDED = { seed: 1, numRuns: 300 };
const number = fc.integer({ min: 1, max: 600 }).chain((bits) => fc.bigInt(0n, 2n ** BigInt(bits)));
const plainGcd = (a, b) => (b === 0n ? a : plainGcd(b, a % b));

test("Lehmer's method gives Euclid's divisor, and an inverse exactly where there is one", () => {
  const check = (a, b, factor) => {
    const [value, modulus] = [a * factor, (b + 2n) * factor];
    const divisor = plainGcd(value, modulus);
    expect(gcd(value, modulus)).toBe(divisor);
    const inverse = invert(value, modulus);
    expect(divisor === 1n ? (inverse * value) % modulus : inverse + 1n).toBe(1n);
  };
  fc.assert(fc.property(number, number, fc.constantFrom(1n, 2n ** 89n - 1n), check), SEEDED);
});

test("a square root is rounded down, and a bit length is that of the binary digits", () => {
  const check = (value) => {
    const root = squareRoot(value);
    expect([root * root <= value, (root + 1n) ** 2n > value]).toEqual([true, true]);
    expect(bitLength(value)).toBe(value === 0n ? 0 : value.toString(2).length);
  };
  fc.assert(fc.property(number, check), SEEDED);
});

test("a modular power is the rest of the plain one", () => {
  const check = (base, exponent, modulus) =>
    expect(power(base, exponent, modulus + 2n)).toBe(base ** exponent % (modulus + 2n));
  fc.assert(fc.property(number, fc.bigInt(0n, 40n), number, check), SEEDED);
});
