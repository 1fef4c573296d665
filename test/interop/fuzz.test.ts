import { join } from "node:path";
import { ROOT, start } from "../support/cli.ts";

const RUNS = 1000;

test("a seeded slice of fuzzing finds no fault in any parser, and reaches code that the seeds do not", async () => {
  const args = [join(ROOT, "test/fuzz/run.js"), "--runs", String(RUNS), "--seed", "1"];
  const { code, stdout, stderr } = await start(process.execPath, args).done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const results = stdout.trim().split("\n").slice(1);
  expect(results).toHaveLength(22);
  for (const result of results)
    expect(result).toMatch(new RegExp(`: ${RUNS} executions, [1-9].* 0 findings$`));
  expect(stdout).toMatch(/^card: .* [1-9]\d* inputs kept/m);
}, 180_000);
