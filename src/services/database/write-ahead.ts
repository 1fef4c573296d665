// SQLite's write-ahead log, kept empty of all but the last second's fleeting rows.
//
// A commit to the log takes one sync, where a rollback journal takes five. But the log keeps what
// was erased, and a copy of the database file alone lacks what the log holds. So the log is settled
// (moved into the file, and cut to nothing) before any other change is acknowledged.
import { setTimeout as sleep } from "node:timers/promises";
import type { SqliteConnection } from "./sqlite-connection.ts";

/** In milliseconds: how long a fleeting change stays in the log, and how long to wait for readers. */
const LINGER = 1000;
const PATIENCE = 2000;

export interface WriteAheadOptions {
  /** Tables with frequent changes to rows that live for minutes. With none, it starts no log. */
  readonly fleeting: readonly string[];
  /** Runs `work` once the connection is free, unless it is closed by then. */
  whenFree(work: () => Promise<void>): void;
  onError(error: unknown): void;
}

export class WriteAhead {
  readonly #connection: SqliteConnection;
  readonly #options: WriteAheadOptions;
  /** What the statements since the last commit did. */
  #seen = new Set<"lasting change" | "fleeting change" | "fleeting statement">();
  #logging = false;
  /** A reader outlasted the last wait, as a backup may. */
  #blocked = false;
  #due: { at: number; timer: NodeJS.Timeout } | undefined;

  constructor(connection: SqliteConnection, options: WriteAheadOptions) {
    this.#connection = connection;
    this.#options = options;
  }

  note(text: string, changedRows: number): void {
    if (/^\s*(select|pragma)\b/i.test(text)) return;
    const table = /^(?:insert into|update|delete from) "?(\w+)/.exec(text)?.[1];
    const fleeting = table !== undefined && this.#options.fleeting.includes(table);
    if (fleeting) this.#seen.add("fleeting statement");
    if (table !== undefined && changedRows === 0) return;
    this.#seen.add(fleeting ? "fleeting change" : "lasting change");
  }

  /** The commit is durable already, so nothing here fails it. */
  async committed(): Promise<void> {
    if (this.#seen.size === 0) return;
    const seen = this.#seen;
    this.#seen = new Set();
    if (seen.has("fleeting statement") && !this.#logging) this.#logging = this.#setMode("wal");
    if (seen.has("lasting change")) await this.settle(this.#blocked ? 0 : PATIENCE);
    // A caller that never waits for anything gives no timer its turn.
    else if (this.#due !== undefined && performance.now() > this.#due.at) await this.settle();
    else if (seen.has("fleeting change")) this.#settleLater();
  }

  /** Another process may have started the log. Without one, this does nothing. */
  async settle(patience = 0): Promise<void> {
    clearTimeout(this.#due?.timer);
    this.#due = undefined;
    const deadline = performance.now() + patience;
    try {
      while (!this.#connection.checkpoint()) {
        if (performance.now() >= deadline) {
          this.#blocked ||= patience > 0;
          this.#settleLater();
          return;
        }
        await sleep(1 + Math.random() * 10);
      }
      this.#blocked = false;
    } catch (error) {
      this.#options.onError(error);
      this.#settleLater();
    }
  }

  /** The last connection leaves one plain file, which also opens on a read-only disk. */
  async close(): Promise<void> {
    await this.settle(this.#due === undefined ? 0 : PATIENCE);
    clearTimeout(this.#due?.timer);
    this.#setMode("delete");
  }

  #settleLater(): void {
    this.#due ??= {
      at: performance.now() + LINGER,
      timer: setTimeout(() => this.#options.whenFree(() => this.settle()), LINGER).unref(),
    };
  }

  /** It fails while others use the file, and either mode is safe. */
  #setMode(mode: "wal" | "delete"): boolean {
    try {
      this.#connection.tryOnce(`pragma journal_mode = ${mode}`);
      return true;
    } catch {
      return false;
    }
  }
}
