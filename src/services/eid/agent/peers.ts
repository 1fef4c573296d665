// The agent's exchanges with a server, whose answers are held against what was asked.
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { IssuerLink, Peer, Proof, ProviderLink } from "../messages.ts";
import { boundChallenge, claimedPseudonym } from "../proofs.ts";

/** What a server says of itself. One that calls itself by another origin may be a relay. */
export async function describePeer<Description extends { origin: string }>({
  origin,
  link,
}: Peer<{ describe(): Promise<Description> }>): Promise<Description> {
  const description = await link.describe();
  if (description.origin === origin) return description;
  const message = `the server at ${origin} calls itself ${description.origin}`;
  throw new CardletError("wrong-origin", message, {
    hint: "Nothing was signed. If that is the server you meant, use that address.",
  });
}

export async function prove(
  { origin, link }: Peer<ProviderLink | IssuerLink>,
  sign: (challenge: Uint8Array) => Promise<Uint8Array>,
): Promise<Proof> {
  const { challenge } = await link.challenge();
  return { challenge, proof: toHex(await sign(boundChallenge(origin, challenge))) };
}

/** The answer to `proof` must name the account that made it. */
export function ensureAbout(
  { proof }: Proof,
  { origin }: Peer<unknown>,
  answer: { pseudonym: string },
): void {
  if (answer.pseudonym.toUpperCase() === toHex(claimedPseudonym(fromHex(proof)))) return;
  throw new CardletError("bad-answer", `${origin} answered for another account than the card's`, {
    hint: "Try again. If it happens again, tell its operator.",
  });
}
