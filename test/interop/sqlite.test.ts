// SQLite files under real processes and a real disk, read back by Python's own SQLite. Linux only.
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/cards.ts";
import { printed, start } from "../support/cli.ts";

const READ = `
import sqlite3, sys
db = sqlite3.connect(sys.argv[1])
assert db.execute("pragma integrity_check").fetchall() == [("ok",)]
for (id,) in db.execute("select id from lasting union all select id from fleeting"): print(id)`;
const read = (path) =>
  new Set(execFileSync("python3", ["-c", READ, path], { encoding: "utf8" }).split("\n"));
const writer = (path, name) =>
  start(process.execPath, ["test/interop/support/sqlite-writer.js", path, name]);
const lines = ({ stdout }) => stdout.split("\n").slice(0, -1);

test("three writers that are killed lose nothing that they acknowledged", async () => {
  const path = join(temporaryFolder(), "a.db");
  for (const round of [1, 2, 3]) {
    const writers = ["a", "b", "c"].map((name) => writer(path, name + round));
    try {
      await Promise.all(writers.map((one) => printed(one, new RegExp(`-${40 + round}\n`))));
    } finally {
      for (const { child } of writers) child.kill("SIGKILL");
    }
    const acknowledged = (await Promise.all(writers.map(({ done }) => done))).flatMap(lines);
    const kept = read(path);
    expect(acknowledged.filter((id) => !kept.has(id))).toEqual([]);
  }
}, 120_000);

test("after a crash, the database file alone has every lasting change", async () => {
  const [path, copy] = ["a.db", "copy.db"].map((name) => join(temporaryFolder(), name));
  const script = `
    import { open } from "./test/interop/support/sqlite-writer.js";
    const db = await open(process.argv[1]);
    for (const id of ["fleeting", "fleeting", "lasting", "fleeting"]) await db.insertInto(id).values({ id }).execute();
    process.kill(process.pid, "SIGKILL");`;
  const { signal } = await start(process.execPath, ["--input-type=module", "-e", script, path])
    .done;
  copyFileSync(path, copy);
  expect([signal, read(copy).has("lasting")]).toEqual(["SIGKILL", true]);
}, 60_000);

test("on a full or read-only disk, health is down and nothing acknowledged is lost", async () => {
  const args = ["-rm", process.execPath, "test/interop/support/small-disk.js", temporaryFolder()];
  const { stdout, stderr } = await start("unshare", args).done;
  expect(stderr).toBe("");
  const { written, ...report } = JSON.parse(stdout);
  expect(report).toEqual({ health: ["ok", "down", "ok", "down"], errors: ["database"], lost: 0 });
  expect(written).toBeGreaterThan(5);
}, 60_000);
