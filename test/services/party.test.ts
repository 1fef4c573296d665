import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openPartyDatabase } from "../../src/services/party.ts";
import { temporaryFolder } from "../support/cards.ts";
import { refused } from "../support/outcomes.ts";

let folder;
beforeEach(() => (folder = temporaryFolder()));
const path = (name) => join(folder, name);

async function open(party, database) {
  const migrations = [(schema) => schema.createTable(party).addColumn("n", "integer").execute()];
  const options = { party, table: party, path: path(`${party}/own.db`), database, migrations };
  await (await openPartyDatabase(options)).destroy();
}

test("a party whose database is elsewhere gets no empty one in its home", async () => {
  await open("issuer", path("far.db"));
  await open("issuer", path("far.db"));
  await refused(open("issuer"), "wrong-database", "not in its home");
  expect(existsSync(path("issuer/own.db"))).toBe(false);
});

test("a party with a database in its home does not leave it unnoticed", async () => {
  await open("issuer");
  await open("issuer", path("issuer/own.db"));
  await refused(open("issuer", path("far.db")), "wrong-database", "own.db");
  expect(existsSync(path("far.db"))).toBe(false);
});

test("another party's database is refused, and left as it is", async () => {
  await open("issuer", path("far.db"));
  const before = readFileSync(path("far.db"));
  await refused(open("node", path("far.db")), "wrong-database", "of no node");
  expect(readFileSync(path("far.db"))).toEqual(before);
  await open("node");
});

test.each(["", "mysql://me:secret@db/a", "host=db password=secret", ":memory:"])(
  "'%s' names no file, and is not repeated",
  async (database) => {
    const error = await open("issuer", database).catch((error) => error);
    expect([error.code, error.message.includes("secret")]).toEqual(["bad-option", false]);
    expect(readdirSync(folder)).toEqual([]);
  },
);
