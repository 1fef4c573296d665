// The access tokens that a provider has taken, where each is good for one action.
import { base64url } from "jose";
import type { Kysely } from "kysely";
import { sha256 } from "../../../crypto/hash.ts";
import { concat, toHex, utf8 } from "../../../platform/bytes.ts";
import { MINUTE } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { ProviderSchema } from "./schema.ts";

/** Of an ES256 signature, r ‖ s (RFC 7518 3.4). */
const R_LENGTH = 32;
/** Another process, whose clock is behind by this much, would still accept the token. */
const CLOCK_MARGIN = 5 * MINUTE;

/** `token` has been verified, and ends at `expires`. Of two racers, one spends it. */
export async function spendToken(
  db: Kysely<ProviderSchema>,
  token: string,
  { expires, now }: { expires: number; now: number },
): Promise<void> {
  await pruneSpentTokens(db, now);
  const added = await db
    .insertInto("spent_tokens")
    .values({ id: tokenId(token), expires: Math.ceil(expires) + CLOCK_MARGIN })
    .onConflict((conflict) => conflict.column("id").doNothing())
    .returning("id")
    .execute();
  if (added.length > 0) return;
  throw new CardletError("token-spent", "the token has been used", { hint: "Ask for a new one." });
}

export async function pruneSpentTokens(db: Kysely<ProviderSchema>, now: number): Promise<void> {
  await db.deleteFrom("spent_tokens").where("expires", "<=", now).execute();
}

/** Two tokens of one second differ only in their signatures, and anybody can negate an s. */
function tokenId(token: string): string {
  const end = token.lastIndexOf(".");
  const r = base64url.decode(token.slice(end + 1)).subarray(0, R_LENGTH);
  return toHex(sha256(concat(r, utf8(token.slice(0, end)))));
}
