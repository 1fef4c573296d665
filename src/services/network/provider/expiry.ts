// Warns of providers' certificates that run out. Only a provider can install a new one.
import { DAY, systemClock } from "../../../platform/clock.ts";
import type { Core } from "../core.ts";
import type { Caller } from "./providers.ts";

const NOTICE = 30 * DAY;

/** By the system's clock, as TLS goes. */
export function expiresSoon(expiresAt: number): boolean {
  const left = expiresAt - systemClock();
  return left >= 0 && left < NOTICE;
}

/** For the provider, beside each answer. */
export function expiryWarning({ expiresAt }: Caller): { warning?: string } {
  if (!expiresSoon(expiresAt)) return {};
  const day = new Date(expiresAt).toISOString().slice(0, 10);
  return {
    warning: `This provider's certificate expires on ${day}. Ask the network's operator for a new one.`,
  };
}

/** Of the providers that are not revoked, how many certificates expire soon or have expired. */
export async function certificatesDue({ db }: Core): Promise<number> {
  const { due } = await db
    .selectFrom("providers")
    .select((select) => select.fn.countAll<number>().as("due"))
    .where("revoked_at", "is", null)
    .where("expires_at", "<", systemClock() + NOTICE)
    .executeTakeFirstOrThrow();
  return due;
}
