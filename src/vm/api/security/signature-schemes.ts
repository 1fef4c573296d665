// The ways to sign, each for any hash or padding that it may be combined with.
import type { BlockKey } from "../../../crypto/block/key.ts";
import { cmac } from "../../../crypto/block/macs.ts";
import { type Accumulator, Hash, startHash, startHmac } from "../../../crypto/digests.ts";
import { type SignatureFormat, signDigest, verifyDigest } from "../../../crypto/ec/ecdsa.ts";
import type { Random } from "../../../crypto/random.ts";
import { startIso9796 } from "../../../crypto/rsa/iso9796.ts";
import type { RsaKey } from "../../../crypto/rsa/key.ts";
import { digestInfo, isPss, padPkcs1, padPss } from "../../../crypto/rsa/padding.ts";
import { concat, copy, equal, NO_BYTES } from "../../../platform/bytes.ts";
import * as Kind from "./key-kinds.ts";
import { curveWork, type EcPrivate, type EcPublic, type KeyKind, rsaWork } from "./key-kinds.ts";
import type { KeyedAlgorithm } from "./keyed-engine.ts";

export interface Scheme<Key = unknown> extends Pick<KeyedAlgorithm<Key>, "keys" | "keyBits"> {
  /** If what it signs is only the message's digest, which may then be computed elsewhere. */
  readonly hash?: Hash | "none";
  readonly ivLength?: number;
  readonly isSalted?: true;
  /** If the signature holds the start of the message, the hash that follows that. */
  readonly recovery?: Hash;
  /** Of a signature, at most. */
  length(key: Key): number;
  work(key: Key): number;
  start(key: Key, iv: Uint8Array | undefined): Accumulator;
  /** `digest` is what `start`'s accumulator gave. Undefined if it does not fit the key. */
  sign(key: Key, digest: Uint8Array, random: Random, saltLength?: number): Uint8Array | undefined;
  verify(key: Key, digest: Uint8Array, signature: Uint8Array, saltLength?: number): boolean;
}

/** The longest message that is signed without a hash: a block of the longest RSA key. */
const MAX_UNHASHED = 512;

function mac<Key>(kind: KeyKind<Key>, length: number, start: Scheme<Key>["start"]): Scheme<Key> {
  const cut = (digest: Uint8Array): Uint8Array =>
    digest.length === length ? digest : copy(digest, 0, length);
  return {
    keys: [[kind], [kind]],
    length: () => length,
    work: () => 200,
    start,
    sign: (_, digest) => cut(digest),
    verify: (_, digest, signature) => equal(cut(digest), signature),
  };
}

export function chainedMac(
  kind: KeyKind<BlockKey>,
  length: number,
  start: (key: BlockKey, iv: Uint8Array) => Accumulator,
): Scheme<BlockKey> {
  const ivLength = kind === Kind.AES ? 16 : 8;
  return {
    ...mac(kind, length, (key, iv) => start(key, iv ?? new Uint8Array(ivLength))),
    ivLength,
  };
}

export const aesCmac = mac(Kind.AES, 16, cmac);

export function hmac(hash: Hash): Scheme<Uint8Array> {
  return mac(Kind.HMAC, hash.length, (key) => startHmac(hash, key));
}

function unhashed(): Accumulator {
  let message = NO_BYTES;
  return {
    update: (part) => (message = copy(concat(message, part), 0, MAX_UNHASHED + 1)),
    digest: () => (message.length === 0 || message.length > MAX_UNHASHED ? undefined : message),
  };
}

function overDigest(hash: Hash | undefined): Pick<Scheme, "hash" | "start"> {
  return { hash: hash ?? "none", start: () => (hash ? startHash(hash) : unhashed()) };
}

export function ecdsa(
  hash: Hash | undefined,
  format: SignatureFormat,
): Scheme<EcPrivate | EcPublic> {
  return {
    ...overDigest(hash),
    keys: [[Kind.EC_FP_PRIVATE], [Kind.EC_FP_PUBLIC]],
    length: ({ curve }) => format.encode(curve, { r: curve.domain.n, s: curve.domain.n }).length,
    work: ({ curve }) => curveWork(8 * curve.length),
    sign({ curve, scalar }: EcPrivate, digest, random) {
      const signature = signDigest(curve, scalar, digest, hash ?? Hash.sha256, random);
      return signature && format.encode(curve, signature);
    },
    verify: ({ curve, point }: EcPublic, digest, signature) =>
      verifyDigest(curve, point, digest, format, signature),
  };
}

type Encoding = (digest: Uint8Array, length: number) => Uint8Array | undefined;

/** For an encoding without randomness, so that to verify is to encode again. */
function rsa(encode: Encoding): Omit<Scheme<RsaKey>, "start"> {
  return {
    keys: [[Kind.RSA_PRIVATE, Kind.RSA_CRT_PRIVATE], [Kind.RSA_PUBLIC]],
    length: (key) => key.length,
    work: rsaWork,
    sign: (key, digest) => key.apply(encode(digest, key.length) ?? NO_BYTES),
    verify(key, digest, signature) {
      const [expected, block] = [encode(digest, key.length), key.apply(signature)];
      return expected !== undefined && block !== undefined && equal(expected, block);
    },
  };
}

/** With no hash, the message is a DigestInfo already. */
export function pkcs1(hash: Hash | undefined): Scheme<RsaKey> {
  const encode: Encoding = (digest, length) =>
    padPkcs1(hash ? digestInfo(hash, digest) : digest, length);
  return { ...rsa(encode), ...overDigest(hash) };
}

/** RFC 2409 5.1: PKCS #1 without the DigestInfo. */
export function rfc2409(hash: Hash): Scheme<RsaKey> {
  return { ...rsa(padPkcs1), ...overDigest(hash) };
}

export function iso9796(hash: Hash): Scheme<RsaKey> {
  return { ...rsa((block) => block), start: ({ length }) => startIso9796(hash, length) };
}

export function pss(hash: Hash): Scheme<RsaKey> {
  return {
    ...pkcs1(hash),
    isSalted: true,
    sign: (key, digest, random, saltLength = hash.length) =>
      key.apply(padPss(hash, digest, random(saltLength), key) ?? NO_BYTES),
    verify(key, digest, signature, saltLength = hash.length) {
      const block = key.apply(signature);
      return block !== undefined && isPss(hash, digest, saltLength, key, block);
    },
  };
}
