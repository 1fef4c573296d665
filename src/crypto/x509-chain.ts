// Reads certificates, and validates a path (RFC 5280 6.1, without policies or name constraints).
import { X509Certificate as NativeCertificate } from "node:crypto";
import { equal } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import type { Usage } from "./x509-issue.ts";
import { fromPem } from "./x509-pem.ts";
import { fromSpki, x509 } from "./x509.ts";

export interface Certificate {
  readonly der: Uint8Array;
  /** In upper-case hex. */
  readonly serial: string;
  /** The common names of the subject and the issuer. */
  readonly name: string;
  readonly issuer: string;
  readonly publicKey: Uint8Array;
  readonly notBefore: number;
  readonly notAfter: number;
  readonly isAuthority: boolean;
  /** How many CAs may stand below it. */
  readonly pathLength: number;
  readonly usages: readonly Usage[];
  readonly hosts: readonly string[];
}

const MAX_SIZE = 8192;
const MAX_CHAIN = 4;
/** Key usage, alternative names, basic constraints and extended key usage. */
const UNDERSTOOD = ["2.5.29.15", "2.5.29.17", "2.5.29.19", "2.5.29.37"];

/** When the first of the certificates in a PEM text runs out. They may have any kind of key. */
export function earliestExpiry(pem: string): number {
  const chain = fromPem("CERTIFICATE", pem).map((der) => new NativeCertificate(der));
  return Math.min(...chain.map(({ validTo }) => Date.parse(validTo)));
}

/** Trusts nothing: see `verifyChain`. */
export function parseCertificate(der: Uint8Array): Certificate {
  if (der.length > MAX_SIZE) throw badCertificate(`it is over the limit of ${MAX_SIZE} bytes`);
  try {
    // Both parsers also take PEM, and bytes after the end.
    if (equal(new NativeCertificate(der).raw, der)) return read(der);
  } catch (error) {
    if (error instanceof CardletError) throw error;
  }
  throw badCertificate("it is not X.509 in DER");
}

/** `chain` is the leaf, then any intermediates in order. Gives the leaf. Revocation is apart. */
export function verifyChain(
  chain: readonly Uint8Array[],
  { roots, now, usage }: { roots: readonly Uint8Array[]; now: number; usage?: Usage },
): Certificate {
  const path = chain.length > MAX_CHAIN ? [] : chain.map(parseCertificate);
  const [leaf, top] = [path[0], path.at(-1)];
  if (leaf === undefined || top === undefined) {
    throw badCertificate(`a chain has 1 to ${MAX_CHAIN} certificates`);
  }
  const root = roots.find((candidate) => isIssuedBy(top.der, candidate));
  if (root === undefined) throw untrusted("no trusted authority issued it");
  path.push(parseCertificate(root));
  for (const [depth, certificate] of path.entries()) {
    const below = path[depth - 1];
    if (below !== undefined) {
      if (!certificate.isAuthority) throw untrusted("its issuer is no authority");
      if (depth - 1 > certificate.pathLength) throw untrusted("its chain is longer than allowed");
      if (below !== top && !isIssuedBy(below.der, certificate.der))
        throw untrusted("its chain is broken");
    }
    ensureCurrent(certificate, now);
  }
  if (usage !== undefined && !leaf.usages.includes(usage))
    throw untrusted(`it is not for ${usage}`);
  return leaf;
}

function read(der: Uint8Array): Certificate {
  const certificate = new x509.X509Certificate(new Uint8Array(der));
  const publicKey = fromSpki(new Uint8Array(certificate.publicKey.rawData));
  if (publicKey === undefined) throw badCertificate("its key is not on P-256");
  if (certificate.extensions.some(({ critical, type }) => critical && !UNDERSTOOD.includes(type))) {
    throw badCertificate("it has a critical extension that cardlet does not know");
  }
  const constraints = certificate.getExtension(x509.BasicConstraintsExtension);
  const names = certificate.getExtension(x509.SubjectAlternativeNameExtension)?.names.items ?? [];
  const isAuthority = constraints?.ca === true;
  return {
    der,
    serial: certificate.serialNumber.toUpperCase(),
    name: certificate.subjectName.getField("CN")[0] ?? "",
    issuer: certificate.issuerName.getField("CN")[0] ?? "",
    publicKey,
    notBefore: certificate.notBefore.getTime(),
    notAfter: certificate.notAfter.getTime(),
    isAuthority,
    pathLength: constraints?.pathLength ?? Infinity,
    usages: isAuthority ? [] : usagesOf(certificate),
    hosts: names.filter(({ type }) => type === "dns" || type === "ip").map(({ value }) => value),
  };
}

/** One purpose never stands for another: a TLS key is not a signing key. */
function usagesOf(certificate: x509.X509Certificate): Usage[] {
  const keyUsage = certificate.getExtension(x509.KeyUsagesExtension)?.usages ?? 0;
  if ((keyUsage & x509.KeyUsageFlags.digitalSignature) === 0) return [];
  const purposes = certificate.getExtension(x509.ExtendedKeyUsageExtension)?.usages;
  if (purposes === undefined) return ["signing"];
  const usages: Usage[] = [];
  if (purposes.includes(x509.ExtendedKeyUsage.serverAuth)) usages.push("tls-server");
  if (purposes.includes(x509.ExtendedKeyUsage.clientAuth)) usages.push("tls-client");
  return usages;
}

/** OpenSSL compares the names and key identifiers, and checks keyCertSign and the signature. */
export function isIssuedBy(subjectDer: Uint8Array, issuerDer: Uint8Array): boolean {
  const [issuer, subject] = [new NativeCertificate(issuerDer), new NativeCertificate(subjectDer)];
  return subject.checkIssued(issuer) && subject.verify(issuer.publicKey);
}

function ensureCurrent({ name, notBefore, notAfter }: Certificate, now: number): void {
  if (now >= notBefore && now <= notAfter) return;
  const [from, to] = [new Date(notBefore).toISOString(), new Date(notAfter).toISOString()];
  const message = `the certificate of ${name} is valid only from ${from} to ${to}`;
  throw new CardletError("certificate-expired", message, {
    hint: "Check the clock, or get a new certificate.",
  });
}

function badCertificate(cause: string): CardletError {
  return new CardletError("bad-certificate", `cannot read the certificate: ${cause}`, {
    hint: "Use the certificate as its authority issued it.",
  });
}

function untrusted(cause: string): CardletError {
  return new CardletError("untrusted-certificate", `the certificate is not trusted: ${cause}`, {
    hint: "Use one from an authority that this party trusts.",
  });
}
