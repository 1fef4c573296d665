// The newest revocation list that the issuer has seen, so that an older one revives no card.
import type { Crl } from "../../../crypto/certificates.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { inTransaction } from "../../database/database.ts";
import type { Database } from "./database.ts";

export type CrlAge = Pick<Crl, "number" | "thisUpdate">;

/** RFC 5280 5.2.3: the number says which list supersedes another. Without one, the date does. */
export function isOlder(list: CrlAge, than: CrlAge): boolean {
  if (list.number === undefined || than.number === undefined || list.number === than.number) {
    return list.thisUpdate < than.thisUpdate;
  }
  return list.number < than.number;
}

/** `authority` is the public key of its manufacturer, in hex. */
export async function newestSeen(db: Database, authority: string): Promise<CrlAge | undefined> {
  const row = await db
    .selectFrom("crls")
    .select(["number", "this_update"])
    .where("authority", "=", authority)
    .executeTakeFirst();
  if (row === undefined) return undefined;
  const number = row.number === null ? undefined : BigInt(row.number);
  return { number, thisUpdate: row.this_update };
}

export function remember(
  db: Database,
  authority: string,
  crl: Crl,
  der: Uint8Array,
): Promise<void> {
  const number = crl.number?.toString() ?? null;
  const list = { number, this_update: crl.thisUpdate, der: toHex(der) };
  return inTransaction(db, async (tx) => {
    const seen = await newestSeen(tx, authority);
    if (seen !== undefined && !isOlder(seen, crl)) return;
    await tx
      .insertInto("crls")
      .values({ authority, ...list })
      .onConflict((conflict) => conflict.column("authority").doUpdateSet(list))
      .execute();
  });
}

/** In DER. Of an issuer that has changed its manufacturer, the one that is dated last. */
export async function newestList(db: Database): Promise<Uint8Array | undefined> {
  const lists = db.selectFrom("crls").select("der").orderBy("this_update", "desc");
  const row = await lists.limit(1).executeTakeFirst();
  return row === undefined ? undefined : fromHex(row.der);
}
