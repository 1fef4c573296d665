// The services' database: kysely on a SQLite file or on PostgreSQL, with versioned migrations.
import { setTimeout as sleep } from "node:timers/promises";
import { isAnyArrayBuffer } from "node:util/types";
import { Kysely, type SchemaModule, sql, Transaction } from "kysely";
import { newerFormat } from "../../platform/errors.ts";
import { isConflict } from "./errors.ts";
import { describeLocation, isPostgresUrl } from "./location.ts";
import { postgres } from "./postgres.ts";
import { sqlite } from "./sqlite.ts";

/** The key of PostgreSQL's advisory lock around migrations: "card" in ASCII. */
const MIGRATION_LOCK = 0x63617264;
const MAX_ATTEMPTS = 30;

/** Takes a schema from one version to the next. A released migration never changes. */
export type Migration = (
  schema: SchemaModule,
  types: { blobType: "blob" | "bytea" },
) => Promise<void>;

/** Opens or creates a database, and brings it to the version that `migrations` reach. */
export async function openDatabase<Schema>(
  location: string,
  migrations: readonly Migration[],
): Promise<Kysely<Schema>> {
  const dialect = isPostgresUrl(location) ? await postgres(location) : await sqlite(location);
  const db = new Kysely<Schema>({ dialect });
  try {
    await migrate(db as unknown as Kysely<Versioned>, migrations, location);
    return db;
  } catch (error) {
    await db.destroy().catch(() => undefined);
    throw error;
  }
}

/**
 * Runs `work` as if no other transaction ran beside it. After a conflict it runs again, so it must
 * change nothing outside the database. Inside a transaction, it joins that one.
 */
export async function inTransaction<Schema, Result>(
  db: Kysely<Schema>,
  work: (tx: Transaction<Schema>) => Promise<Result>,
): Promise<Result> {
  if (db instanceof Transaction) return work(db as Transaction<Schema>);
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction().setIsolationLevel("serializable").execute(work);
    } catch (error) {
      if (attempt === MAX_ATTEMPTS || !isConflict(error)) throw error;
    }
    // Rivals that waited equally long would meet again.
    await sleep(Math.random() * Math.min(2 ** attempt, 200));
  }
}

export function databaseHealth<Schema>(db: Kysely<Schema>): Promise<{ status: "ok" | "down" }> {
  const probe = sql`select version from schema_version limit 1`.execute(db);
  return probe.then(
    () => ({ status: "ok" }),
    () => ({ status: "down" }),
  );
}

/** Bytes as both drivers take them, without a copy. */
export function toBlob(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A blob column's value: libsql gives an ArrayBuffer, and pg a Buffer. Any other value is empty. */
export function fromBlob(value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value))
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return isAnyArrayBuffer(value) ? new Uint8Array(value) : new Uint8Array();
}

interface Versioned {
  schema_version: { version: number };
}

async function migrate(
  db: Kysely<Versioned>,
  migrations: readonly Migration[],
  location: string,
): Promise<void> {
  const onPostgres = isPostgresUrl(location);
  // Read committed: whoever waited for the lock must see what its holder wrote.
  await db
    .transaction()
    .setIsolationLevel("read committed")
    .execute(async (tx) => {
      if (onPostgres) await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(tx);
      await tx.schema
        .createTable("schema_version")
        .ifNotExists()
        .addColumn("version", "integer", (column) => column.primaryKey())
        .execute();
      const { length: version } = await tx.selectFrom("schema_version").select("version").execute();
      if (version > migrations.length) throw newerFormat(describeLocation(location), version);
      for (const [index, migration] of migrations.entries()) {
        if (index < version) continue;
        await migration(tx.schema, { blobType: onPostgres ? "bytea" : "blob" });
        await tx
          .insertInto("schema_version")
          .values({ version: index + 1 })
          .execute();
      }
    });
}
