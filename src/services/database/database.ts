// The services' database: kysely on a SQLite file or on PostgreSQL, with versioned migrations.
import { setTimeout as sleep } from "node:timers/promises";
import { isAnyArrayBuffer } from "node:util/types";
import { Kysely, Transaction } from "kysely";
import type { Health } from "../health.ts";
import { isConflict } from "./errors.ts";
import { Monitor } from "./health.ts";
import { isPostgresUrl } from "./location.ts";
import { migrate, type Migration, type Owner } from "./migrations.ts";
import { postgres } from "./postgres.ts";
import { sqlite } from "./sqlite.ts";

export type { Migration };

const MAX_ATTEMPTS = 30;

const monitors = new WeakMap<object, Monitor>();

export interface OpenOptions {
  readonly owner?: Owner | undefined;
  /**
   * Tables whose rows live for minutes. In SQLite a change to these alone is as durable, and takes
   * one sync. For a second it is in the `-wal` file only, where what it erased can still be read.
   */
  readonly fleeting?: readonly string[] | undefined;
}

/** Opens or creates a database, and brings it to the version that `migrations` reach. */
export async function openDatabase<Schema>(
  location: string,
  migrations: readonly Migration[],
  { owner, fleeting = [] }: OpenOptions = {},
): Promise<Kysely<Schema>> {
  const monitor = new Monitor(location);
  const embedded = isPostgresUrl(location) ? undefined : await sqlite(monitor);
  const db = new Kysely<Schema>({ dialect: embedded ?? (await postgres(monitor)) });
  try {
    await migrate(db as Kysely<unknown>, location, migrations, owner);
    await embedded?.adopt(fleeting);
    monitor.opened();
    monitors.set(db, monitor);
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

/** Down unless it can take a write. `db` is as `openDatabase` gave it. */
export async function databaseHealth<Schema>(db: Kysely<Schema>): Promise<Health> {
  return (await monitors.get(db)?.health(db)) ?? { status: "down" };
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
