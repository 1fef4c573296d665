import { once } from "node:events";
import * as fs from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { acquireLock } from "../../src/platform/lock.ts";
import { temporaryFolder } from "../support/cards.ts";
import { start } from "../support/cli.ts";

function lockedBy(entry) {
  const path = join(temporaryFolder(), "a");
  fs.mkdirSync(`${path}.lock`);
  fs.writeFileSync(join(`${path}.lock`, entry), "");
  return path;
}

test("a second process is refused, until the holder is killed", async () => {
  const folder = temporaryFolder();
  const path = join(folder, "a");
  const script = `
    import { writeFileSync } from "node:fs";
    import { acquireLock } from "${new URL("../../dist/platform/lock.js", import.meta.url)}";
    writeFileSync(acquireLock(process.argv[1], "a").draft, "half");
    console.log("held");
    process.stdin.resume();`;
  const { child, done } = start(process.execPath, ["--input-type=module", "-e", script, path], {
    input: null,
  });
  try {
    await Promise.race([once(child.stdout, "data"), done]);
    expect(() => acquireLock(path, "a")).toThrow(`a is in use by process ${child.pid}`);
  } finally {
    child.kill("SIGKILL");
  }
  expect((await done).signal).toBe("SIGKILL");
  const lock = acquireLock(path, "a");
  expect(fs.existsSync(lock.draft)).toBe(false);
  lock.release();
  expect(fs.readdirSync(folder)).toEqual([]);
});

test("a dead holder's process number, in use again, does not block", () => {
  const path = lockedBy(`${process.pid},earlier,1,${encodeURIComponent(hostname())}`);
  acquireLock(path, "a").release();
  expect(fs.existsSync(`${path}.lock`)).toBe(false);
});

test("a lock from another machine is respected", () => {
  expect(() => acquireLock(lockedBy("7,1,1,elsewhere"), "a")).toThrow("process 7 on elsewhere");
});

test("a process that only asks for the lock at the same moment is outwaited", () => {
  const path = lockedBy("7,1,1,elsewhere,asking");
  // The rival steps back while this process does.
  const { wait } = Atomics;
  Atomics.wait = () => fs.rmSync(`${path}.lock`, { recursive: true });
  try {
    const lock = acquireLock(path, "a");
    expect(() => acquireLock(path, "a")).toThrow(`in use by process ${process.pid}`);
    lock.release();
  } finally {
    Atomics.wait = wait;
  }
  expect(fs.existsSync(`${path}.lock`)).toBe(false);
});
