// The clones that a source has begun. A row holds half of what gives the transfer key.
import { sha256 } from "../../../crypto/hash.ts";
import { toHex } from "../../../platform/bytes.ts";
import { DAY } from "../../../platform/clock.ts";
import type { Db } from "../registry.ts";
import type { TransferRow } from "../schema.ts";

/** How long an expired transfer is remembered, to tell it from one that never was. */
const TRANSFER_MEMORY = DAY;
/** For each source. One more takes the place of its oldest. */
const MAX_TRANSFERS = 256;

export async function addTransfer(
  db: Db,
  id: Uint8Array,
  row: Omit<TransferRow, "id_hash">,
): Promise<void> {
  const newest = db
    .selectFrom("transfers")
    .select("id_hash")
    .where("source", "=", row.source)
    .orderBy("expires_at", "desc")
    .limit(MAX_TRANSFERS - 1);
  await db
    .deleteFrom("transfers")
    .where("source", "=", row.source)
    .where("id_hash", "not in", newest)
    .execute();
  await db
    .insertInto("transfers")
    .values({ ...row, id_hash: hashOf(id) })
    .execute();
}

export function findTransfer(db: Db, id: Uint8Array): Promise<TransferRow | undefined> {
  return db
    .selectFrom("transfers")
    .selectAll()
    .where("id_hash", "=", hashOf(id))
    .executeTakeFirst();
}

export async function spendTransfer(db: Db, id: Uint8Array): Promise<void> {
  await db.updateTable("transfers").set({ salt: null }).where("id_hash", "=", hashOf(id)).execute();
}

/** Lets the open transfers of a keyset expire at once. */
export async function endTransfers(db: Db, keyset: string, now: number): Promise<void> {
  const members = db.selectFrom("tokens").select("token_id").where("keyset", "=", keyset);
  await db
    .updateTable("transfers")
    .set({ salt: null, expires_at: now })
    .where("source", "in", members)
    .where("salt", "is not", null)
    .execute();
}

export async function pruneTransfers(db: Db, now: number): Promise<void> {
  await db
    .deleteFrom("transfers")
    .where("expires_at", "<", now - TRANSFER_MEMORY)
    .execute();
  await db
    .updateTable("transfers")
    .set({ salt: null })
    .where("expires_at", "<=", now)
    .where("salt", "is not", null)
    .execute();
}

function hashOf(transfer: Uint8Array): string {
  return toHex(sha256(transfer));
}
