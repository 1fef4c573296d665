// What the issuer remembers of revocation lists, so that no other list revives a card.
import { type Certificate, type Crl, verifyCrl } from "../../../crypto/certificates.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { DAY } from "../../../platform/clock.ts";
import { inTransaction } from "../../database/database.ts";
import type { Database } from "./database.ts";

/** By then, the certificate of a card that has left the list has ended. */
const DELISTED_LIFE = 10 * 365 * DAY;

export type CrlAge = Pick<Crl, "number" | "thisUpdate">;

export interface VerifiedList {
  readonly crl: Crl;
  readonly der: Uint8Array;
  /** Tells apart two lists of one number and second. */
  readonly digest: string;
}

/** RFC 5280 5.2.3: the number says which list supersedes another. Without one, the date does. */
export function isOlder(list: CrlAge, than: CrlAge): boolean {
  if (list.number === undefined || than.number === undefined || list.number === than.number) {
    return list.thisUpdate < than.thisUpdate;
  }
  return list.number < than.number;
}

export async function newestSeen(
  db: Database,
  root: Certificate,
): Promise<(CrlAge & { digest: string }) | undefined> {
  const row = await db
    .selectFrom("crls")
    .select(["number", "this_update", "digest"])
    .where("authority", "=", toHex(root.publicKey))
    .executeTakeFirst();
  if (row === undefined) return undefined;
  const number = row.number === null ? undefined : BigInt(row.number);
  return { number, thisUpdate: row.this_update, digest: row.digest };
}

export function remember(
  db: Database,
  root: Certificate,
  { crl, der, digest }: VerifiedList,
  now: number,
): Promise<void> {
  const number = crl.number?.toString() ?? null;
  const list = { number, this_update: crl.thisUpdate, digest, der: toHex(der) };
  return inTransaction(db, async (tx) => {
    const seen = await newestSeen(tx, root);
    if (seen !== undefined && isOlder(crl, seen)) return;
    for (const card_id of await revokedForGood(tx, root)) {
      if (crl.revoked.has(card_id) && !crl.onHold.has(card_id)) continue;
      await tx
        .insertInto("delisted")
        .values({ card_id, expires: now + DELISTED_LIFE })
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    }
    await tx
      .insertInto("crls")
      .values({ authority: toHex(root.publicKey), ...list })
      .onConflict((conflict) => conflict.column("authority").doUpdateSet(list))
      .execute();
  });
}

/** A manufacturer from a backup forgets revocations, and its lists' numbers catch up in time. */
export async function isDelisted(db: Database, cardId: string): Promise<boolean> {
  const rows = db.selectFrom("delisted").select("card_id").where("card_id", "=", cardId);
  return (await rows.executeTakeFirst()) !== undefined;
}

export async function pruneDelisted(db: Database, now: number): Promise<void> {
  await db.deleteFrom("delisted").where("expires", "<=", now).execute();
}

/** In DER. Of an issuer that has changed its manufacturer, the one that is dated last. */
export async function newestList(db: Database): Promise<Uint8Array | undefined> {
  const lists = db.selectFrom("crls").select("der").orderBy("this_update", "desc");
  const row = await lists.limit(1).executeTakeFirst();
  return row === undefined ? undefined : fromHex(row.der);
}

async function revokedForGood(tx: Database, root: Certificate): Promise<string[]> {
  const lists = tx.selectFrom("crls").select("der").where("authority", "=", toHex(root.publicKey));
  const row = await lists.executeTakeFirst();
  if (row === undefined) return [];
  const { revoked, onHold } = await verifyCrl(fromHex(row.der), { issuer: root.der, now: 0 });
  return [...revoked].filter((cardId) => !onHold.has(cardId));
}
