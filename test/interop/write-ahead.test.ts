import { copyFileSync, cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "libsql";
import { checkDatabase, copyDatabase } from "../../src/services/database/copy.ts";
import { inTransaction, openDatabase } from "../../src/services/database/database.ts";
import { temporaryFolder } from "../support/cards.ts";
import { refused } from "../support/outcomes.ts";

const table = (name) => (schema) => schema.createTable(name).addColumn("v", "text").execute();
const migrations = [table("tokens"), table("tickets")];
const insert = (db, into, v) => db.insertInto(into).values({ v }).execute();
const values = async (db, from) =>
  (await db.selectFrom(from).select("v").execute()).map(({ v }) => v);

let folder, db, opened;
const path = (name = "a.db") => join(folder, name);
const onDisk = () =>
  readdirSync(folder)
    .map((name) => readFileSync(path(name), "latin1"))
    .join();
async function open(file = path(), known = migrations) {
  opened.push(await openDatabase(file, known, { fleeting: ["tickets"] }));
  return opened.at(-1);
}

beforeEach(async () => {
  [folder, opened] = [temporaryFolder(), []];
  // No deadline passes unless a test says so.
  const now = performance.now();
  performance.now = () => now;
  db = await open();
  await insert(db, "tickets", "first");
  await insert(db, "tickets", "second");
});
afterEach(async () => {
  delete performance.now;
  await Promise.all(opened.map((one) => one.destroy()));
});

/** What a crash at this moment would leave. */
function crash() {
  const left = temporaryFolder();
  cpSync(folder, left, { recursive: true });
  return left;
}

test("a fleeting change is in the log, which is private, and outlasts a crash", async () => {
  await insert(db, "tickets", "third");
  expect(readFileSync(path("a.db-wal"), "latin1")).toContain("third");
  for (const name of readdirSync(folder)) expect(statSync(path(name)).mode & 0o077).toBe(0);
  const left = crash();
  expect(await values(await open(join(left, "a.db")), "tickets")).toContain("third");
  expect(statSync(join(left, "a.db-wal")).size).toBe(0);
});

test.each([
  ["alone", (to) => insert(to, "tokens", "revoked")],
  [
    "beside a fleeting one",
    (to) =>
      inTransaction(to, (tx) =>
        insert(tx, "tokens", "revoked").then(() => insert(tx, "tickets", "")),
      ),
  ],
  ["by a second connection", async () => insert(await open(), "tokens", "revoked")],
])("any other change, made %s, is in the database file once it returns", async (_how, change) => {
  await change(db);
  const copy = join(temporaryFolder(), "copy.db");
  copyFileSync(path(), copy);
  expect(await values(await open(copy), "tokens")).toEqual(["revoked"]);
});

test("a lasting row that is erased is in no file once that returns", async () => {
  await insert(db, "tokens", "a secret");
  await db.deleteFrom("tokens").returning("v").execute();
  expect(onDisk()).not.toContain("a secret");
});

test("a fleeting row that is erased leaves the files of an idle server", async () => {
  await db.deleteFrom("tickets").execute();
  while (onDisk().includes("second")) await sleep(50);
  expect(statSync(path("a.db-wal")).size).toBe(0);
});

test("and those of a caller that gives no timer its turn", async () => {
  await db.deleteFrom("tickets").execute();
  const later = performance.now() + 1001;
  performance.now = () => later;
  await insert(db, "tickets", "third");
  expect(onDisk()).not.toContain("second");
});

test("a reader that stays fails no write, and the log is settled once it has gone", async () => {
  const reader = new Database(path());
  reader.exec("begin; select * from tokens");
  let now = performance.now();
  performance.now = () => (now += 500);
  await insert(db, "tokens", "kept");
  expect(readFileSync(path(), "latin1")).not.toContain("kept");
  reader.close();
  await db.destroy();
  expect(readFileSync(path(), "latin1")).toContain("kept");
});

test("no page is moved while another connection writes", async () => {
  await insert(db, "tickets", "third");
  const writer = new Database(path());
  writer.exec("begin immediate");
  await open();
  expect(readFileSync(path(), "latin1")).not.toContain("third");
  writer.close();
});

test("the last to close leaves one plain file", async () => {
  await db.destroy();
  expect(readdirSync(folder)).toEqual(["a.db"]);
  // The file format's read and write versions.
  expect([...readFileSync(path()).subarray(18, 20)]).toEqual([1, 1]);
});

test("a database that is only read, or is newer, keeps its bytes", async () => {
  await db.destroy();
  const before = onDisk();
  await values(await open(), "tickets");
  await opened.at(-1).destroy();
  await refused(open(path(), migrations.slice(0, 1)), "newer-format");
  expect(onDisk()).toBe(before);
});

test("an up-to-date database opens while another process writes", async () => {
  const writer = new Database(path());
  writer.exec("begin immediate");
  expect(await values(await open(), "tickets")).toHaveLength(2);
  writer.close();
});

test("a copy made while it is open is one private file, with the log and without a draft", async () => {
  const to = temporaryFolder();
  const copy = join(to, "it's.db");
  await inTransaction(db, async (tx) => {
    await insert(tx, "tickets", "not committed");
    await copyDatabase(path(), copy);
  });
  await checkDatabase(copy);
  expect(readdirSync(to)).toEqual(["it's.db"]);
  expect(statSync(copy).mode & 0o077).toBe(0);
  expect(await values(await open(copy), "tickets")).toEqual(["first", "second"]);
  await refused(copyDatabase(path(), copy), "file-exists");
  await refused(copyDatabase(path("none.db"), join(to, "b.db")), "database");
});

test("a damaged file fails its check", async () => {
  await db.destroy();
  writeFileSync(path(), readFileSync(path()).fill(0x55, 8192, 8300));
  await expect(checkDatabase(path())).rejects.toMatchObject({ hint: "Restore it from a backup." });
});
