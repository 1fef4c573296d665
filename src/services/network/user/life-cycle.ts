// The steps that move a token from state to state. Each records what it is about to do before the
// card does it, or can tell afterwards from the card alone, so that running it again finishes it.
import { KeysetLength, type TokenRole } from "../../../apdu/command-sets/keyset.ts";
import type { Operations, Outcome } from "../../../host/terminal/messages.ts";
import { refusal } from "../../../host/terminal/refusals.ts";
import { inTransaction } from "../../database/database.ts";
import { changeToken, type Db } from "../registry.ts";
import { examine, identify, openBlank, outcome } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { beginJoin, confirmJoin } from "./joining.ts";
import { ensureStanding } from "./standing.ts";

const DEFAULT_ROLE: TokenRole = "passkey";

export async function prePersonalize(
  context: Context,
  { role, blank }: Operations["pre-personalize"][0],
): Promise<Outcome> {
  if (blank) {
    const client = await openBlank(context);
    const tokenId = context.random(KeysetLength.TokenId);
    await client.prePersonalize(tokenId, role ?? DEFAULT_ROLE, context.master.tokenSecret(tokenId));
  }
  // A token is recorded only once it answers under its TokenSecret, so no record lacks its token.
  const token = await identify(context);
  if (token.userId !== undefined) throw refusal("already-personalized");
  if (role !== undefined && role !== token.role) throw refusal("other-role");
  return outcome(token, token.caughtUp);
}

export async function personalize(context: Context): Promise<Outcome> {
  const { db } = context;
  const token = await identify(context);
  if (token.userId !== undefined) {
    await ensureStanding(db, token);
    return outcome(token, token.caughtUp);
  }
  const userId = context.random(KeysetLength.UserId);
  const keyset = context.master.keysetHandle(userId);
  await beginJoin(db, token, { keyset, now: context.clock() });
  await token.client.personalize(userId);
  await confirmJoin(db, token.tokenId, keyset);
  return outcome(token, true);
}

export async function terminate(
  context: Context,
  { blank }: Operations["terminate"][0],
): Promise<Outcome> {
  if (blank) {
    await (await openBlank(context)).terminate();
    return { tokenId: null, role: null, changed: true };
  }
  // A revoked token may be erased too. The record comes first: an erased card can prove nothing.
  const token = await examine(context);
  await markTerminated(context.db, token.tokenId);
  await token.client.terminate();
  return outcome(token, true);
}

/** Gives whether the record said anything else. */
export function markTerminated(db: Db, tokenId: string): Promise<boolean> {
  const from = ["issued", "pending", "active", "revoked"] as const;
  return inTransaction(db, (tx) => changeToken(tx, tokenId, from, { status: "terminated" }));
}
