// What two nodes say to each other about an authentication, and the checks that both ends make.
import { z } from "zod";
import { sha256 } from "../../crypto/hash.ts";
import { toHex, utf8 } from "../../platform/bytes.ts";
import { MINUTE } from "../../platform/clock.ts";
import { CardletError } from "../../platform/errors.ts";
import { printable } from "../../platform/text.ts";
import type { Attribute } from "./community/statements.ts";

const MAX_AGE = 5 * MINUTE;

/** SSPML's AuthnStatus. */
export const Status = {
  Authenticated: 100,
  Pending: 50,
  TimedOut: 0,
  NotAuthenticated: -100,
  NoSuchUser: -110,
  NotEnoughPrivileges: -120,
  CitizenCertificateInvalid: -130,
  NodeCertificateInvalid: -140,
} as const;
export type Status = (typeof Status)[keyof typeof Status];

export interface Citizen {
  readonly homeId: string;
  readonly givenName: string;
  readonly surname: string;
  readonly attributes: readonly string[];
}

/** Citizens type it, so case and the way that accents are typed do not count. */
export function normalHomeId(homeId: string): string {
  return homeId.trim().normalize().toUpperCase();
}

/** Section 3.8 of the paper: the attribute with the highest level counts. */
export function levelOf({ attributes }: Citizen, known: readonly Attribute[]): number {
  return Math.max(
    0,
    ...known.filter(({ id }) => attributes.includes(id)).map(({ level }) => level),
  );
}

/** A name or an ID that a phone or a terminal can show. */
export const plainText = z
  .string()
  .trim()
  .min(1)
  .max(64)
  .refine((text) => printable(text) === text, "has control characters");

/** A home node, as a relying node reaches it. Both calls give a signed SSPML result. */
export interface HomeLink {
  /** Takes a signed SAML AuthnRequest. */
  request(xml: string): Promise<string>;
  result(requestId: string): Promise<string>;
}

/** The phone shows it, and so can the application, for the citizen to compare. */
export function transactionOf(requestId: string): string {
  return toHex(sha256(utf8(requestId)).subarray(0, 8));
}

export function ensureFresh(issued: number, now: number, what: string): void {
  if (Math.abs(now - issued) <= MAX_AGE) return;
  throw new CardletError("stale-message", `the ${what} was not issued within five minutes of now`, {
    hint: "Check the clocks of both nodes, and start again.",
  });
}

export function misdirected(what: string): CardletError {
  return new CardletError("misdirected", `the ${what} was made for another node or request`, {
    hint: "Start the authentication again.",
  });
}
