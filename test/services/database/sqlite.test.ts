import { join } from "node:path";
import { sql } from "kysely";
import Database from "libsql";
import { inTransaction, openDatabase } from "../../../src/services/database/database.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { sweepDatabase } from "../../support/database-sweep.ts";

const migrations = [(schema) => schema.createTable("t").addColumn("n", "integer").execute()];
const insert = (into, n) => into.insertInto("t").values({ n });

let db, other;
beforeEach(async () => {
  const path = join(temporaryFolder(), "a.db");
  db = await openDatabase(path, migrations);
  await sql`pragma busy_timeout = 0`.execute(db);
  other = new Database(path, { timeout: 0 });
});
afterEach(async () => {
  delete performance.now;
  other.close();
  await db.destroy();
});

/** As another process sees them. */
const committed = () => other.prepare("select n from t").pluck().all();

/** Each look at the clock finds that a minute has passed. */
function hurry() {
  let now = performance.now();
  performance.now = () => (now += 60_000);
}

test.each([
  ["a write", "begin immediate", () => insert(db, 1).execute()],
  ["a write with a result", "begin immediate", () => insert(db, 1).returning("n").execute()],
  ["a read", "begin exclusive", () => db.selectFrom("t").selectAll().execute()],
  ["a begin", "begin immediate", () => inTransaction(db, (tx) => insert(tx, 1).execute())],
  ["a lone commit", "begin; select * from t", () => insert(db, 1).execute()],
  ["a commit", "begin; select * from t", () => inTransaction(db, (tx) => insert(tx, 1).execute())],
])("after %s found the file busy, later writes are committed", async (_what, hold, attempt) => {
  other.exec(hold);
  hurry();
  await expect(attempt()).rejects.toMatchObject({ hint: expect.stringContaining("holds it") });
  other.exec("rollback");
  await insert(db, 2).execute();
  await inTransaction(db, (tx) => insert(tx, 3).execute());
  await db.selectFrom("t").selectAll().execute();
  // No lock is left either.
  other.exec("begin exclusive; commit");
  expect(committed()).toEqual([2, 3]);
});

test("the process goes on working while a write waits for a lock", async () => {
  other.exec("begin immediate");
  setTimeout(() => other.exec("commit"), 10);
  await insert(db, 1).execute();
  expect(committed()).toEqual([1]);
});

test("once SQLite has rolled a transaction back, no later part of it is written", async () => {
  await sql`pragma max_page_count = 8`.execute(db);
  const work = inTransaction(db, async (tx) => {
    await insert(tx, 1).execute();
    await expect(insert(tx, Buffer.alloc(100_000)).execute()).rejects.toThrow("full");
    await insert(tx, 2).execute();
  });
  await expect(work).rejects.toMatchObject({ code: "database" });
  await insert(db, 3).execute();
  expect(committed()).toEqual([3]);
});

test.each([{}, { fleeting: ["t"] }])(
  "whichever statement fails, what was acknowledged is committed: %j",
  async (options) => {
    expect(await sweepDatabase(join(temporaryFolder(), "b.db"), options)).toBeGreaterThan(10);
  },
);
