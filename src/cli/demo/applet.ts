import { cpSync } from "node:fs";
import type { Demo } from "./stage.ts";

const EXAMPLE = new URL("../../../examples/workbench", import.meta.url);
const SELECT = "00A4040008F077616C6C657401";
const NAMES = ["--cap", "wallet.cap"];
const COVERAGE = ["--coverage", "coverage"];

export const demo: Demo = async (stage) => {
  cpSync(EXAMPLE, ".", { recursive: true });
  stage.say("Install a Java Card applet from its CAP file. It has three planted bugs.");
  await stage.run("card", "new", "a.card", "--empty");
  await stage.run("gp", "install", "a.card", "wallet.cap", ...NAMES, ...COVERAGE);

  stage.say("A real card says only 6F00. This one says why, and where.");
  const fault = await stage.refuse("apdu", "send", "a.card", SELECT, "8006090001", ...NAMES);
  stage.check(fault.includes("at Wallet.entry(Wallet.java:"), "the exception has a stack trace");

  stage.say("Run a script. See what each command costs, and which line it misses.");
  const run = await stage.run(
    "apdu",
    "run",
    "a.card",
    "save.apdu",
    ...NAMES,
    ...COVERAGE,
    "--stats",
  );
  stage.check(/Wallet\.java .*%/.test(run), "the coverage is shown");

  stage.say("Cut the power at every write of that script. Money is lost.");
  const torn = await stage.refuse(
    "applet",
    "tear",
    "a.card",
    "save.apdu",
    "--check",
    "read.apdu",
    ...NAMES,
  );
  stage.check(torn.includes("at Wallet.save(Wallet.java:"), "the tear test names the write");
};
