// A hold puts off the erasure of shares, so that a copy of the registry made during it agrees with
// copies of the nodes made after that. Whoever erases looks for a hold only once the version has
// ceased to be current: if there is none then, no later copy of the registry names that version.
import { CardletError } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";

/** The one that `storage hold` takes. Each backup has one of its own. */
export const OPERATOR_HOLD = "operator";

/** Gives when it ends. */
export async function takeHold({ db, clock }: Core, id: string, life: number): Promise<number> {
  const expires_at = clock() + life;
  await db
    .insertInto("storage_holds")
    .values({ id, expires_at })
    .onConflict((conflict) => conflict.column("id").doUpdateSet({ expires_at }))
    .execute();
  return expires_at;
}

/** Refuses one that has run out meanwhile. */
export async function extendHold({ db, clock }: Core, id: string, life: number): Promise<void> {
  const { numUpdatedRows } = await db
    .updateTable("storage_holds")
    .set({ expires_at: clock() + life })
    .where("id", "=", id)
    .where("expires_at", ">", clock())
    .executeTakeFirst();
  if (numUpdatedRows === 1n) return;
  throw new CardletError("hold-expired", "copying took so long that shares may have been erased", {
    hint: "Try again, to a faster disk or at a quieter time.",
  });
}

/** Gives whether it had lasted until now. */
export async function releaseHold({ db, clock }: Core, id: string): Promise<boolean> {
  const hold = await db
    .deleteFrom("storage_holds")
    .where("id", "=", id)
    .returning("expires_at")
    .executeTakeFirst();
  return hold !== undefined && hold.expires_at > clock();
}

export async function isHeld({ db, clock }: Core): Promise<boolean> {
  const holds = db.selectFrom("storage_holds").select("id").where("expires_at", ">", clock());
  return (await holds.limit(1).executeTakeFirst()) !== undefined;
}
