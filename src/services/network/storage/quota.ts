// How much each provider may store. A container's row holds its charge and not its provider, whom
// only a call to that container names. So a dump still does not show whose a container is.
import { toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";

export const DEFAULT_QUOTA = 1024 ** 3;
/** About what a container's rows take, however little it holds. */
const UNIT = 4096;

export function chargeFor(length: number): number {
  return Math.max(1, Math.ceil(length / UNIT)) * UNIT;
}

export async function usageOf(core: Core, spId: Uint8Array): Promise<number> {
  const usage = await core.db
    .selectFrom("storage_usage")
    .select("bytes")
    .where("account", "=", accountOf(core, spId))
    .executeTakeFirst();
  return usage?.bytes ?? 0;
}

export async function ensureQuota(core: Core, spId: Uint8Array, more: number): Promise<void> {
  const provider = await core.db
    .selectFrom("providers")
    .select("quota")
    .where("sp_id", "=", toHex(spId))
    .executeTakeFirst();
  const [quota, used] = [provider?.quota ?? DEFAULT_QUOTA, await usageOf(core, spId)];
  if (used + more <= quota) return;
  const message = `the provider stores ${used} bytes, and ${more} more would pass its quota of ${quota}`;
  throw new CardletError("quota-exceeded", message, {
    hint: "Remove or shrink containers, or ask the network's operator for a larger quota.",
  });
}

export async function addUsage(core: Core, spId: Uint8Array, bytes: number): Promise<void> {
  if (bytes === 0) return;
  await core.db
    .insertInto("storage_usage")
    .values({ account: accountOf(core, spId), bytes })
    .onConflict((conflict) =>
      conflict
        .column("account")
        .doUpdateSet((row) => ({ bytes: row("storage_usage.bytes", "+", bytes) })),
    )
    .execute();
}

/** Those written before there were quotas, and not since. */
export async function uncountedContainers({ db }: Core): Promise<number> {
  const { count } = await db
    .selectFrom("containers")
    .select((select) => select.fn.countAll<number>().as("count"))
    .where("charge", "is", null)
    .executeTakeFirstOrThrow();
  return count;
}

function accountOf({ master }: Core, spId: Uint8Array): string {
  return toHex(master.derive("storage-usage", spId));
}
