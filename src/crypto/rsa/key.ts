// The bare RSA operation, with whatever numbers an applet has set. OpenSSL does it wherever it
// accepts them; applets also use RSA as a calculator, with even moduli and huge exponents.
import * as native from "node:crypto";
import {
  bitLength,
  byteLength,
  gcd,
  invert,
  mod,
  power,
  squareRoot,
  toBytes,
  toInteger,
} from "../integers.ts";

export const USUAL_EXPONENT = 65537n;

/** RFC 8017 3.2, under the names of a JSON Web Key. */
export interface CrtNumbers {
  readonly p: bigint;
  readonly q: bigint;
  readonly dp: bigint;
  readonly dq: bigint;
  readonly qi: bigint;
}

export interface RsaNumbers extends CrtNumbers {
  readonly n: bigint;
  readonly e: bigint;
  readonly d: bigint;
}

type Operation = (input: bigint) => bigint;

export class RsaKey {
  readonly isPrivate: boolean;
  /** Of a block, in bytes. */
  readonly length: number;
  readonly modulusBits: number;
  readonly exponentBits: number;
  readonly #modulus: bigint;
  readonly #prepare: () => Operation;
  #operation: Operation | undefined;

  private constructor(
    isPrivate: boolean,
    length: number,
    modulus: bigint,
    exponent: bigint,
    prepare: () => Operation,
  ) {
    this.isPrivate = isPrivate;
    this.length = length;
    this.modulusBits = bitLength(modulus);
    this.exponentBits = bitLength(exponent);
    this.#modulus = modulus;
    this.#prepare = prepare;
  }

  /** Blocks are as long as `modulus`, with its leading zeros. Undefined if it is below 2. */
  static plain(modulus: Uint8Array, exponent: Uint8Array, isPrivate: boolean): RsaKey | undefined {
    const [n, d] = [toInteger(modulus), toInteger(exponent)];
    if (n < 2n) return undefined;
    return new RsaKey(isPrivate, modulus.length, n, d, () => {
      const numbers = isPrivate ? factorize(n, d) : undefined;
      return numbers ? privateOperation(numbers) : exponentiation(n, d);
    });
  }

  static crt(numbers: CrtNumbers): RsaKey | undefined {
    const { p, q } = numbers;
    if (p < 2n || q < 2n) return undefined;
    return new RsaKey(true, byteLength(p * q), p * q, p * q, () => crtOperation(numbers));
  }

  /** Undefined unless `block` has the key's length, and is below the modulus. */
  apply(block: Uint8Array): Uint8Array | undefined {
    const input = toInteger(block);
    if (block.length !== this.length || input >= this.#modulus) return undefined;
    return toBytes((this.#operation ??= this.#prepare())(input), this.length);
  }
}

/** Undefined if `e` has no inverse. */
export function completeNumbers(p: bigint, q: bigint, e: bigint): RsaNumbers | undefined {
  if (p < 3n || q < 3n) return undefined;
  const d = invert(e, ((p - 1n) * (q - 1n)) / gcd(p - 1n, q - 1n));
  const qi = invert(q, p);
  if (d === 0n || qi === 0n) return undefined;
  return { n: p * q, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi };
}

/** OpenSSL also needs the public exponent, which a card's private key does not hold. */
function crtOperation({ p, q, dp, dq, qi }: CrtNumbers): Operation {
  const whole = completeNumbers(p, q, invert(dp, p - 1n));
  if (whole?.dp === dp && whole.dq === dq && whole.qi === qi) return privateOperation(whole);
  const [underP, underQ] = [exponentiation(p, dp), exponentiation(q, dq)];
  return (input) => {
    const low = underQ(input % q);
    return low + q * mod(qi * (underP(input % p) - low), p);
  };
}

/** NIST SP 800-56B C.2. It finds the primes if the public exponent is the usual one. */
function factorize(n: bigint, d: bigint): RsaNumbers | undefined {
  if (d === 0n) return undefined;
  const multiple = d * USUAL_EXPONENT - 1n;
  const a = multiple * gcd(n - 1n, multiple);
  const sum = (n - (a % n)) / (a / n + 1n) + 1n;
  if (sum * sum <= 4n * n) return undefined;
  const p = (sum + squareRoot(sum * sum - 4n * n)) / 2n;
  const whole = completeNumbers(p, sum - p, USUAL_EXPONENT);
  const fits = whole?.n === n && whole.dp === d % (p - 1n) && whole.dq === d % (whole.q - 1n);
  return fits ? whole : undefined;
}

function privateOperation(numbers: RsaNumbers): Operation {
  const { n, d } = numbers;
  return byOpenSsl(n, d, () => native.createPrivateKey(jwk({ ...numbers })), native.privateDecrypt);
}

function exponentiation(n: bigint, e: bigint): Operation {
  return byOpenSsl(n, e, () => native.createPublicKey(jwk({ n, e })), native.publicEncrypt);
}

/** Where OpenSSL refuses the numbers, the result is still the one that they define. */
function byOpenSsl(
  n: bigint,
  exponent: bigint,
  importKey: () => native.KeyObject,
  run: (key: { key: native.KeyObject; padding: number }, block: Uint8Array) => Uint8Array,
): Operation {
  const [length, padding] = [byteLength(n), native.constants.RSA_NO_PADDING];
  let key: native.KeyObject | undefined;
  return (input) => {
    try {
      return toInteger(run({ key: (key ??= importKey()), padding }, toBytes(input, length)));
    } catch {
      return power(input, exponent, n);
    }
  };
}

function jwk(numbers: Record<string, bigint>): native.JsonWebKeyInput {
  const key: native.JsonWebKey = { kty: "RSA" };
  for (const [name, value] of Object.entries(numbers)) {
    key[name] = Buffer.from(toBytes(value)).toString("base64url");
  }
  return { format: "jwk", key };
}
