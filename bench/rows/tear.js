// `applet tear` on the example wallet, against the rate that it is meant to reach.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../../dist/cli/program.js";
import { path } from "../peers/start.js";
import { temporaryFolder } from "./process.js";

const [SAVES, WRITES] = [10, 4];

export async function tearing() {
  const folder = temporaryFolder();
  const [card, script] = [join(folder, "a.card"), join(folder, "save.apdu")];
  const example = (name) => path(`examples/workbench/${name}`);
  const run = async (...args) => {
    let stdout = "";
    const streams = { stdout: { write: (text) => (stdout += text) }, stderr: { write() {} } };
    await runCli([...args, "--json"], streams);
    return JSON.parse(stdout);
  };
  await run("card", "new", card, "--empty");
  await run("gp", "install", card, example("wallet.cap"));
  writeFileSync(script, `00A4040008F077616C6C657401\n${"80040100\n".repeat(SAVES)}`);
  const flags = ["--check", example("read.apdu"), "--cap", example("wallet.cap")];
  const cardlet = async () => {
    const start = performance.now();
    const { cuts, torn } = await run("applet", "tear", card, script, ...flags);
    assert.deepEqual([cuts, torn.length], [SAVES * WRITES, SAVES]);
    return (performance.now() - start) / 1000 / cuts;
  };
  const peers = [{ name: "1,000 cuts a second", round: async () => 1 / 1000, faster: 1 }];
  return [{ work: "One cut of `applet tear`, with its check", cardlet, peers }];
}
