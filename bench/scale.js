// How cardlet bears large inputs: `node bench/scale.js [PART...] [--baseline CHECKOUT]`, after a
// build. Sign-ins are also measured in the baseline, which is another built checkout.
// It works in the temporary folder, whose disk sets the pace of whatever is committed.
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { batch } from "./scale/batch.js";
import { card, script, seal } from "./scale/memory.js";
import { signIn, syncs } from "./scale/sign-in.js";

const PARTS = { card, script, seal, "sign-in": signIn, syncs, batch };

const { names, baseline } = readArguments();

const root = mkdtempSync(join(tmpdir(), "cardlet-scale-"));
process.on("exit", () => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
process.on("SIGINT", () => process.exit(130));

const machine = `${cpus().length} x ${cpus()[0].model}, load ${loadavg()[0]}`;
console.log(`${machine}, Node ${process.version}, files in ${tmpdir()}\n`);
console.log("| Work | Measured | Limit | Met |\n| --- | --- | --- | --- |");
for (const name of names) {
  const folder = mkdtempSync(join(root, name));
  for await (const row of PARTS[name](folder, { baseline })) show(row);
  rmSync(folder, { recursive: true });
}

function readArguments() {
  try {
    const options = { baseline: { type: "string" } };
    const { positionals, values } = parseArgs({ options, allowPositionals: true });
    const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
    if (unknown !== undefined) {
      throw new Error(`no part is named ${unknown}\nChoose from: ${Object.keys(PARTS).join(", ")}`);
    }
    const baseline = values.baseline === undefined ? undefined : resolve(values.baseline);
    if (baseline !== undefined && !existsSync(join(baseline, "dist/services/index.js"))) {
      throw new Error(`${baseline} is no built checkout of cardlet\nRun npm ci there.`);
    }
    return { names: positionals.length > 0 ? positionals : Object.keys(PARTS), baseline };
  } catch ({ message }) {
    console.error(`error: ${message}`);
    process.exit(2);
  }
}

/** A value must stay under `limit`, or reach `least`. */
function show({ work, value, unit, limit, least }) {
  const figure = (number) =>
    `${number.toLocaleString("en", { maximumSignificantDigits: 3 })} ${unit}`;
  let verdict = ["", ""];
  if (limit !== undefined) verdict = [figure(limit), value < limit ? "yes" : "no"];
  if (least !== undefined) verdict = [`at least ${figure(least)}`, value >= least ? "yes" : "no"];
  console.log(`| ${[work, figure(value), ...verdict].join(" | ")} |`);
  if (verdict[1] === "no") process.exitCode = 1;
}
