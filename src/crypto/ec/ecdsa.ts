// ECDSA over a given hash (SEC 1 4.1), which Node does not offer.
import { concat, copy, equal, NO_BYTES } from "../../platform/bytes.ts";
import { type Hash, hmacOf } from "../digests.ts";
import { invert, toBytes, toInteger, withInverses } from "../integers.ts";
import { type Random, systemRandom } from "../random.ts";
import { element, elements, members, Tag } from "../x509-der.ts";
import type { Curve } from "./curve.ts";
import type { Point } from "./domain.ts";

export interface Pair {
  readonly r: bigint;
  readonly s: bigint;
}

export interface SignatureFormat {
  encode(curve: Curve, signature: Pair): Uint8Array;
  /** It need not refuse every other encoding of the same numbers. */
  decode(curve: Curve, bytes: Uint8Array): Pair | undefined;
}

/** SEC 1 C.5. */
export const DER: SignatureFormat = {
  encode: (_, { r, s }) => element(Tag.Sequence, derInteger(r), derInteger(s)),
  decode(_, bytes) {
    try {
      const [r, s] = members(elements(bytes)[0]);
      return r && s && { r: toInteger(r.content), s: toInteger(s.content) };
    } catch {
      return undefined;
    }
  },
};

/** BSI TR-03111 5.2.1. */
export const PLAIN: SignatureFormat = {
  encode: ({ orderLength }, { r, s }) => concat(toBytes(r, orderLength), toBytes(s, orderLength)),
  decode: ({ orderLength }, bytes) => ({
    r: toInteger(copy(bytes, 0, orderLength)),
    s: toInteger(copy(bytes, orderLength)),
  }),
};

/**
 * With any randomness but the system's, the nonce is that of RFC 6979 with `hash`. Undefined if
 * OpenSSL refuses the curve.
 */
export function signDigest(
  curve: Curve,
  scalar: bigint,
  digest: Uint8Array,
  hash: Hash,
  random: Random,
): Pair | undefined {
  const { n } = curve.domain;
  const z = leftmostBits(curve, digest) % n;
  const derived = random === systemRandom ? undefined : derivedNonces(curve, scalar, z, hash);
  for (;;) {
    const [k, inverse] = derived ? derived() : randomNonce(curve);
    const point = curve.multiplyGenerator(k);
    if (point === undefined) return undefined;
    const r = point.x % n;
    const s = (inverse * (z + r * scalar)) % n;
    if (r !== 0n && s !== 0n) return { r, s };
  }
}

/** A signature passes only in its one right encoding. */
export function verifyDigest(
  curve: Curve,
  point: Point,
  digest: Uint8Array,
  format: SignatureFormat,
  signature: Uint8Array,
): boolean {
  const { n } = curve.domain;
  const { r, s } = format.decode(curve, signature) ?? { r: 0n, s: 0n };
  if (!curve.isScalar(r) || !curve.isScalar(s)) return false;
  if (!equal(format.encode(curve, { r, s }), signature)) return false;
  // (z/s)G + (r/s)Q is (r/s)((z/r)G + Q), and so needs only the x of one general product.
  const z = leftmostBits(curve, digest);
  const sum = curve.add(curve.multiplyGenerator((z * invert(r, n)) % n), point);
  const x = sum && curve.multiplyToX(sum, (r * invert(s, n)) % n);
  return x !== undefined && x % n === r;
}

/** RFC 6979 2.3.2. */
function leftmostBits({ orderBits }: Curve, bytes: Uint8Array): bigint {
  return toInteger(bytes) >> BigInt(Math.max(0, 8 * bytes.length - orderBits));
}

/** With its inverse. */
type Nonce = readonly [bigint, bigint];

const unusedNonces = new WeakMap<Curve, Nonce[]>();
const BATCH = 16;

/** Drawn in batches, and each given out once: one inversion then serves a whole batch. */
function randomNonce(curve: Curve): Nonce {
  for (;;) {
    const nonce = unusedNonces.get(curve)?.pop();
    if (nonce !== undefined) return nonce;
    const { orderLength: length, orderBits, domain } = curve;
    const bytes = systemRandom(BATCH * length);
    const scalars = Array.from({ length: BATCH }, (_, index) =>
      BigInt.asUintN(orderBits, toInteger(bytes.subarray(index * length, (index + 1) * length))),
    );
    unusedNonces.set(
      curve,
      withInverses(
        scalars.filter((value) => curve.isScalar(value)),
        domain.n,
      ),
    );
  }
}

/** RFC 6979 3.2. */
function derivedNonces(curve: Curve, scalar: bigint, z: bigint, hash: Hash): () => Nonce {
  let key: Uint8Array = new Uint8Array(hash.length);
  let value: Uint8Array = new Uint8Array(hash.length).fill(1);
  const next = (): Uint8Array => (value = hmacOf(hash, key, value));
  const mix = (...parts: (Uint8Array | number)[]): void => {
    key = hmacOf(hash, key, concat(value, ...parts));
    next();
  };
  const seed = concat(toBytes(scalar, curve.orderLength), toBytes(z, curve.orderLength));
  mix(0, seed);
  mix(1, seed);
  let isFirst = true;
  return () => {
    for (;;) {
      if (!isFirst) mix(0);
      isFirst = false;
      let bits = NO_BYTES;
      while (bits.length < curve.orderLength) bits = concat(bits, next());
      const nonce = leftmostBits(curve, bits);
      if (curve.isScalar(nonce)) return [nonce, invert(nonce, curve.domain.n)];
    }
  };
}

function derInteger(value: bigint): Uint8Array {
  const bytes = toBytes(value);
  return (bytes[0] ?? 0) < 0x80 ? element(Tag.Integer, bytes) : element(Tag.Integer, 0, bytes);
}
