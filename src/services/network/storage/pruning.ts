// Erases what holds have put off, and what writers that died have left.
import type { Core } from "../core.ts";
import { isHeld } from "./holds.ts";
import type { Store } from "./store.ts";

const PAGE = 200;

/** Gives their versions. A writer that is still alive can no longer commit once its draft is gone. */
export async function dropDeadDrafts({ db, clock }: Core): Promise<string[]> {
  const dead = db.deleteFrom("container_drafts").where("expires_at", "<=", clock());
  return (await dead.returning("version").execute()).map(({ version }) => version);
}

export async function pruneStorage(store: Store): Promise<void> {
  const { db, clock } = store.core;
  for (const version of await dropDeadDrafts(store.core)) await store.erase(version);
  await db.deleteFrom("storage_holds").where("expires_at", "<=", clock()).execute();

  for (;;) {
    const page = await db.selectFrom("retained_versions").select("version").limit(PAGE).execute();
    if (page.length === 0 || (await isHeld(store.core))) return;
    const versions = page.map(({ version }) => version);
    await store.erase(...versions);
    await db.deleteFrom("retained_versions").where("version", "in", versions).execute();
  }
}
