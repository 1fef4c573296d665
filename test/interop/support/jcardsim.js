// The Java Card applets under jCardSim, as a card. Plain JavaScript, so that programs can use it too.
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { capSources } from "../../../applet/cap-sources.js";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const TOKEN = ["F0636172646C657401", "F0636172646C657402"];
const hex = (bytes = []) => Buffer.from(bytes).toString("hex").toUpperCase();

/** Builds with Maven, once for each state of the sources, and gives the class path. */
export function buildApplet() {
  const applet = join(ROOT, "applet");
  const sources = readdirSync(join(applet, "src"), { recursive: true }).filter((name) =>
    name.endsWith(".java"),
  );
  const hash = createHash("sha256").update(readFileSync(join(applet, "pom.xml")));
  for (const name of sources.sort()) hash.update(readFileSync(join(applet, "src", name)));
  const target = join(ROOT, ".cache/applet", hash.digest("hex").slice(0, 16));
  if (!existsSync(target)) {
    const draft = `${target}.${process.pid}`;
    try {
      execFileSync("mvn", ["-B", "-q", `-Dcardlet.target=${draft}`, "test-compile"], {
        cwd: applet,
        stdio: "pipe",
      });
      if (!existsSync(target)) renameSync(draft, target);
    } catch (cause) {
      throw new Error(`Maven failed to build the applet.\n${cause.stdout ?? cause.message}`, {
        cause,
      });
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return ["classes", "test-classes", "dependency/*"]
    .map((part) => join(target, part))
    .join(delimiter);
}

/**
 * A card with these applets of ours, each named by the AID in its cap.json or by its package.
 * `reinstall` is what the conformance runner needs in place of a security domain. With `published`,
 * jCardSim's own classes come before those that stand in for them.
 */
export async function startJCardSim(names = TOKEN, { protocol = "t1", published = false } = {}) {
  const applets = capSources().flatMap(({ package: home, applets }) =>
    Object.entries(applets).map(([name, aid]) => ({ home, className: `${home}.${name}`, aid })),
  );
  const named = (name) => {
    const found = applets.filter(({ home, aid }) => name === home || name === aid);
    if (found.length === 0) throw new Error(`no cap.json has an applet for ${name}`);
    return found;
  };
  const wanted = names.flatMap(named);
  const bridge = ["cardlet.harness.Bridge", protocol === "t0" ? "T=0" : "T=1"];
  const parts = buildApplet().split(delimiter);
  const classPath = (published ? parts.reverse() : parts).join(delimiter);
  const java = spawn("java", ["-cp", classPath, ...bridge], {
    stdio: ["pipe", "pipe", "ignore"],
  });
  const answers = createInterface({ input: java.stdout })[Symbol.asyncIterator]();
  async function ask(request) {
    java.stdin.write(`${request}\n`);
    const { value = "error it has ended" } = await answers.next();
    if (value.startsWith("error")) throw new Error(`jCardSim: ${request}: ${value}`);
    return value;
  }
  const bytes = async (request) => new Uint8Array(Buffer.from(await ask(request), "hex"));
  const install = ({ className, aid, parameters }) =>
    ask(`install ${className} ${aid} ${hex(parameters)}`);
  try {
    for (const applet of wanted) await install(applet);
  } catch (error) {
    java.kill();
    throw error;
  }
  return {
    atr: await bytes("reset"),
    transmit: (command) => bytes(`apdu ${hex(command)}`),
    reset: () => bytes("reset"),
    install,
    reinstall: ({ applet, parameters }) => install({ ...named(hex(applet))[0], parameters }),
    transientBytes: async () => Number(await ask("ram")),
    close: () => new Promise((resolve) => (java.on("close", resolve), java.stdin.end())),
  };
}
