import { hash, hkdfSync } from "node:crypto";
import { copy, equal, NO_BYTES, utf8 } from "../platform/bytes.ts";

export function sha256(data: Uint8Array): Uint8Array {
  return copy(hash("sha256", data, "buffer"));
}

/** HKDF-SHA-256 (RFC 5869) with `purpose` as its info: 32 bytes for one use of a secret. */
export function deriveSecret(secret: Uint8Array, purpose: string, salt?: Uint8Array): Uint8Array {
  return new Uint8Array(hkdfSync("sha256", secret, salt ?? NO_BYTES, purpose, 32));
}

/** Compares digests, so that the time tells neither the secret's bytes nor its length. */
export function isSameSecret(given: string, secret: string): boolean {
  return equal(sha256(utf8(given)), sha256(utf8(secret)));
}
