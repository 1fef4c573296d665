// Keeps what a transaction has checked true until it commits. SQLite has one writer at a time.
// PostgreSQL, even when serializable, lets a transaction commit after a revocation that it missed.
import { type SelectQueryBuilder, sql } from "kysely";
import { isPostgresUrl } from "../../database/location.ts";
import type { Core } from "../core.ts";

/** For `$call`. Outside a transaction it does nothing. */
export function rowLock(core: Core, strength: "share" | "update of tickets") {
  return <Schema, Table extends keyof Schema, Row>(
    query: SelectQueryBuilder<Schema, Table, Row>,
  ): SelectQueryBuilder<Schema, Table, Row> =>
    needsLocks(core) ? query.modifyEnd(sql.raw(`for ${strength}`)) : query;
}

/** Before a provider is changed. Its own calls could keep its row shared for ever, but not this. */
export async function excludeCalls(core: Core): Promise<void> {
  if (needsLocks(core)) await sql`lock table providers in exclusive mode`.execute(core.db);
}

function needsLocks({ db, settings }: Core): boolean {
  return db.isTransaction && isPostgresUrl(settings.registry);
}
