// The operator takes back a card that the registry has lost, or has an older record of. The master
// key alone tells an authentic card, and the card names its own role and keyset.
import type { Operations, Recovered } from "../../../host/terminal/messages.ts";
import { refusal } from "../../../host/terminal/refusals.ts";
import { inTransaction } from "../../database/database.ts";
import { changeToken, type Db, findCode, findToken, isOut, issueToken } from "../registry.ts";
import { ensureOperator, examine, outcome } from "./authenticate.ts";
import type { Context } from "./context.ts";
import { markTerminated } from "./life-cycle.ts";

export async function recover(
  context: Context,
  { erased }: Operations["recover"][0],
): Promise<Recovered> {
  await ensureOperator(context);
  if (erased !== undefined) return recordErasure(context.db, erased);
  const token = await examine(context);
  await ensureOperator(context);
  const { tokenId, role, userId } = token;
  const keyset = userId === undefined ? null : context.master.keysetHandle(userId);
  return inTransaction(context.db, async (tx) => {
    const row = await findToken(tx, tokenId);
    if (isOut(row)) throw refusal("revoked");
    // A card never leaves its keyset, so here the card is the one that is behind.
    if (row?.status === "active" && row.keyset !== keyset) throw refusal("old-copy");
    const issued = await issueToken(tx, tokenId, role);
    if (keyset === null) {
      return { ...outcome(token, issued), state: "pre-personalized", accessCode: false };
    }
    const joined = row?.keyset === keyset ? {} : { keyset, name: null, joined_at: context.clock() };
    const changes = { ...joined, status: "active", started_by: null } as const;
    const changed = await changeToken(tx, tokenId, ["issued", "pending"], changes);
    const accessCode = (await findCode(tx, keyset)) !== undefined;
    return { ...outcome(token, changed), state: "personalized", accessCode };
  });
}

/**
 * An erased card can prove nothing, so this is on the operator's word. Left active, the record of
 * an erased Service Key would keep the PassKeys from managing.
 */
function recordErasure(db: Db, tokenId: string): Promise<Recovered> {
  return inTransaction(db, async (tx) => {
    const role = (await findToken(tx, tokenId))?.role ?? null;
    const changed = await markTerminated(tx, tokenId);
    return { tokenId, role, changed, state: "terminated", accessCode: false };
  });
}
