// The one place that decides whether a token may act. An operation waits for its terminal between
// steps, for as long as the terminal likes, so nothing that it found out earlier still counts.
import { refusal, type RefusalCode } from "../../../host/terminal/refusals.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import { type Db, findCode, findToken, keysetTokens, mayManage } from "../registry.ts";
import type { AccessCodeRow, TokenRow } from "../schema.ts";

/** What an operation relies on: that the token is active in the keyset, and any of the rest. */
export interface Claim {
  readonly tokenId: string;
  readonly keyset: string;
  readonly manages?: boolean;
  /** The keyset's access code is still this one, or it still has none. */
  readonly code?: AccessCodeRow | null;
  /** The refusal, where the token is not the one at the terminal but gave its consent earlier. */
  readonly lapsed?: RefusalCode;
}

/**
 * Runs `effect` in one transaction with the check of `claim`. On PostgreSQL a revocation may commit
 * beside it. That reads the keyset's tokens and code, so an effect on those is judged anew; a ticket
 * or a transfer is checked again when it is used.
 */
export function takeEffect<Result>(
  db: Db,
  claim: Claim,
  effect: (tx: Db, self: TokenRow) => Promise<Result>,
): Promise<Result> {
  return inTransaction(db, async (tx) => {
    const self = await judge(tx, claim);
    if (self instanceof CardletError) throw claim.lapsed ? refusal(claim.lapsed) : self;
    return effect(tx, self);
  });
}

/** For an effect outside the registry, or within a transaction that is under way. */
export function ensureStanding(db: Db, claim: Claim): Promise<TokenRow> {
  return takeEffect(db, claim, (_, self) => Promise.resolve(self));
}

async function judge(tx: Db, claim: Claim): Promise<TokenRow | CardletError> {
  const { tokenId, keyset, manages = false, code } = claim;
  const self = await findToken(tx, tokenId);
  if (self?.status !== "active" || self.keyset !== keyset) return refusal("revoked");
  if (manages && !mayManage(self, await keysetTokens(tx, keyset))) {
    return refusal("needs-service-key");
  }
  if (code !== undefined && (await findCode(tx, keyset))?.verifier !== code?.verifier) {
    return new CardletError("code-changed", "the access code has just been changed");
  }
  return self;
}
