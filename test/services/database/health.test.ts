import { copyFileSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { databaseHealth, openDatabase } from "../../../src/services/database/database.ts";
import { temporaryFolder } from "../../support/cards.ts";

let path, db;
beforeEach(async () => {
  path = join(temporaryFolder(), "a.db");
  db = await openDatabase(path, [
    (schema) => schema.createTable("t").addColumn("b", "blob").execute(),
  ]);
});
afterEach(() => db.destroy());
const status = async () => (await databaseHealth(db)).status;

test("a database that is well is not written to", async () => {
  const before = readFileSync(path);
  expect(await status()).toBe("ok");
  expect(readFileSync(path)).toEqual(before);
});

test("it is down from a write that found no room until it can grow again", async () => {
  await sql`pragma max_page_count = 8`.execute(db);
  await expect(sql`insert into t values (zeroblob(99999))`.execute(db)).rejects.toThrow("full");
  expect([await status(), await status()]).toEqual(["down", "down"]);
  await sql`pragma max_page_count = 999`.execute(db);
  expect(await status()).toBe("ok");
  expect((await db.introspection.getTables()).map(({ name }) => name)).toEqual([
    "schema_version",
    "t",
  ]);
});

test.each([
  ["refuses writes", () => sql`pragma query_only = on`.execute(db)],
  ["was removed", () => rmSync(path)],
  ["was replaced", () => (copyFileSync(path, `${path}2`), renameSync(`${path}2`, path))],
  ["is closed", () => db.destroy()],
])("a database that %s is down", async (_what, spoil) => {
  await spoil();
  expect(await status()).toBe("down");
});
