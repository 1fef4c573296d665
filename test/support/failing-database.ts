// A database that fails at each statement in turn. It works beneath our code, in libsql and pg.
//
//   busy        SQLite: a second connection really holds the lock. PostgreSQL: a timeout.
//   full        That write, and each later one of the action, finds the disk full.
//   lost        The statement does not arrive. PostgreSQL's socket is really cut.
//   unanswered  The commit happens, and its answer does not arrive.
import Database from "libsql";
import pg from "pg";

const KINDS = ["busy", "full", "lost", "unanswered"];
const WRITE = /^\s*(insert|update|delete|create|alter|drop|with)\b/i;
const COMMIT = /^\s*commit\b/i;
const ROLLBACK = /^\s*rollback\b/i;
const SETTLING = /^pragma (wal_checkpoint|journal_mode)|^begin immediate; rollback$/;

const now = { fault: undefined };

/**
 * Runs `scenario` once for each kind and each statement of the action that it gives to
 * `fault.during`, and once more for each kind without a fault. Gives the number of faults.
 */
export async function sweepFaults(scenario, { kinds = KINDS, only = () => true, stride = 1 } = {}) {
  let faults = 0;
  for (const kind of kinds) {
    for (let at = 0; ;) {
      const fault = new Fault(kind, at, only);
      try {
        await scenario(fault);
      } catch (error) {
        error.message = `With ${kind} at ${fault.statement ?? "no statement"}:\n${error.message}`;
        throw error;
      }
      if (fault.statement === undefined) break;
      faults++;
      at = fault.struckAt + stride;
    }
  }
  if (faults === 0) throw new Error("The action never reached a database that can fail.");
  return faults;
}

class Fault {
  /** What failed, if anything has. */
  statement;
  location;
  struckAt;
  #seen = 0;
  #at;
  #only;

  constructor(kind, at, only) {
    this.kind = kind;
    this.#at = at;
    this.#only = only;
  }

  /** Gives `{ ok: true, value }` or `{ ok: false, error }`. */
  async during(action) {
    now.fault = this;
    try {
      return { ok: true, value: await action() };
    } catch (error) {
      return { ok: false, error };
    } finally {
      now.fault = undefined;
    }
  }

  /** `commits` is whether the statement makes a change lasting, and `locks` whether it can wait. */
  isDue(location, { text, commits, locks, matters }) {
    // The log is settled after a commit, which no failure there undoes.
    if (ROLLBACK.test(text) || SETTLING.test(text)) return false;
    if (!this.#only(location)) return false;
    const writes = commits || WRITE.test(text);
    if (!{ busy: locks, full: writes, lost: matters, unanswered: commits }[this.kind]) return false;
    if (this.statement !== undefined) return this.kind === "full" && location === this.location;
    return this.#seen++ >= this.#at;
  }

  strike(location, text) {
    this.statement ??= text;
    this.location ??= location;
    this.struckAt ??= this.#seen - 1;
  }
}

const hasWritten = new WeakMap();

function commits(connection, text, inTransaction) {
  const wrote = (inTransaction && hasWritten.get(connection) === true) || WRITE.test(text);
  hasWritten.set(connection, wrote);
  return wrote && (!inTransaction || COMMIT.test(text));
}

const { exec, prepare } = Database.prototype;
const paths = new WeakMap();

Database.prototype.exec = function (text) {
  return onSqlite(this, text, () => exec.call(this, text));
};

Database.prototype.prepare = function (text) {
  const statement = prepare.call(this, text);
  for (const name of ["run", "all"]) {
    const method = statement[name].bind(statement);
    statement[name] = (...values) => onSqlite(this, text, () => method(...values));
  }
  return statement;
};

function onSqlite(db, text, run) {
  const { inTransaction } = db;
  const facts = { text, commits: commits(db, text, inTransaction) };
  if (now.fault === undefined) return run();
  if (!paths.has(db)) paths.set(db, prepare.call(db, "pragma database_list").all()[0].file);
  const [fault, path] = [now.fault, paths.get(db)];
  const locks = path !== "" && (!inTransaction || facts.commits);
  const matters = facts.commits || !/^\s*(begin|commit)\b/i.test(text);
  if (!fault.isDue(path, { ...facts, locks, matters })) return run();
  if (fault.kind === "busy") return whileHeld(db, path, run, () => fault.strike(path, text));
  fault.strike(path, text);
  if (fault.kind === "unanswered") run();
  // As SQLite does after these errors.
  if (db.inTransaction) exec.call(db, "rollback");
  throw fault.kind === "full"
    ? new Database.SqliteError("database or disk is full", "SQLITE_FULL")
    : new Database.SqliteError("disk I/O error", "SQLITE_IOERR");
}

/** A statement that needs no lock goes through, and the next is tried. */
function whileHeld(db, path, run, onBusy) {
  const rival = new Database(path, { timeout: 0 });
  const [{ timeout }] = prepare.call(db, "pragma busy_timeout").all();
  exec.call(db, "pragma busy_timeout = 0");
  try {
    try {
      exec.call(rival, db.inTransaction ? "begin; pragma schema_version" : "begin exclusive");
    } catch {
      // Another connection of this process has it.
    }
    return run();
  } catch (error) {
    if (error.code?.startsWith("SQLITE_BUSY")) {
      onBusy();
      // Whoever looks at the clock next finds that the wait is over.
      const late = performance.now() + 60_000;
      performance.now = () => late;
      queueMicrotask(() => delete performance.now);
    }
    throw error;
  } finally {
    exec.call(db, `pragma busy_timeout = ${timeout}`);
    if (rival.inTransaction) exec.call(rival, "rollback");
    rival.close();
  }
}

const { query } = pg.Client.prototype;
const begun = new WeakSet();

pg.Client.prototype.query = function (text, ...rest) {
  const run = () => query.call(this, text, ...rest);
  if (typeof text !== "string") return run();
  const facts = { text, commits: commits(this, text, begun.has(this)) };
  if (/^\s*(begin|start transaction)\b/i.test(text)) begun.add(this);
  if (COMMIT.test(text) || ROLLBACK.test(text)) begun.delete(this);
  const location = `postgres://${this.host}:${this.port}/${this.database}`;
  const matters = facts.commits || !/^\s*(begin|start|commit)\b/i.test(text);
  const { fault } = now;
  if (!fault?.isDue(location, { ...facts, locks: matters, matters })) return run();
  fault.strike(location, text);
  const cut = () => {
    this.connection.stream.destroy();
    return query.call(this, "select 1");
  };
  if (fault.kind === "lost") return cut();
  if (fault.kind === "unanswered") return run().then(cut);
  const state = fault.kind === "busy" ? "query_canceled" : "disk_full";
  const raise = () => query.call(this, `do $$ begin raise ${state}; end $$`);
  // A commit that fails has ended its transaction.
  return COMMIT.test(text) ? query.call(this, "rollback").then(raise) : raise();
};
