// One storage node: a database of shares by their version. It never sees an address.
import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import { type Kysely, sql } from "kysely";
import type { Clock } from "../../../platform/clock.ts";
import { CardletError, errorCode } from "../../../platform/errors.ts";
import { databaseHealth, fromBlob, openDatabase, toBlob } from "../../database/database.ts";
import { databaseError } from "../../database/errors.ts";
import { describeLocation, IN_MEMORY, isPostgresUrl } from "../../database/location.ts";
import { migrations, type NodeSchema } from "./node-schema.ts";

/** How long a node may take to answer, in milliseconds. */
const TIMEOUT = 15_000;
/** A node that kept a caller waiting this long and then failed is left alone for `REST`. */
const SLOW = 2_000;
const REST = 30_000;
/** How long a caller waits for a node that it can do without. */
const PATIENCE = 500;
/** Shares leave this much of a disk, or a quarter of a small one, to the registry beside them. */
const RESERVE = 64 * 1024 * 1024;

/** Connects on first use, and again after a failure. Each method rejects while the node is down. */
export class StorageNode {
  /** Its location, without a password. */
  readonly name: string;
  readonly #location: string;
  readonly #network: string;
  readonly #clock: Clock;
  readonly #isFile: boolean;
  #closed = false;
  /** The calls that have outlasted `PATIENCE`, and are still under way. */
  #overdue = 0;
  #db: Promise<Kysely<NodeSchema>> | undefined;
  #resting: { until: number; error: CardletError } | undefined;

  constructor(location: string, network: string, clock: Clock) {
    this.name = describeLocation(location);
    this.#location = location;
    this.#network = network;
    this.#clock = clock;
    this.#isFile = location !== IN_MEMORY && !isPostgresUrl(location);
  }

  async ping(): Promise<void> {
    await this.#use((db) => db.selectFrom("shares").select("slot").limit(1).execute());
  }

  /** Whether it would take a share of this length. */
  isWritable(length: number): Promise<boolean> {
    return this.#use(
      async (db) =>
        (await this.#hasRoom(db, length)) && (await databaseHealth(db)).status !== "down",
    );
  }

  /** Waits for `answer`, which never rejects, unless this node is slow or proves so. */
  waitBriefly(answer: Promise<void>): Promise<void> {
    if (this.#overdue > 0) return Promise.resolve();
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.#overdue++;
        void answer.then(() => this.#overdue--);
        resolve();
      }, PATIENCE);
      void answer.then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  async get(version: string): Promise<Uint8Array | undefined> {
    const row = await this.#use((db) =>
      db.selectFrom("shares").select("data").where("version", "=", version).executeTakeFirst(),
    );
    return row && fromBlob(row.data);
  }

  /** Fails on a second share of one version, so that a database under two names counts once. */
  async add(version: string, share: Uint8Array): Promise<void> {
    const row = { slot: parseInt(version.slice(0, 13), 16), version, data: toBlob(share) };
    const added = await this.#use(
      async (db) =>
        (await this.#hasRoom(db, share.length)) && db.insertInto("shares").values(row).execute(),
    );
    if (added !== false) return;
    throw new CardletError("database", `the disk of ${this.name} is nearly full`, {
      hint: "Free some space, or remove containers.",
    });
  }

  async delete(...versions: string[]): Promise<void> {
    await this.#use((db) => db.deleteFrom("shares").where("version", "in", versions).execute());
  }

  async versions(after: string, limit: number): Promise<string[]> {
    const rows = await this.#use((db) =>
      db
        .selectFrom("shares")
        .select("version")
        .where("version", ">", after)
        .orderBy("version")
        .limit(limit)
        .execute(),
    );
    return rows.map(({ version }) => version);
  }

  /** PostgreSQL keeps deleted rows until a vacuum. SQLite has overwritten them already. */
  async vacuum(): Promise<void> {
    if (!isPostgresUrl(this.#location)) return;
    await this.#use((db) => sql`vacuum shares`.execute(db));
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.waitBriefly(this.#disconnect());
  }

  /** A file does not shrink, so the pages that removals have freed in it count too. */
  async #hasRoom(db: Kysely<NodeSchema>, length: number): Promise<boolean> {
    const disk = this.#isFile ? measureDisk(dirname(this.#location)) : undefined;
    if (disk === undefined || disk.free - length >= Math.min(RESERVE, disk.size / 4)) return true;
    const { rows } = await sql<{ free: number }>`
      select freelist_count * page_size as free from pragma_freelist_count, pragma_page_size
    `.execute(db);
    return (rows[0]?.free ?? 0) >= length;
  }

  async #disconnect(): Promise<void> {
    const opening = this.#db;
    this.#db = undefined;
    await opening?.then((db) => db.destroy()).catch(() => undefined);
  }

  async #use<T>(work: (db: Kysely<NodeSchema>) => Promise<T>): Promise<T> {
    if (this.#closed) throw databaseError(this.#location, new Error("it has been closed"));
    const start = this.#clock();
    if (this.#resting && start < this.#resting.until) throw this.#resting.error;
    const opening = (this.#db ??= this.#open());
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${TIMEOUT / 1000} s`)), TIMEOUT);
    });
    try {
      return await Promise.race([opening.then(work), timeout]);
    } catch (cause) {
      const error = databaseError(this.#location, cause);
      if (this.#clock() - start >= SLOW) this.#resting = { until: this.#clock() + REST, error };
      // A file may have been replaced. PostgreSQL's pool reconnects by itself, and a connection
      // that found no room must stay, since its health check remembers that.
      const noRoom = /^SQLITE_(FULL|IOERR_WRITE)/.test(errorCode(error.cause) ?? "");
      if (this.#isFile && !noRoom && this.#db === opening) void this.#disconnect();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #open(): Promise<Kysely<NodeSchema>> {
    let db: Kysely<NodeSchema> | undefined;
    try {
      db = await openDatabase<NodeSchema>(this.#location, migrations);
      await this.#claim(db);
      return db;
    } catch (error) {
      this.#db = undefined;
      await db?.destroy();
      throw error;
    }
  }

  /** To another registry all of a node's shares would look like garbage, and repair would erase them. */
  async #claim(db: Kysely<NodeSchema>): Promise<void> {
    await db
      .insertInto("network")
      .values({ slot: 0, id: this.#network })
      .onConflict((conflict) => conflict.column("slot").doNothing())
      .execute();
    const { id } = await db.selectFrom("network").select("id").executeTakeFirstOrThrow();
    if (id !== this.#network) {
      throw new CardletError("foreign-node", `${this.name} holds the shares of another registry`, {
        hint: "Restore the registry that belongs to it, or give this node an empty database.",
      });
    }
  }
}

/** Undefined for a file system that does not tell. */
function measureDisk(folder: string): { free: number; size: number } | undefined {
  try {
    const { bavail, blocks, bsize } = statfsSync(folder);
    return blocks > 0 ? { free: bavail * bsize, size: blocks * bsize } : undefined;
  } catch {
    return undefined;
  }
}
