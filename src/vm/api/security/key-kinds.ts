// The kinds of key that KeyBuilder makes: their lengths, their components, and what they become.
import { BlockKey } from "../../../crypto/block/key.ts";
import { Curve } from "../../../crypto/ec/curve.ts";
import { coordinates, type Point } from "../../../crypto/ec/domain.ts";
import { toInteger } from "../../../crypto/integers.ts";
import { RsaKey } from "../../../crypto/rsa/key.ts";
import { NO_BYTES } from "../../../platform/bytes.ts";

/** In bits. */
export interface Lengths {
  readonly from: number;
  readonly to: number;
  readonly step: number;
}

export interface KeyKind<Loaded = unknown> {
  /** Its constant is `ALG_TYPE_` and this. */
  readonly name: string;
  readonly value: number;
  /** The TYPE constants: persistent, and if there are such, cleared on reset and on deselect. */
  readonly types: readonly number[];
  readonly lengths: Lengths;
  /** Its hidden class. */
  readonly className: string;
  readonly hasDomain?: true;
  /** The bytes that each of its own components may have. Card files hold this layout. */
  capacities(bits: number): readonly number[];
  /** Undefined if the components make no key. */
  load(components: readonly Uint8Array[], domain: readonly Uint8Array[]): Loaded | undefined;
  /** The work that `load`, and preparing for the first use, may take. */
  work(bits: number): number;
}

export interface EcPrivate {
  readonly curve: Curve;
  readonly scalar: bigint;
}

export interface EcPublic {
  readonly curve: Curve;
  readonly point: Point;
}

/** The components of a curve. All but the cofactor K must be set. */
export const DomainPart = { Field: 0, A: 1, B: 2, G: 3, R: 4, K: 5 } as const;

export const bytesIn = (bits: number): number => (bits + 7) >> 3;

/** An order can be a bit longer than its field. */
export function domainCapacities(bits: number): readonly number[] {
  const length = bytesIn(bits);
  return [length, length, length, 1 + 2 * length, length + 1, 2];
}

export function curveOf(domain: readonly Uint8Array[]): Curve | undefined {
  const part = (index: number): bigint => toInteger(domain[index] ?? NO_BYTES);
  const { Field, A, B, G, R } = DomainPart;
  const g = coordinates(domain[G] ?? NO_BYTES);
  return Curve.of({ p: part(Field), a: part(A), b: part(B), g, n: part(R) });
}

// A unit of work stands for about 20 ns at worst, so that a runaway applet is stopped in seconds.
export const curveWork = (bits: number): number => 40_000 + Math.ceil(bits ** 3 / 200);
export const rsaWork = ({ length, exponentBits }: RsaKey): number =>
  5000 + Math.ceil((length * length * exponentBits) / 100);

const secret = { capacities: (bits: number) => [bits / 8], work: () => 200 };

export const DES: KeyKind<BlockKey> = {
  ...secret,
  name: "DES",
  value: 1,
  types: [3, 1, 2],
  lengths: { from: 64, to: 192, step: 64 },
  className: "DESKeyImpl",
  load: ([key = NO_BYTES]) => BlockKey.des(key),
};

export const AES: KeyKind<BlockKey> = {
  ...secret,
  name: "AES",
  value: 2,
  types: [15, 13, 14],
  lengths: { from: 128, to: 256, step: 64 },
  className: "AESKeyImpl",
  load: ([key = NO_BYTES]) => BlockKey.aes(key),
};

export const HMAC: KeyKind<Uint8Array> = {
  ...secret,
  name: "HMAC",
  value: 9,
  types: [21, 19, 20],
  lengths: { from: 1, to: 4096, step: 1 },
  className: "HMACKeyImpl",
  // The API's LENGTH_HMAC constants count bytes, where its other lengths count bits.
  capacities: (length) => [Math.max(64, Math.min(length, 128), bytesIn(length))],
  load: ([key]) => key,
};

const rsa = {
  lengths: { from: 512, to: 4096, step: 32 },
  capacities: (bits: number) => [bits / 8, bits / 8],
  work: (bits: number) => 10 * bits,
};

export const RSA_PUBLIC: KeyKind<RsaKey> = {
  ...rsa,
  name: "RSA_PUBLIC",
  value: 11,
  types: [4],
  className: "RSAPublicKeyImpl",
  load: ([modulus = NO_BYTES, exponent = NO_BYTES]) => RsaKey.plain(modulus, exponent, false),
};

export const RSA_PRIVATE: KeyKind<RsaKey> = {
  ...rsa,
  name: "RSA_PRIVATE",
  value: 12,
  types: [5, 22, 23],
  className: "RSAPrivateKeyImpl",
  load: ([modulus = NO_BYTES, exponent = NO_BYTES]) => RsaKey.plain(modulus, exponent, true),
};

export const RSA_CRT_PRIVATE: KeyKind<RsaKey> = {
  ...rsa,
  name: "RSA_CRT_PRIVATE",
  value: 13,
  types: [6, 24, 25],
  className: "RSAPrivateCrtKeyImpl",
  capacities: (bits) => Array.from({ length: 5 }, () => bits / 16),
  load(components) {
    const [p = 0n, q = 0n, dp = 0n, dq = 0n, qi = 0n] = components.map(toInteger);
    return RsaKey.crt({ p, q, dp, dq, qi });
  },
};

const ec = {
  lengths: { from: 112, to: 521, step: 1 },
  hasDomain: true,
  work: (bits: number) => 2 * curveWork(bits),
} as const;

export const EC_FP_PUBLIC: KeyKind<EcPublic> = {
  ...ec,
  name: "EC_FP_PUBLIC",
  value: 7,
  types: [11],
  className: "ECPublicKeyImpl",
  capacities: (bits) => [1 + 2 * bytesIn(bits)],
  load([w = NO_BYTES], domain) {
    const curve = curveOf(domain);
    const point = curve?.decode(w);
    return curve && point && { curve, point };
  },
};

export const EC_FP_PRIVATE: KeyKind<EcPrivate> = {
  ...ec,
  name: "EC_FP_PRIVATE",
  value: 8,
  types: [12, 30, 31],
  className: "ECPrivateKeyImpl",
  capacities: (bits) => [bytesIn(bits) + 1],
  load([s = NO_BYTES], domain) {
    const [curve, scalar] = [curveOf(domain), toInteger(s)];
    return curve?.isScalar(scalar) === true ? { curve, scalar } : undefined;
  },
};

export const EC_FP_PARAMETERS: KeyKind<Curve> = {
  ...ec,
  name: "EC_FP_PARAMETERS",
  value: 17,
  types: [41],
  className: "ECParametersImpl",
  capacities: () => [],
  load: (_, domain) => curveOf(domain),
};

export const KEY_KINDS: readonly KeyKind[] = [
  DES,
  AES,
  HMAC,
  RSA_PUBLIC,
  RSA_PRIVATE,
  RSA_CRT_PRIVATE,
  EC_FP_PUBLIC,
  EC_FP_PRIVATE,
  EC_FP_PARAMETERS,
];
