// Any curve over a prime field. OpenSSL multiplies each point: directly on a curve that it has by
// name, and otherwise by deriving a public key, with that point as the generator.
import { checkPrimeSync, createECDH, createPrivateKey, createPublicKey, ECDH } from "node:crypto";
import { copy } from "../../platform/bytes.ts";
import { bitLength, byteLength, invert, mod, toBytes, toInteger } from "../integers.ts";
import type { Random } from "../random.ts";
import {
  coordinates,
  curveNames,
  type Domain,
  encodePoint,
  encodePrivateKey,
  isEncodedPoint,
  namedDomain,
  type Point,
} from "./domain.ts";

/** Checking a domain costs many times as much as using it. */
const known = new Map<string, Curve | undefined>();
const MAX_KNOWN = 64;

/** A method that gives a point gives undefined for the point at infinity. */
export class Curve {
  readonly domain: Domain;
  /** Of a coordinate, in bytes. */
  readonly length: number;
  readonly orderBits: number;
  readonly orderLength: number;
  /** If OpenSSL has the curve by name, perhaps with another generator. */
  readonly #name: string | undefined;
  readonly #hasUsualGenerator: boolean;
  #ecdh: ECDH | undefined;

  private constructor(domain: Domain) {
    const { p, a, b, g, n } = domain;
    this.domain = domain;
    this.length = byteLength(p);
    this.orderBits = bitLength(n);
    this.orderLength = byteLength(n);
    this.#name = curveNames(bitLength(p)).find((name) => {
      const named = namedDomain(name);
      return named.p === p && named.a === a && named.b === b && named.n === n;
    });
    const usual = this.#name === undefined ? undefined : namedDomain(this.#name).g;
    this.#hasUsualGenerator = usual?.x === g.x && usual.y === g.y;
  }

  /** Undefined unless the generator has the prime order `n` on an elliptic curve. */
  static of(domain: Domain): Curve | undefined {
    const { p, a, b, g, n } = domain;
    const key = [p, a, b, g.x, g.y, n].map((value) => value.toString(16)).join();
    if (!known.has(key)) {
      if (known.size === MAX_KNOWN) known.clear();
      const curve = new Curve(domain);
      known.set(key, curve.#isValid() ? curve : undefined);
    }
    return known.get(key);
  }

  isScalar(value: bigint): boolean {
    return value > 0n && value < this.domain.n;
  }

  /** Draws as many bits as the order has, until they are a scalar. */
  drawScalar(random: Random): bigint {
    for (;;) {
      const value = BigInt.asUintN(this.orderBits, toInteger(random(this.orderLength)));
      if (this.isScalar(value)) return value;
    }
  }

  encode(point: Point): Uint8Array {
    return encodePoint(point, this.length);
  }

  /** Undefined unless it is a multiple of the generator. Only a named curve's may be compressed. */
  decode(bytes: Uint8Array): Point | undefined {
    if (!isEncodedPoint(bytes, this.length)) return undefined;
    const whole = bytes.length > 1 + this.length ? bytes : this.#decompress(bytes);
    const point = whole && coordinates(whole);
    if (point === undefined || !this.#contains(point)) return undefined;
    // By Hasse's bound, so large an order leaves no room for a cofactor.
    return 3n * this.domain.n > 2n * this.domain.p || this.#hasOrder(point) ? point : undefined;
  }

  /** SEC 1 2.2.1. */
  add(first: Point | undefined, second: Point | undefined): Point | undefined {
    if (first === undefined || second === undefined) return first ?? second;
    const { p, a } = this.domain;
    const { x, y } = first;
    if (x === second.x && (y + second.y) % p === 0n) return undefined;
    const [rise, run] = x === second.x ? [3n * x * x + a, 2n * y] : [second.y - y, second.x - x];
    const slope = (rise * invert(run, p)) % p;
    const sumX = mod(slope * slope - x - second.x, p);
    return { x: sumX, y: mod(slope * (x - sumX) - y, p) };
  }

  /** `scalar` is below the order, here and in the next two. */
  multiply(point: Point, scalar: bigint): Point | undefined {
    try {
      const key = Buffer.from(encodePrivateKey({ ...this.domain, g: point }, scalar));
      const derived = createPublicKey(createPrivateKey({ key, format: "der", type: "sec1" }));
      const encoded = derived.export({ format: "der", type: "spki" });
      const product = coordinates(copy(encoded, encoded.length - 1 - 2 * this.length));
      return this.#contains(product) ? product : undefined;
    } catch {
      return undefined;
    }
  }

  multiplyGenerator(scalar: bigint): Point | undefined {
    if (scalar === 0n) return undefined;
    const ecdh = this.#hasUsualGenerator ? this.#agreement(scalar) : undefined;
    return ecdh ? coordinates(ecdh.getPublicKey()) : this.multiply(this.domain.g, scalar);
  }

  /** The x of a product, which is quicker to get than the whole. */
  multiplyToX(point: Point, scalar: bigint): bigint | undefined {
    const ecdh = this.#agreement(scalar);
    return ecdh
      ? toInteger(ecdh.computeSecret(this.encode(point)))
      : this.multiply(point, scalar)?.x;
  }

  #agreement(scalar: bigint): ECDH | undefined {
    if (this.#name === undefined) return undefined;
    this.#ecdh ??= createECDH(this.#name);
    this.#ecdh.setPrivateKey(toBytes(scalar));
    return this.#ecdh;
  }

  #decompress(bytes: Uint8Array): Uint8Array | undefined {
    if (this.#name === undefined) return undefined;
    try {
      return ECDH.convertKey(bytes, this.#name) as Uint8Array;
    } catch {
      return undefined;
    }
  }

  #contains({ x, y }: Point): boolean {
    const { p, a, b } = this.domain;
    return x < p && y < p && (x * x * x + a * x + b - y * y) % p === 0n;
  }

  #hasOrder(point: Point): boolean {
    const opposite = this.multiply(point, this.domain.n - 1n);
    return opposite !== undefined && this.add(point, opposite) === undefined;
  }

  /** SEC 1 3.1.1.2.1, without the tests of strength. */
  #isValid(): boolean {
    const { p, a, b, g, n } = this.domain;
    if (this.#name !== undefined) return this.#contains(g);
    // A smaller order would leave the cofactor open, and few nonces to sign with.
    const inRange = p > 0xffffn && a < p && b < p && n < 2n * p && n * n > 16n * p;
    if (!inRange || (4n * a * a * a + 27n * b * b) % p === 0n || !this.#contains(g)) return false;
    return checkPrimeSync(p) && checkPrimeSync(n) && this.#hasOrder(g);
  }
}
