// The hash functions that a Java Card offers, and HMAC over them.
import { createHash, createHmac, hash } from "node:crypto";

/** Takes a message in parts. `digest` ends it, and is undefined if the message does not suit. */
export interface Accumulator {
  update(part: Uint8Array): unknown;
  digest(): Uint8Array | undefined;
}

export interface Hash {
  /** OpenSSL's. */
  readonly name: string;
  readonly length: number;
  /** The content of its object identifier, in hex. */
  readonly oid: string;
}

const NIST = "6086480165030402";

export const Hash = {
  md5: { name: "md5", length: 16, oid: "2A864886F70D0205" },
  ripemd160: { name: "ripemd160", length: 20, oid: "2B24030201" },
  sha1: { name: "sha1", length: 20, oid: "2B0E03021A" },
  sha224: { name: "sha224", length: 28, oid: `${NIST}04` },
  sha256: { name: "sha256", length: 32, oid: `${NIST}01` },
  sha384: { name: "sha384", length: 48, oid: `${NIST}02` },
  sha512: { name: "sha512", length: 64, oid: `${NIST}03` },
  sha3_224: { name: "sha3-224", length: 28, oid: `${NIST}07` },
  sha3_256: { name: "sha3-256", length: 32, oid: `${NIST}08` },
  sha3_384: { name: "sha3-384", length: 48, oid: `${NIST}09` },
  sha3_512: { name: "sha3-512", length: 64, oid: `${NIST}0A` },
} satisfies Record<string, Hash>;

export function startHash({ name }: Hash): Accumulator {
  return createHash(name);
}

export function startHmac({ name }: Hash, key: Uint8Array): Accumulator {
  return createHmac(name, key);
}

export function digestOf({ name }: Hash, message: Uint8Array): Uint8Array {
  return hash(name, message, "buffer");
}

export function hmacOf({ name }: Hash, key: Uint8Array, message: Uint8Array): Uint8Array {
  return createHmac(name, key).update(message).digest();
}
