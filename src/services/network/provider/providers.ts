// Finds the providers that are registered and not revoked.
import type { SelectQueryBuilder } from "kysely";
import { sha256 } from "../../../crypto/hash.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { systemClock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";
import type { Db } from "../registry.ts";
import type { NetworkSchema } from "../schema.ts";
import { rowLock } from "./row-locks.ts";
import type { ProviderRow } from "./schema.ts";

export interface Provider {
  readonly spId: Uint8Array;
  readonly name: string;
}

/** A provider as it calls, with one certificate. */
export interface Caller extends Provider {
  readonly fingerprint: string;
  readonly expiresAt: number;
}

/** ASCII, so that none looks like another, and without the separators of a ticket. */
export const PROVIDER_NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/;

export async function findProvider(db: Db, name: string): Promise<Provider | undefined> {
  if (!PROVIDER_NAME.test(name)) return undefined;
  const row = await active(db).where("name_key", "=", name.toLowerCase()).executeTakeFirst();
  return row && { spId: fromHex(row.sp_id), name: row.name };
}

/** Whose certificate this is. In a transaction, the answer holds until that ends. */
export async function admitProvider(core: Core, fingerprint: string): Promise<Caller> {
  const row = await active(core.db)
    .where("fingerprint", "=", fingerprint)
    .$call(rowLock(core, "share"))
    .executeTakeFirst();
  if (row === undefined) {
    throw new CardletError("revoked-provider", "this provider's certificate is revoked", {
      hint: "Ask the network's operator for a new one.",
    });
  }
  // TLS checks it only in a full handshake, and goes by the system's clock.
  if (systemClock() > row.expires_at) throw expiredCertificate();
  return { spId: fromHex(row.sp_id), name: row.name, fingerprint, expiresAt: row.expires_at };
}

/** In a transaction, the answer holds until that ends. */
export async function isActive(core: Core, { spId }: Provider): Promise<boolean> {
  const query = active(core.db).where("sp_id", "=", toHex(spId)).$call(rowLock(core, "share"));
  return (await query.executeTakeFirst()) !== undefined;
}

export function fingerprint(certificate: Uint8Array): string {
  return toHex(sha256(certificate));
}

export function expiredCertificate(): CardletError {
  return new CardletError("untrusted-provider", "the client certificate has expired", {
    hint: "Ask the network's operator to run: cardlet network provider add NAME --renew --out DIR",
  });
}

function active(
  db: Db,
): SelectQueryBuilder<
  NetworkSchema,
  "providers",
  Pick<ProviderRow, "sp_id" | "name" | "expires_at">
> {
  return db
    .selectFrom("providers")
    .select(["sp_id", "name", "expires_at"])
    .where("revoked_at", "is", null);
}
