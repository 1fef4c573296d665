// @peculiar/x509, and the conversions between its keys and ours.
import "reflect-metadata";
import { webcrypto } from "node:crypto";
import * as x509 from "@peculiar/x509";
import { concat, copy, fromHex, startsWith } from "../platform/bytes.ts";
import { type KeyPair, privateJwk, PUBLIC_KEY_LENGTH } from "./p256.ts";

export { x509 };

export const ES256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

/** RFC 5480: SubjectPublicKeyInfo for P-256, up to the uncompressed point. */
const SPKI_PREFIX = fromHex("3059301306072A8648CE3D020106082A8648CE3D030107034200");

export function toSpki(publicKey: Uint8Array): Uint8Array<ArrayBuffer> {
  return new Uint8Array(concat(SPKI_PREFIX, publicKey));
}

/** Undefined for any other kind of key. */
export function fromSpki(spki: Uint8Array): Uint8Array | undefined {
  const point = copy(spki.subarray(SPKI_PREFIX.length));
  return startsWith(spki, SPKI_PREFIX) && point.length === PUBLIC_KEY_LENGTH ? point : undefined;
}

export function signingKey(key: KeyPair): Promise<webcrypto.CryptoKey> {
  return webcrypto.subtle.importKey("jwk", privateJwk(key), ES256, false, ["sign"]);
}

/** Here, so that no other file's declarations name the library's types, which need the DOM's. */
export function subjectOf(certificate: Uint8Array): x509.Name {
  return new x509.X509Certificate(new Uint8Array(certificate)).subjectName;
}
