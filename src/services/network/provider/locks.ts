// Advisory locks, in the registry so that all front ends see them, under one-way identifiers.
import { concat, toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";
import type { ContainerId } from "../storage/containers.ts";
import { takeAllowance } from "./allowance.ts";

export const DEFAULT_LOCK_SECONDS = 60;
const MAX_LOCK_SECONDS = 3600;
/** For each provider. */
const MAX_LOCKS = 100_000;

export interface Lock {
  /** A lock is named as a container is, and each container's own lock has its name. */
  readonly id: ContainerId;
  /** Only the same taker releases it. */
  readonly taker: Uint8Array;
}

export async function acquireLock(core: Core, lock: Lock, seconds: number): Promise<void> {
  if (seconds > MAX_LOCK_SECONDS) {
    throw new CardletError("bad-request", `a lock lasts up to ${MAX_LOCK_SECONDS} seconds`, {
      hint: "Ask for a shorter time.",
    });
  }
  const { provider } = lock.id;
  if (!(await takeAllowance(core, "provider_locks", provider, MAX_LOCKS))) {
    throw new CardletError("too-many-locks", `the provider holds ${MAX_LOCKS} locks, the limit`, {
      hint: "Release locks, or ask for a shorter time.",
    });
  }
  const now = core.clock();
  const row = { ...namesOf(core, lock), sp_id: toHex(provider), expires_at: now + seconds * 1000 };
  const taken = await core.db
    .insertInto("provider_locks")
    .values(row)
    .onConflict((conflict) =>
      conflict.column("id_hash").doUpdateSet(row).where("provider_locks.expires_at", "<=", now),
    )
    .returning("id_hash")
    .executeTakeFirst();
  if (taken !== undefined) return;
  throw new CardletError("locked", "the lock is already held", {
    hint: "Try again once it is released or has run out.",
  });
}

export async function releaseLock(
  core: Core,
  lock: Lock,
): Promise<"released" | "free" | "another's"> {
  const { id_hash, owner } = namesOf(core, lock);
  const now = core.clock();
  const own = await core.db
    .deleteFrom("provider_locks")
    .where("id_hash", "=", id_hash)
    .where((row) => row.or([row("owner", "=", owner), row("owner", "is", null)]))
    .returning("expires_at")
    .executeTakeFirst();
  if (own !== undefined) return own.expires_at > now ? "released" : "free";
  const other = await core.db
    .selectFrom("provider_locks")
    .select("id_hash")
    .where("id_hash", "=", id_hash)
    .where("expires_at", ">", now)
    .executeTakeFirst();
  return other === undefined ? "free" : "another's";
}

/** The owner's name differs for each lock, so that a dump does not show which belong together. */
function namesOf({ master }: Core, { id, taker }: Lock): { id_hash: string; owner: string } {
  const { owner, provider, name } = id;
  const hash = master.derive("lock", concat(owner.length, owner, provider.length, provider, name));
  return { id_hash: toHex(hash), owner: toHex(master.derive("lock-owner", concat(hash, taker))) };
}
