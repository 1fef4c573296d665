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

// Deleted rows are overwritten, so that a spent secret does not linger in a free page.
// "extra" also syncs the journal's removal, without which a power cut could undo the last commit.
const SETTINGS = "pragma synchronous = extra; pragma secure_delete = on; pragma foreign_keys = on";

export async function sqlite(monitor: Monitor): Promise<Dialect> {
  const { location } = monitor;
  if (location !== IN_MEMORY) createPrivately(location);
  const driver = new SqliteDriver(await connect(location), monitor);
  return {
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

/** SQLite would create the file readable by all. Its journal takes the same mode. */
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

  constructor(connection: SqliteConnection, monitor: Monitor) {
    this.#connection = connection;
    this.#monitor = monitor;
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
    return this.#use((connection) => connection.commit());
  }

  /** Its failure would hide the error that led to it. The next statement tries it again. */
  rollbackTransaction(): Promise<void> {
    return this.#use((connection) => connection.rollback()).catch(() => undefined);
  }

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return this.#use((connection) => connection.query<Row>(sql, parameters));
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  /** After whatever is under way. */
  async destroy(): Promise<void> {
    await this.acquireConnection();
    if (!this.#closed) this.#connection.close();
    this.#closed = true;
    this.#release();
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
