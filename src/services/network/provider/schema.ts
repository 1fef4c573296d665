// The providers' tables. Bytes are upper-case hex, and times are milliseconds since 1970.
import type { Migration } from "../../database/database.ts";

export interface ProviderRow {
  sp_id: string;
  name: string;
  /** The name in lower case. A revoked provider keeps it, so that nobody can pose as that one. */
  name_key: string;
  /** SHA-256 of its certificate. */
  fingerprint: string;
  expires_at: number;
  revoked_at: number | null;
  /** In bytes. Null stands for the default. */
  quota: number | null;
}

export interface TicketRow {
  nonce_hash: string;
  sp_id: string;
  flags: string;
  expires_at: number;
  /** Who signed in, encrypted under a key from the nonce. */
  holder: string | null;
}

export interface LockRow {
  id_hash: string;
  expires_at: number;
  /** Both are null in a lock of the first version, which anyone may release. */
  sp_id: string | null;
  owner: string | null;
}

export interface ProviderSchema {
  providers: ProviderRow;
  tickets: TicketRow;
  /** The tickets that a token asked for, with a one-way name of it for that provider alone. */
  token_tickets: { nonce_hash: string; requester: string };
  provider_locks: LockRow;
}

export const providerMigration: Migration = async (schema) => {
  await schema
    .createTable("providers")
    .addColumn("sp_id", "text", (column) => column.primaryKey())
    .addColumn("name", "text", (column) => column.notNull())
    .addColumn("name_key", "text", (column) => column.notNull().unique())
    .addColumn("fingerprint", "text", (column) => column.notNull().unique())
    .addColumn("expires_at", "bigint", (column) => column.notNull())
    .addColumn("revoked_at", "bigint")
    .execute();
  await schema
    .createTable("provider_locks")
    .addColumn("id_hash", "text", (column) => column.primaryKey())
    .addColumn("expires_at", "bigint", (column) => column.notNull())
    .execute();
  await schema
    .createIndex("provider_locks_expiry")
    .on("provider_locks")
    .column("expires_at")
    .execute();
};
