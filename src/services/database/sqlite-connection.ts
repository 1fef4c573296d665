// One connection to SQLite, on which a failure leaves nothing behind.
//
// libsql cannot reset a prepared statement that failed with SQLITE_BUSY. It stays active, keeps its
// locks, and keeps later writes from being committed. So no prepared statement ever asks for a lock:
// each runs in a transaction that `exec`, which does clean up, has begun and will end.
import { setTimeout as sleep } from "node:timers/promises";
import type { QueryResult } from "kysely";
import Database from "libsql";
import { errorCode } from "../../platform/errors.ts";

/** How long to wait for another connection, in milliseconds. */
const BUSY_TIMEOUT = 10_000;
/** SQLite's own wait stops the whole process, so it is short, and is repeated. */
const BUSY_SLICE = 20;
const MAX_STATEMENTS = 200;

const BEGIN_READ = "begin; pragma schema_version";
/** A deferred transaction that reads and then writes fails at once if another process wrote. */
const BEGIN_WRITE = "begin immediate";

interface Prepared {
  readonly statement: Database.Statement;
  /** Whether it gives rows. */
  readonly reader: boolean;
}

export class SqliteConnection {
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Prepared>();
  #begun = false;

  constructor(location: string) {
    this.#database = new Database(location, { timeout: BUSY_SLICE });
  }

  /** Whether its statements wait for a `commit`. */
  get begun(): boolean {
    return this.#begun;
  }

  async begin(statement = BEGIN_WRITE): Promise<void> {
    await this.exec(statement);
    this.#begun = true;
  }

  async commit(): Promise<void> {
    try {
      await patiently(() => this.#database.exec("commit"));
    } finally {
      this.rollback();
    }
  }

  rollback(): void {
    this.#begun = false;
    if (this.#database.inTransaction) this.#database.exec("rollback");
  }

  /** For what has no result, outside a transaction. */
  exec(text: string): Promise<void> {
    return patiently(() => this.tryOnce(text));
  }

  tryOnce(text: string): void {
    // Only a rollback that failed leaves one open.
    this.rollback();
    try {
      this.#database.exec(text);
    } catch (error) {
      this.rollback();
      throw error;
    }
  }

  /** Empties the write-ahead log into the file. It gives false if another connection is in the way. */
  checkpoint(): boolean {
    this.rollback();
    try {
      if (this.#pragma("journal_mode") !== "wal") return true;
      // A checkpoint that cannot get the write lock goes on without it. Before SQLite 3.51.3 that
      // can lose a commit ("the WAL-reset bug"), so none is started beside a writer.
      this.tryOnce(`${BEGIN_WRITE}; rollback`);
      return this.#pragma("wal_checkpoint(truncate)") === 0;
    } catch (error) {
      if (isBusy(error)) return false;
      throw error;
    }
  }

  async query<Row>(text: string, values: readonly unknown[] = []): Promise<QueryResult<Row>> {
    if (this.#begun) return this.#run(text, values);
    if (/^\s*vacuum\b/i.test(text)) return this.exec(text).then(() => ({ rows: [] }));
    await this.begin(/^\s*(select|pragma)\b/i.test(text) ? BEGIN_READ : BEGIN_WRITE);
    try {
      const result = this.#run<Row>(text, values);
      await this.commit();
      return result;
    } finally {
      this.rollback();
    }
  }

  close(): void {
    this.#statements.clear();
    this.#database.close();
  }

  /** The first value of one that never fails for a lock. */
  #pragma(text: string): unknown {
    return this.#database.prepare(`pragma ${text}`).pluck().all()[0];
  }

  #run<Row>(text: string, values: readonly unknown[]): QueryResult<Row> {
    // SQLite rolls back by itself after some errors, such as a full disk.
    if (!this.#database.inTransaction) throw new Error("its transaction was rolled back");
    const { statement, reader } = this.#statements.get(text) ?? this.#prepare(text);
    if (reader) return { rows: statement.all(values) as Row[] };
    const { changes, lastInsertRowid } = statement.run(values);
    return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
  }

  #prepare(text: string): Prepared {
    const statement = this.#database.prepare(text);
    const prepared = { statement, reader: statement.reader };
    if (this.#statements.size === MAX_STATEMENTS) this.#statements.clear();
    // A pragma takes effect when it is prepared.
    if (/^(select|insert|update|delete)\b/.test(text)) this.#statements.set(text, prepared);
    return prepared;
  }
}

function isBusy(error: unknown): boolean {
  return errorCode(error)?.startsWith("SQLITE_BUSY") === true;
}

async function patiently(attempt: () => void): Promise<void> {
  const deadline = performance.now() + BUSY_TIMEOUT;
  for (;;) {
    try {
      attempt();
      return;
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadline) throw error;
    }
    await sleep(Math.random() * BUSY_SLICE);
  }
}
