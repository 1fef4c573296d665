// Compiles, converts and verifies Java Card packages: `npm run build:cap -- [PACKAGE...]`.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { unzipSync, zipSync } from "fflate";
import { capSources, STAMP } from "./cap-sources.js";

const GET_THE_SDK =
  "Get Oracle's Java Card Development Kit Tools, 3.2 (25.1) or later, unpack it, and set JC_HOME\n" +
  "to the folder that holds lib/tools.jar. It also needs a JDK 17 or later.";

const GET_THE_GP_API =
  "Get GlobalPlatform's Card API (org.globalplatform) 1.7, unpack it, and set GP_HOME to the\n" +
  "folder that holds gpapi-globalplatform.jar and exports/.";

class Failure extends Error {}

function run(program, args) {
  const { status, error, stdout, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (error)
    throw new Failure(`cannot run ${program}: ${error.message}\nInstall a JDK 17 or later.`);
  if (status !== 0) throw new Failure(`${program} failed:\n${stdout}${stderr}`);
  return `${stdout}${stderr}`;
}

/** The classes and the export files of org.globalplatform, which the kit does not have. */
function globalPlatform(home) {
  if (!home) throw new Failure(`GP_HOME is not set\n${GET_THE_GP_API}`);
  const paths = { classes: join(home, "gpapi-globalplatform.jar"), exports: join(home, "exports") };
  const missing = Object.values(paths).find((path) => !existsSync(path));
  if (missing) throw new Failure(`there is no ${missing}\n${GET_THE_GP_API}`);
  return paths;
}

/** Gives the CAP file. The converter verifies it, and leaves its export file in `work`. */
function convert(source, sdk, work) {
  if (!sdk) throw new Failure(`JC_HOME is not set\n${GET_THE_SDK}`);
  const api = join(sdk, "lib", `api_classic-${source.target}.jar`);
  if (!existsSync(api)) throw new Failure(`there is no ${api}\n${GET_THE_SDK}`);
  const libraries = [{ classes: work, exports: work }];
  if (source.globalPlatform) libraries.push(globalPlatform(process.env.GP_HOME));
  const classPath = [api, ...libraries.map(({ classes }) => classes)].join(delimiter);
  const exportPath = libraries.map(({ exports }) => exports).join(delimiter);
  const aid = (hex) => hex.replace(/../g, ":0x$&").slice(1);
  // The converter needs the names and types of local variables.
  const compile = ["-g", "--release", "8", "-Xlint:-options", "-cp", classPath];
  run("javac", [...compile, "-d", work, ...source.files]);
  // prettier-ignore
  const said = run("java", [
    "-cp", join(sdk, "lib", "*"), "com.sun.javacard.converter.Main", "-nobanner",
    "-target", source.target, "-classdir", work, "-exportpath", exportPath, "-d", work, "-out", "CAP", "EXP",
    ...(source.int ? ["-i"] : []),
    ...(source.debug ? ["-debug"] : []),
    ...Object.entries(source.applets).flatMap(([name, hex]) => ["-applet", aid(hex), `${source.package}.${name}`]),
    source.package, aid(source.aid), source.version,
  ]);
  const path = source.package.split(".");
  const file = join(work, ...path, "javacard", `${path.at(-1)}.cap`);
  // The converter can fail and still exit with 0.
  if (!existsSync(file)) throw new Failure(`the converter wrote no CAP file:\n${said}`);
  const converted = readFileSync(file);
  // Only the components, under a fixed date, so that the same sources give the same file.
  const components = unzipSync(converted, { filter: ({ name }) => name.endsWith(".cap") });
  const entries = { ...components, [STAMP]: Buffer.from(source.hash) };
  return zipSync(entries, { level: 9, mtime: new Date(2000, 0, 1) });
}

function build(names, check, work) {
  const sources = new Map(capSources().map((source) => [source.package, source]));
  const done = new Set();
  const make = (name) => {
    const source = sources.get(name);
    if (source === undefined) {
      throw new Failure(
        `there is no package ${name}\nChoose from: ${[...sources.keys()].join(" ")}`,
      );
    }
    if (done.has(name)) return;
    done.add(name);
    source.imports.forEach(make);
    const cap = convert(source, process.env.JC_HOME, work);
    if (!check) {
      mkdirSync(dirname(source.output), { recursive: true });
      writeFileSync(source.output, cap);
    } else if (!readFileSync(source.output).equals(cap)) {
      throw new Failure(`${source.output} is not what its sources convert to`);
    }
    console.log(`Converted and verified: ${source.output}`);
  };
  (names.length > 0 ? names : [...sources.keys()]).forEach(make);
}

const work = mkdtempSync(join(tmpdir(), "cardlet-cap-"));
try {
  const options = { check: { type: "boolean" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  build(positionals, values.check, work);
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
