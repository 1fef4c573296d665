// What a home node no longer needs to keep.
import { setImmediate } from "node:timers/promises";
import { DAY } from "../../../platform/clock.ts";
import type { Node } from "../node.ts";
import { CRL_LIFE } from "./crl.ts";

const KEEP_DAYS = 365;
/** Rows in one statement, so that no sign-in waits long for the database. */
const BATCH = 500;

/** Removes old transactions, and the expired certificates that are no citizen's any more. */
export async function prune({ db, clock }: Node, keepDays = KEEP_DAYS): Promise<void> {
  const old = db
    .selectFrom("transactions")
    .select("request_id")
    .where("started_at", "<", clock() - keepDays * DAY);
  const held = db.selectFrom("citizens").select("serial").where("serial", "is not", null);
  const spent = db
    .selectFrom("certificates")
    .select("serial")
    .where("expires_at", "<", clock() - CRL_LIFE)
    .where("serial", "not in", held);
  for (const batch of [
    db.deleteFrom("transactions").where("request_id", "in", old.limit(BATCH)),
    db.deleteFrom("certificates").where("serial", "in", spent.limit(BATCH)),
  ]) {
    while ((await batch.executeTakeFirst()).numDeletedRows > 0n) await setImmediate();
  }
}
