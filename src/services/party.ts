// What every party is opened with, and where its database lies.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Kysely } from "kysely";
import type { Random } from "../crypto/random.ts";
import type { Clock } from "../platform/clock.ts";
import { badOption, CardletError } from "../platform/errors.ts";
import { makePrivateFolder, writeDurably } from "../platform/files.ts";
import { type Migration, openDatabase, type OpenOptions } from "./database/database.ts";
import { describeLocation, IN_MEMORY, isLocation, isPostgresUrl } from "./database/location.ts";

export interface PartyOptions {
  /** Its data goes in a folder of its own under this one. Without one, it lives in memory. */
  readonly home?: string | undefined;
  readonly clock?: Clock | undefined;
  readonly random?: Random | undefined;
}

export interface DatabaseOptions {
  /** A PostgreSQL URL or a SQLite file's path. By default, a file in the home. */
  readonly database?: string | undefined;
}

export interface PartyDatabase extends DatabaseOptions {
  /** As in "eID issuer". */
  readonly party: string;
  /** A table that its first migration makes, and that no other party has. */
  readonly table: string;
  /** Its file in the home. With neither this nor `database`, it lives in memory. */
  readonly path: string | undefined;
  readonly migrations: readonly Migration[];
  readonly fleeting?: OpenOptions["fleeting"];
}

/** In the file at `path`, whose folder is made on first use, or else in memory. */
export function openEmbedded<Schema>(
  path: string | undefined,
  migrations: readonly Migration[],
): Promise<Kysely<Schema>> {
  if (path !== undefined) makePrivateFolder(dirname(path));
  return openDatabase(path ?? IN_MEMORY, migrations);
}

/**
 * A party has one database. A revocation that went to a second one would be acknowledged and have
 * no effect, so an empty file in the home marks that the database is elsewhere.
 */
export async function openPartyDatabase<Schema>(options: PartyDatabase): Promise<Kysely<Schema>> {
  const { party, table, path, database, migrations, fleeting } = options;
  const location = locate(options);
  const open = (): Promise<Kysely<Schema>> =>
    openDatabase(location, migrations, { owner: { party, table }, fleeting });
  if (path === undefined) return open();
  makePrivateFolder(dirname(path));
  const mark = `${path}.elsewhere`;
  if (database === undefined || location === resolve(path)) {
    if (!existsSync(mark)) return open();
    throw new CardletError("wrong-database", `the ${party}'s database is not in its home`, {
      hint: `Name it with --database or CARDLET_DATABASE. To start an empty one here, remove ${mark}.`,
    });
  }
  if (existsSync(path)) {
    throw new CardletError("wrong-database", `the ${party} has its database in ${path}`, {
      hint: `Leave out --database and CARDLET_DATABASE. To use ${describeLocation(location)}, which gets none of its data, move that file away.`,
    });
  }
  const db = await open();
  try {
    if (!existsSync(mark)) writeDurably(mark, "", { replace: true });
    return db;
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

function locate({ database, path }: PartyDatabase): string {
  if (database === undefined) return path ?? IN_MEMORY;
  if (isLocation(database)) return isPostgresUrl(database) ? database : resolve(database);
  throw badOption(
    "a database is a postgres:// URL or a SQLite file's path",
    "Write postgres://USER@HOST:PORT/DATABASE.",
  );
}
