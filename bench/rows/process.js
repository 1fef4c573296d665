// One SELECT to a card file, from the start of the process to its end.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createCardFile } from "../../dist/card/index.js";
import { time } from "../measure.js";
import { CLI } from "../peers/start.js";

const COUNT = 3;

/** Nothing is inherited: NODE_OPTIONS or NODE_EXTRA_CA_CERTS would slow each start of Node. */
export const BARE_PROCESS = { encoding: "utf8", env: {} };

/** Removed when the benchmark ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "cardlet-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  return folder;
}

export function wholeProcess() {
  const file = join(temporaryFolder(), "a.card");
  createCardFile(file);
  const running = (args, expected) => async () => {
    const run = () => execFileSync(process.execPath, args, BARE_PROCESS);
    const { seconds, answers } = await time(Array(COUNT).fill(), run);
    for (const output of answers) assert.match(output, expected);
    return seconds;
  };
  const cardlet = running([CLI, "apdu", "send", file, "00A4040000"], /9000/);
  const peers = [{ name: "`node -e 0`", round: running(["-e", "0"], /^$/), within: 1.8 }];
  return [{ work: "`cardlet apdu send`, whole process", cardlet, peers }];
}
