// Whether a database can take a write. While it is well, finding that out writes nothing.
import { accessSync, constants, statfsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { type Kysely, sql } from "kysely";
import type { CardletError } from "../../platform/errors.ts";
import type { Health } from "../health.ts";
import { databaseError, isStorageFault } from "./errors.ts";
import { isFile, isPostgresUrl } from "./location.ts";

/** With less room than this, a transaction's journal may not fit. */
const MIN_FREE_BYTES = 256 * 1024;

/** Sees every failure of one open database. */
export class Monitor {
  readonly location: string;
  #failing = false;
  #inode: number | undefined;

  constructor(location: string) {
    this.location = location;
  }

  explain(cause: unknown): CardletError {
    this.#failing ||= isStorageFault(cause);
    return databaseError(this.location, cause);
  }

  opened(): void {
    if (isFile(this.location)) this.#inode = statSync(this.location).ino;
  }

  async health<Schema>(db: Kysely<Schema>): Promise<Health> {
    try {
      if (isFile(this.location) && !this.#fileHasRoom()) return { status: "down" };
      // It changes nothing, and yet needs the right to write, and SQLite's lock.
      await sql`delete from schema_version where version < 0`.execute(db);
      if (this.#failing) await this.#tryToGrow(db);
      return { status: this.#failing ? "down" : "ok" };
    } catch {
      return { status: "down" };
    }
  }

  #fileHasRoom(): boolean {
    const folder = dirname(this.location);
    for (const path of [this.location, folder]) accessSync(path, constants.W_OK);
    // What goes into a file that was removed or replaced is lost.
    if (statSync(this.location).ino !== this.#inode) return false;
    const { bavail, bfree, blocks, bsize, ffree, files } = statfsSync(folder);
    const free = (process.getuid?.() === 0 ? bfree : bavail) * bsize;
    // Some file systems report no totals.
    return (blocks === 0 || free >= MIN_FREE_BYTES) && (files === 0 || ffree > 0);
  }

  /** A quota or a server's disk shows only in a write, and no client may come to make the next. */
  async #tryToGrow<Schema>(db: Kysely<Schema>): Promise<void> {
    const filler = isPostgresUrl(this.location)
      ? sql`generate_series(1, 2000)`
      : sql`zeroblob(65536)`;
    // First, since a failure to settle the log sets it again, and fails no statement.
    this.#failing = false;
    try {
      await sql`create table if not exists write_probe as select ${filler} as filler`.execute(db);
      await sql`drop table if exists write_probe`.execute(db);
    } catch {
      this.#failing = true;
    }
  }
}
