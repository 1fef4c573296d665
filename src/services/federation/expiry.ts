// When a node's certificates end, and what its operator can do about each.
import { parseCertificate } from "../../crypto/certificates.ts";
import { DAY } from "../../platform/clock.ts";
import { CardletError } from "../../platform/errors.ts";
import type { Identity } from "./identity.ts";

/** Renewal may take another operator, and a new root takes them all. */
const WARNING = 365 * DAY;

export interface Expiry {
  readonly certificate: "root" | "node";
  readonly notAfter: number;
  readonly message: string;
  readonly hint: string;
}

/** Those that end within a year, or have ended. */
export function nearExpiries({ id, root, authority }: Identity, now: number): Expiry[] {
  const ends = (der: Uint8Array, name: string): Pick<Expiry, "notAfter" | "message"> => {
    const notAfter = endOf(der);
    const verb = now > notAfter ? "expired" : "expires";
    return { notAfter, message: `${name} ${verb} on ${dayOf(notAfter)}` };
  };
  const all: Expiry[] = [
    {
      certificate: "root",
      ...ends(root, "the federation's root certificate"),
      hint: "The charter fixes the root, so the nodes must found a new federation.",
    },
    {
      certificate: "node",
      ...ends(authority.certificate, `the certificate of ${id}`),
      hint: "Run: cardlet federation renew",
    },
  ];
  return all.filter(({ notAfter }) => notAfter - now < WARNING);
}

export function ensureUnexpired(identity: Identity, now: number): void {
  const expired = nearExpiries(identity, now).find(({ notAfter }) => now > notAfter);
  if (expired === undefined) return;
  throw new CardletError("certificate-expired", expired.message, { hint: expired.hint });
}

export function endOf(certificate: Uint8Array): number {
  return parseCertificate(certificate).notAfter;
}

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
