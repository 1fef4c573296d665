// A short seeded slice of test/faults/interleave.js.
import { execFile } from "node:child_process";
import { promisify } from "node:util";

test("no rule is broken while terminals pause and others revoke, clone and reset", async () => {
  const args = ["test/faults/long.js", "interleave", "--seed", "1", "--size", "800"];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  expect(stdout).toMatch(/800 operations .* no rule broken/);
}, 300_000);
