// Copies and checks SQLite files, for backups.
import { existsSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { CardletError } from "../../platform/errors.ts";
import { draftPath, fileError, publish, syncFile } from "../../platform/files.ts";
import { databaseError } from "./errors.ts";
import { createPrivately } from "./sqlite.ts";
import { SqliteConnection } from "./sqlite-connection.ts";

/** One file that holds the state of one moment, also while others write. It replaces nothing. */
export async function copyDatabase(from: string, to: string): Promise<void> {
  const draft = resolve(draftPath(to));
  try {
    await withConnection(from, (connection) => {
      createPrivately(draft);
      return connection.exec(`vacuum into '${draft.replaceAll("'", "''")}'`);
    });
    syncFile(draft);
    publish(draft, to, false);
  } catch (error) {
    throw fileError(`create ${to}`, error);
  } finally {
    for (const left of [draft, `${draft}-journal`].filter(existsSync)) rmSync(left);
  }
}

/** Reads every page and index, and refuses a file that is damaged. */
export function checkDatabase(path: string): Promise<void> {
  return withConnection(path, async (connection) => {
    const { rows } = await connection.query<{ integrity_check: string }>(
      "pragma integrity_check(1)",
    );
    const finding = rows[0]?.integrity_check ?? "";
    if (finding !== "ok") throw Object.assign(new Error(finding), { code: "SQLITE_CORRUPT" });
  });
}

async function withConnection(
  path: string,
  use: (connection: SqliteConnection) => Promise<void>,
): Promise<void> {
  // SQLite would create it, and find nothing wrong with it.
  if (!existsSync(path)) {
    throw new CardletError("database", `the database ${path} is missing`, {
      hint: "Check the path, or restore it from a backup.",
    });
  }
  let connection: SqliteConnection | undefined;
  try {
    connection = new SqliteConnection(path);
    await use(connection);
  } catch (error) {
    throw databaseError(path, error);
  } finally {
    connection?.close();
  }
}
