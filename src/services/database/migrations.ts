// Brings a database to the version that this cardlet writes.
import { type Kysely, type SchemaModule, sql, type Transaction } from "kysely";
import { CardletError, newerFormat } from "../../platform/errors.ts";
import { describeLocation, isPostgresUrl } from "./location.ts";

/** The key of PostgreSQL's advisory lock around migrations: "card" in ASCII. */
const MIGRATION_LOCK = 0x63617264;

/** Takes a schema from one version to the next. A released migration never changes. */
export type Migration = (
  schema: SchemaModule,
  types: { blobType: "blob" | "bytea" },
  tx: Transaction<unknown>,
) => Promise<void>;

/** Whose database it must be, as told by a table that no other party has. */
export interface Owner {
  readonly party: string;
  readonly table: string;
}

/** One that is up to date, newer or another party's is only read. */
export async function migrate(
  db: Kysely<unknown>,
  location: string,
  migrations: readonly Migration[],
  owner: Owner | undefined,
): Promise<void> {
  const onPostgres = isPostgresUrl(location);

  async function versionOf(db: Kysely<unknown>): Promise<number> {
    if (!(await hasTable(db, "schema_version", onPostgres))) return 0;
    const { length: version } = (await sql`select version from schema_version`.execute(db)).rows;
    const name = describeLocation(location);
    if (version > 0 && owner !== undefined && !(await hasTable(db, owner.table, onPostgres))) {
      throw new CardletError("wrong-database", `${name} is the database of no ${owner.party}`, {
        hint: "Give each party a database of its own. It was left untouched.",
      });
    }
    if (version > migrations.length) throw newerFormat(name, version);
    return version;
  }

  if ((await versionOf(db)) === migrations.length && migrations.length > 0) return;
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
      const version = await versionOf(tx);
      for (const [index, migration] of migrations.entries()) {
        if (index < version) continue;
        await migration(tx.schema, { blobType: onPostgres ? "bytea" : "blob" }, tx);
        await sql`insert into schema_version (version) values (${index + 1})`.execute(tx);
      }
    });
}

async function hasTable(db: Kysely<unknown>, name: string, onPostgres: boolean): Promise<boolean> {
  const query = onPostgres
    ? sql`select 1 from pg_tables where tablename = ${name} and schemaname = any(current_schemas(false))`
    : sql`select 1 from sqlite_schema where name = ${name}`;
  return (await query.execute(db)).rows.length > 0;
}
