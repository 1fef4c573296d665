// The rule of a fair table, for one that several servers share in a database.
import type { Kysely } from "kysely";
import { admission, type Bounds } from "../fair-table.ts";

export interface FairRows extends Bounds {
  /** It has the columns `client` and `expires`, each with an index. */
  readonly table: string;
  /** The column of its primary key. */
  readonly key: string;
}

type Rows = Kysely<Record<string, { client: string; expires: number }>>;

/**
 * Whether `client` may insert a row. It takes no transaction, in which every two requests would
 * conflict, so the bounds can be passed by as many rows as there are requests under way.
 */
export async function makeRoom<Schema>(
  database: Kysely<Schema>,
  rows: FairRows,
  client: string,
  now: number,
): Promise<boolean> {
  const db = database as unknown as Rows;
  const { table, capacity } = rows;
  const count = db.fn.countAll<number>().as("count");
  await db.deleteFrom(table).where("expires", "<=", now).execute();
  const counted = db.selectFrom(table).select(count);
  const all = (await counted.executeTakeFirstOrThrow()).count;
  const own = (await counted.where("client", "=", client).executeTakeFirstOrThrow()).count;
  const ranked = counted.select("client").groupBy("client").orderBy("count", "desc");
  const largest =
    all < capacity
      ? undefined
      : await ranked.orderBy(db.fn.min("expires")).limit(1).executeTakeFirst();
  const verdict = admission(rows, { own, all, largest: largest?.count ?? 0 });
  if (verdict === "evict" && largest !== undefined) {
    const key = db.dynamic.ref(rows.key);
    const oldest = db
      .selectFrom(table)
      .select(key)
      .where("client", "=", largest.client)
      .orderBy("expires")
      // Also what racing requests added beyond the capacity, or the table would creep.
      .limit(Math.min(all - capacity + 1, largest.count - own));
    await db.deleteFrom(table).where(key, "in", oldest).execute();
  }
  return verdict !== "refuse";
}
