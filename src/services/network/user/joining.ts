// The record of a token on its way into a keyset: pending before the card gets anything, and
// active once the card has it.
import { refusal } from "../../../host/terminal/refusals.ts";
import { inTransaction } from "../../database/database.ts";
import { changeToken, type Db, findToken, isOut } from "../registry.ts";
import type { TokenRow } from "../schema.ts";

interface Joining {
  readonly tokenId: string;
  readonly joins: number;
}

/**
 * From here on the keyset lists the token and can revoke it, whatever becomes of the answer. A clone
 * starts with the wrong codes of its `source`, so that it brings no guesses of its own.
 */
export function beginJoin(
  db: Db,
  { tokenId, joins }: Joining,
  { keyset, now, source }: { keyset: string; now: number; source?: TokenRow },
): Promise<void> {
  return inTransaction(db, async (tx) => {
    const row = await findToken(tx, tokenId);
    if (isOut(row)) throw refusal("revoked");
    // Another session may have given the card a keyset's secrets, and that keyset must go on listing it.
    if (row?.joins !== joins || row.status === "active") throw refusal("overtaken");
    await changeToken(tx, tokenId, [row.status], {
      status: "pending",
      keyset,
      name: null,
      joined_at: now,
      joins: joins + 1,
      started_by: source?.token_id ?? null,
      failures: source?.failures ?? 0,
      locked_until: source?.locked_until ?? 0,
    });
  });
}

/** The card has shown that it holds the keyset's secrets. Gives whether that was news. */
export function confirmJoin(db: Db, tokenId: string, keyset: string): Promise<boolean> {
  return inTransaction(db, async (tx) => {
    const row = await findToken(tx, tokenId);
    if (isOut(row)) throw refusal("revoked");
    if (row?.keyset !== keyset) throw refusal("out-of-step");
    return changeToken(tx, tokenId, ["pending"], { status: "active", started_by: null });
  });
}

/** The card has shown that this join gave it nothing. A later join stands. */
export function undoJoin(db: Db, { tokenId, joins }: Joining): Promise<void> {
  return inTransaction(db, async (tx) => {
    if ((await findToken(tx, tokenId))?.joins !== joins + 1) return;
    const changes = { status: "issued", keyset: null, joined_at: null, started_by: null } as const;
    await changeToken(tx, tokenId, ["pending"], changes);
  });
}

/** The pending tokens that `source` started, and those whose source was never recorded. */
export function startedBy(source: TokenRow, keyset: readonly TokenRow[]): TokenRow[] {
  if (source.status === "pending") return [];
  return keyset.filter(
    (row) => row.status === "pending" && (row.started_by ?? source.token_id) === source.token_id,
  );
}
