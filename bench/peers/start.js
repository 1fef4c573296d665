// Peers in processes of their own. Each holds its own clock, so no pipe is inside a timing.
import { execFileSync, spawn } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { buildApplet } from "../../test/interop/support/jcardsim.js";

export const path = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
export const CLI = path(JSON.parse(readFileSync(path("package.json"), "utf8")).bin.cardlet);

const running = [];

/**
 * Gives a function that sends the peer a line of byte strings in hex. The peer answers with a
 * line: the seconds that its work took, and then byte strings to check.
 */
export function startPeer(program, args) {
  const child = spawn(program, args);
  let complaints = "";
  const complain = (text) => (complaints = `${complaints}${text}`.slice(-4000));
  child.on("error", complain).stderr.on("data", complain);
  child.stdin.on("error", complain);
  const closed = new Promise((resolve) => child.on("close", resolve));
  running.push({ child, closed });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (request) => {
    child.stdin.write(`${request.map((bytes) => Buffer.from(bytes).toString("hex")).join(" ")}\n`);
    const { value } = await Promise.race([lines.next(), closed.then(() => ({}))]);
    if (value === undefined) {
      await closed;
      throw new Error(`${program} has ended.\n${complaints}`);
    }
    const [seconds, ...answers] = value.split(" ");
    return { total: Number(seconds), answers: answers.map((hex) => Buffer.from(hex, "hex")) };
  };
}

/** A peer ends when its input does. */
export async function stopPeers() {
  for (const { child, closed } of running.splice(0)) {
    child.stdin.end();
    await closed;
  }
}

/** The arguments of `java` that time a class, by default one of cardlet.bench. */
export function timerArguments(applet) {
  // Reversed, the class path has jCardSim ahead of the classes with which the tests replace its own.
  const classes = buildApplet().split(delimiter).reverse().join(delimiter);
  const name = applet.includes(".") ? applet : `cardlet.bench.${applet}`;
  return ["-cp", classes, "cardlet.bench.Timer", name];
}

/** Gives a function that sends commands to that applet, and answers as `time`. */
export function startJCardSim(applet) {
  const ask = startPeer("java", timerArguments(applet));
  return async (commands) => {
    const { total, answers } = await ask(commands);
    return { seconds: total / commands.length, answers };
  };
}

/** Runs a script of this folder in a virtual environment that is made on first use. */
export function startPython(script, ...args) {
  const venv = path(".cache/bench-venv");
  const requirements = path("bench/peers/requirements.txt");
  const installed = join(venv, "installed.txt");
  const wanted = readFileSync(requirements, "utf8");
  if (!existsSync(installed) || readFileSync(installed, "utf8") !== wanted) {
    execFileSync("python3", ["-m", "venv", "--clear", venv]);
    execFileSync(join(venv, "bin/pip"), ["install", "-q", "-r", requirements]);
    writeFileSync(installed, wanted);
  }
  return startPeer(join(venv, "bin/python"), [path(`bench/peers/${script}`), ...args]);
}
