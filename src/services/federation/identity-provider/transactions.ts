// The requests that a home node has taken, with what came of each.
import { DAY, MINUTE } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { Db } from "../schema.ts";
import type { TransactionRow } from "./schema.ts";

/** For one citizen, so that nobody can wear a citizen down until one is confirmed. */
const PROMPTS = { most: 5, within: 10 * MINUTE };
/** Of one relying node. These ask no phone, so nothing else keeps it from filling the disk. */
const KEPT_REFUSALS = { most: 1000, within: DAY };

/** Records a request, unless it is a replay, one prompt too many, or one refusal too many. */
export async function admit(db: Db, row: TransactionRow): Promise<void> {
  if (await findTransaction(db, row.transaction_id)) {
    throw new CardletError("replayed-request", "the home node has had this request before", {
      hint: "Start the authentication again.",
    });
  }
  if (row.serial !== null) await ensureMayPrompt(db, row);
  else if ((await keptRefusals(db, row)) >= KEPT_REFUSALS.most) return;
  await db.insertInto("transactions").values(row).execute();
}

/** A node that has not asked may ask once, so that no other can lock the citizen out. */
async function ensureMayPrompt(db: Db, row: TransactionRow): Promise<void> {
  const prompts = await db
    .selectFrom("transactions")
    .select("requester")
    .where("home_id", "=", row.home_id)
    .where("started_at", ">", row.started_at - PROMPTS.within)
    .where("serial", "is not", null)
    .execute();
  const hasAsked = prompts.some(({ requester }) => requester === row.requester);
  if (prompts.length < PROMPTS.most || !hasAsked) return;
  const message = `the citizen has been asked ${PROMPTS.most} times within ten minutes, the limit`;
  throw new CardletError("too-many-prompts", message, {
    hint: "Wait some minutes, and try again.",
  });
}

async function keptRefusals(db: Db, { requester, started_at }: TransactionRow): Promise<number> {
  const { kept } = await db
    .selectFrom("transactions")
    .select(({ fn }) => fn.countAll<number>().as("kept"))
    .where("requester", "=", requester)
    .where("serial", "is", null)
    .where("started_at", ">", started_at - KEPT_REFUSALS.within)
    .executeTakeFirstOrThrow();
  return kept;
}

export function findTransaction(db: Db, id: string): Promise<TransactionRow | undefined> {
  return db
    .selectFrom("transactions")
    .selectAll()
    .where("transaction_id", "=", id)
    .executeTakeFirst();
}

/** `typed` is the transaction as the phone showed it. */
export async function finishedTransaction(
  db: Db,
  typed: string,
): Promise<{ status: number; request: string; response: string }> {
  const row = await findTransaction(db, typed.replace(/[\s-]/g, "").toUpperCase());
  if (row?.saml_response) {
    return { status: row.status, request: row.saml_request, response: row.saml_response };
  }
  throw new CardletError("unknown-transaction", `this node has no finished transaction ${typed}`, {
    hint: "Ask the citizen's home node, which keeps it for a year unless it is set otherwise.",
  });
}
