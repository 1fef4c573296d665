// The registry's tables for containers. The shares themselves are on the storage nodes.
import { sql } from "kysely";
import type { Migration } from "../../database/database.ts";

export interface ContainerRow {
  address: string;
  /** Random, so that it tells nothing of when or how often the container was written. */
  version: string;
  k: number;
  n: number;
  /** The length of what was dispersed. */
  size: number;
  /** The SHA-256 of each of the n shares, joined. */
  checksums: string;
  /** The bytes that count against its provider's quota. Null if it was written before quotas. */
  charge: number | null;
}

export interface StorageSchema {
  containers: ContainerRow;
  /** Versions whose shares are being written. A draft has a time, so it has no address. */
  container_drafts: { version: string; expires_at: number };
  /** The sum of a provider's charges, under a one-way name of that provider. */
  storage_usage: { account: string; bytes: number };
  /** While one lasts, the shares of a version that was current are not erased. */
  storage_holds: { id: string; expires_at: number };
  /** Versions whose erasure waits for the holds to end. */
  retained_versions: { version: string };
}

export const storageMigration: Migration = async (schema, { blobType }) => {
  const containers = schema
    .createTable("containers")
    .addColumn("address", "text", (column) => column.primaryKey())
    .addColumn("version", "text", (column) => column.notNull().unique())
    .addColumn("k", "integer", (column) => column.notNull())
    .addColumn("n", "integer", (column) => column.notNull())
    .addColumn("size", "integer", (column) => column.notNull())
    .addColumn("checksums", "text", (column) => column.notNull());
  // SQLite's row numbers would record the order in which the containers were made.
  await (blobType === "blob" ? containers.modifyEnd(sql`without rowid`) : containers).execute();
  await schema
    .createTable("container_drafts")
    .addColumn("version", "text", (column) => column.primaryKey())
    .addColumn("expires_at", "bigint", (column) => column.notNull())
    .execute();
};
