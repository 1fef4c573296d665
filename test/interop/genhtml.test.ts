import { readFileSync } from "node:fs";
import { start, workplace } from "../support/cli.ts";
import { example, lineOf, WALLET } from "../support/workbench.ts";

test("genhtml reads the coverage of runs that ended together, and marks the planted line", async () => {
  const { json, path, folder } = workplace();
  const flags = ["--cap", WALLET.cap, "--coverage", "coverage"];
  const cards = ["a", "b", "c", "d"];
  await json("card", "new", ...cards, "--empty");
  await Promise.all(cards.map((card) => json("gp", "install", card, WALLET.cap, ...flags)));
  await Promise.all(cards.map((card) => json("apdu", "run", card, example("save.apdu"), ...flags)));
  expect(readFileSync(path("coverage/lcov.info"), "utf8")).toContain("\nFNDA:4,Wallet.save\n");

  const args = ["--branch-coverage", "coverage/lcov.info", "-o", "html"];
  const { code, stdout, stderr } = await start("genhtml", args, { cwd: folder }).done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(stdout).toMatch(/27 of 28 lines.*5 of 5 functions.*7 of 8 branches/s);
  const page = readFileSync(path("html/workbench/Wallet.java.gcov.html"), "utf8").split("\n");
  const missed = page.filter((line) => /lineNoCov|tlaUNC/.test(line) && line.includes('"lineNum"'));
  expect(missed).toEqual([expect.stringContaining(` ${lineOf("no script gets here")} </span>`)]);
});
