// An embedded SQLite file, set up for durable writes by several processes.
import { closeSync, openSync } from "node:fs";
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import { errorCode } from "../../platform/errors.ts";
import { fileError } from "../../platform/files.ts";
import { databaseError } from "./errors.ts";
import type { Monitor } from "./health.ts";
import { IN_MEMORY } from "./location.ts";
import { SqliteConnection } from "./sqlite-connection.ts";
import { WriteAhead } from "./write-ahead.ts";

// Deleted rows are overwritten, so that a spent secret does not linger in a free page.
// "extra" also syncs the journal's removal, without which a power cut could undo the last commit.
// SQLite's own checkpoints would take no write lock, and leave the log's bytes in place.
const SETTINGS = [
  "secure_delete = on",
  "synchronous = extra",
  "wal_autocheckpoint = 0",
  "foreign_keys = on",
]
  .map((setting) => `pragma ${setting}`)
  .join("; ");

export interface Sqlite extends Dialect {
  /** Once the file is known to be ours, and of our version. Until then its log is left alone. */
  adopt(fleeting: readonly string[]): Promise<void>;
}

export async function sqlite(monitor: Monitor): Promise<Sqlite> {
  const { location } = monitor;
  if (location !== IN_MEMORY) createPrivately(location);
  const driver = new SqliteDriver(await connect(location), monitor);
  return {
    adopt: (fleeting) => driver.adopt(fleeting),
    createDriver: () => driver,
    createAdapter: () => new SqliteAdapter(),
    createQueryCompiler: () => new SqliteQueryCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

async function connect(location: string): Promise<SqliteConnection> {
  let connection: SqliteConnection | undefined;
  try {
    connection = new SqliteConnection(location);
    await connection.exec(SETTINGS);
    return connection;
  } catch (error) {
    connection?.close();
    throw databaseError(location, error);
  }
}

/** SQLite would create the file readable by all. Its journal and its log take the same mode. */
export function createPrivately(path: string): void {
  try {
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw fileError(`create ${path}`, error);
  }
}

/** Lends kysely the one connection, to one caller at a time. */
class SqliteDriver implements Driver, DatabaseConnection {
  readonly #connection: SqliteConnection;
  readonly #monitor: Monitor;
  #lastInLine = Promise.resolve();
  #release = (): void => undefined;
  #closed = false;
  #log: WriteAhead | undefined;

  constructor(connection: SqliteConnection, monitor: Monitor) {
    this.#connection = connection;
    this.#monitor = monitor;
  }

  async adopt(fleeting: readonly string[]): Promise<void> {
    if (this.#monitor.location === IN_MEMORY) return;
    this.#log = new WriteAhead(this.#connection, {
      fleeting,
      whenFree: (work) => void this.#inTurn(work),
      onError: (error) => this.#monitor.explain(error),
    });
    // A crash may have left something in it.
    await this.#log.settle();
  }

  init(): Promise<void> {
    return Promise.resolve();
  }

  async acquireConnection(): Promise<DatabaseConnection> {
    const before = this.#lastInLine;
    let release = (): void => undefined;
    this.#lastInLine = new Promise((resolve) => (release = resolve));
    await before;
    this.#release = release;
    return this;
  }

  releaseConnection(): Promise<void> {
    this.#release();
    return Promise.resolve();
  }

  beginTransaction(): Promise<void> {
    return this.#use((connection) => connection.begin());
  }

  commitTransaction(): Promise<void> {
    return this.#use((connection) => connection.commit().then(() => this.#log?.committed()));
  }

  /** Its failure would hide the error that led to it. The next statement tries it again. */
  rollbackTransaction(): Promise<void> {
    return this.#use((connection) => connection.rollback()).catch(() => undefined);
  }

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return this.#use(async (connection) => {
      const result = await connection.query<Row>(sql, parameters);
      this.#log?.note(sql, Number(result.numAffectedRows ?? result.rows.length));
      if (!connection.begun) await this.#log?.committed();
      return result;
    });
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  destroy(): Promise<void> {
    return this.#inTurn(async () => {
      await this.#log?.close();
      this.#closed = true;
      this.#connection.close();
    });
  }

  async #inTurn(work: () => Promise<void>): Promise<void> {
    await this.acquireConnection();
    try {
      if (!this.#closed) await work();
    } finally {
      this.#release();
    }
  }

  async #use<T>(work: (connection: SqliteConnection) => T | Promise<T>): Promise<T> {
    try {
      // libsql ends the process when a closed connection is used.
      if (this.#closed) throw new Error("it is closed");
      return await work(this.#connection);
    } catch (error) {
      throw this.#monitor.explain(error);
    }
  }
}
