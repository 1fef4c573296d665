// A card takes its certificate only while it is blank, so a successor is the one way to renew it.
import { dayOf } from "./issuer/csv/dates.ts";

export const WAY_TO_RENEW =
  "A card cannot take a new certificate. Move its accounts to a new card, with: " +
  "cardlet eid backup, cardlet eid manufacturer succession and cardlet eid succeed.";

export function describeExpiry(card: string, notAfter: number, now: number): string {
  const tense = now > notAfter ? "expired" : "expires";
  return `the certificate of ${card} ${tense} on ${dayOf(notAfter)}`;
}
