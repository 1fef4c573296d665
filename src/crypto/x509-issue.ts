// Makes certificate authorities, and the certificates that they issue.
import { isIP } from "node:net";
import { toHex } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import { sha256 } from "./hash.ts";
import type { KeyPair } from "./p256.ts";
import type { Random } from "./random.ts";
import { ES256, signingKey, subjectOf, toSpki, x509 } from "./x509.ts";

export interface Authority {
  readonly key: KeyPair;
  readonly certificate: Uint8Array;
}

export type Usage = "signing" | "tls-server" | "tls-client";

interface Subject {
  /** The common name, as plain text. */
  readonly name: string;
  readonly serial: Uint8Array;
  readonly notBefore: number;
  /** It is cut to the issuer's. */
  readonly notAfter: number;
  /** By default, `notBefore`. */
  readonly issuedAt?: number;
}

/** A point on P-256, or any key as the SubjectPublicKeyInfo of a request. */
type SubjectKey = Uint8Array | { readonly spki: Uint8Array };

/** RFC 5280 A.1, ub-common-name. */
const MAX_NAME = 64;
const { cRLSign, digitalSignature, keyCertSign } = x509.KeyUsageFlags;

/** 16 bytes that DER keeps as they are: positive, and with no leading zero. */
export function randomSerial(random: Random): Uint8Array {
  return random(16).map((byte, i) => (i === 0 ? 0x40 | (byte & 0x3f) : byte));
}

/** A root, or with `issuer` an intermediate. `pathLength` CAs may stand below it; by default none. */
export async function createAuthority(
  subject: Subject & { readonly key: KeyPair; readonly pathLength?: number },
  issuer?: Authority,
): Promise<Authority> {
  const { key, pathLength = 0 } = subject;
  const certificate = await sign(issuer ?? { key }, subject, key.publicKey, [
    new x509.BasicConstraintsExtension(true, pathLength, true),
    new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
  ]);
  return { key, certificate };
}

/** `hosts` are DNS names and IP addresses. A TLS peer that both serves and calls has two usages. */
export function issueCertificate(
  issuer: Authority,
  subject: Subject & {
    readonly publicKey: SubjectKey;
    readonly usage: Usage | readonly Usage[];
    readonly hosts?: readonly string[];
  },
): Promise<Uint8Array> {
  const extensions: x509.Extension[] = [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(digitalSignature, true),
  ];
  const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
  const purposes = [subject.usage]
    .flat()
    .flatMap(
      (usage) => ({ signing: [], "tls-server": serverAuth, "tls-client": clientAuth })[usage],
    );
  if (purposes.length > 0) extensions.push(new x509.ExtendedKeyUsageExtension(purposes));
  const names = (subject.hosts ?? []).map(
    (value) => ({ type: isIP(value) === 0 ? "dns" : "ip", value }) as const,
  );
  if (names.length > 0) extensions.push(new x509.SubjectAlternativeNameExtension(names));
  return sign(issuer, subject, subject.publicKey, extensions);
}

/** RFC 7093 section 2, method 1. */
export function keyIdentifier(publicKey: Uint8Array): string {
  return toHex(sha256(publicKey).subarray(0, 20));
}

/** Gives the end of an authority's life, and refuses one that is past it. */
export function ensureCanIssue(certificate: Uint8Array, now: number): number {
  const { notAfter, subjectName } = new x509.X509Certificate(new Uint8Array(certificate));
  if (now <= notAfter.getTime()) return notAfter.getTime();
  const [name = "the authority"] = subjectName.getField("CN");
  const message = `the certificate of ${name} expired at ${notAfter.toISOString()}, so it can issue nothing`;
  throw new CardletError("expired-authority", message, {
    hint: "Check the clock. If it is right, the authority must be renewed or replaced.",
  });
}

async function sign(
  issuer: { readonly key: KeyPair; readonly certificate?: Uint8Array },
  { name, serial, notBefore, notAfter, issuedAt = notBefore }: Subject,
  publicKey: SubjectKey,
  extensions: readonly x509.Extension[],
): Promise<Uint8Array> {
  if (name === "" || Array.from(name).length > MAX_NAME) {
    throw new CardletError("bad-name", `a certificate's name has 1 to ${MAX_NAME} characters`, {
      hint: "Choose another name.",
    });
  }
  const end = issuer.certificate && ensureCanIssue(issuer.certificate, issuedAt);
  // A bare string would be searched for quotes, escapes and `#`.
  const subject = new x509.Name([{ CN: [{ utf8String: name }] }]);
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: toHex(serial),
    subject,
    issuer: issuer.certificate === undefined ? subject : subjectOf(issuer.certificate),
    notBefore: new Date(notBefore),
    notAfter: new Date(Math.min(notAfter, end ?? notAfter)),
    publicKey: "spki" in publicKey ? new Uint8Array(publicKey.spki) : toSpki(publicKey),
    signingKey: await signingKey(issuer.key),
    signingAlgorithm: ES256,
    extensions: [
      ...extensions,
      new x509.SubjectKeyIdentifierExtension(
        keyIdentifier("spki" in publicKey ? publicKey.spki : publicKey),
      ),
      new x509.AuthorityKeyIdentifierExtension(keyIdentifier(issuer.key.publicKey)),
    ],
  });
  return new Uint8Array(certificate.rawData);
}
