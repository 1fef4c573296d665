// Bounds the rows that one provider has in a table whose rows expire.
import { toHex } from "../../../platform/bytes.ts";
import type { Core } from "../core.ts";
import type { MasterKey } from "../master-key.ts";

const TABLES = ["tickets", "provider_locks"] as const;
type Table = (typeof TABLES)[number];

/** Counting takes a while, so a process counts anew only after this many rows. */
const COUNT_EVERY = 500;
/** By the master key, which a network's transactions share with it. */
const allowances = new WeakMap<MasterKey, Map<string, number>>();

/** Gives whether the provider may add a row. */
export async function takeAllowance(
  core: Core,
  table: Table,
  spId: Uint8Array,
  limit: number,
): Promise<boolean> {
  const known = allowances.get(core.master) ?? new Map<string, number>();
  allowances.set(core.master, known);
  const key = `${table} ${toHex(spId)}`;
  if ((known.get(key) ?? 0) <= 0) {
    await dropExpired(core, table);
    const { open } = await core.db
      .selectFrom(table)
      .select((select) => select.fn.countAll<number>().as("open"))
      .where("sp_id", "=", toHex(spId))
      .executeTakeFirstOrThrow();
    if (open >= limit) return false;
    known.set(key, Math.min(COUNT_EVERY, limit - open));
  }
  known.set(key, (known.get(key) ?? 0) - 1);
  return true;
}

/** An expired ticket still names its user to whoever has its text and the master key. */
export async function pruneTicketsAndLocks(core: Core): Promise<void> {
  for (const table of TABLES) await dropExpired(core, table);
}

async function dropExpired({ db, clock }: Core, table: Table): Promise<void> {
  await db.deleteFrom(table).where("expires_at", "<=", clock()).execute();
}
