// Compiles, converts and verifies Java Card packages: `npm run build:cap -- [PACKAGE...]`.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { unzipSync, zipSync } from "fflate";
import { capSources, STAMP } from "./cap-sources.js";
import { Failure, inHome, runScript } from "./kit.js";

function run(program, args) {
  const { status, error, stdout, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (error)
    throw new Failure(`cannot run ${program}: ${error.message}\nInstall a JDK 17 or later.`);
  if (status !== 0) throw new Failure(`${program} failed:\n${stdout}${stderr}`);
  return `${stdout}${stderr}`;
}

/** Gives the CAP file. The converter verifies it, and leaves its export file in `work`. */
function convert(source, work) {
  const api = inHome("JC_HOME", "lib", `api_classic-${source.target}.jar`);
  const libraries = [{ classes: work, exports: work }];
  if (source.globalPlatform) {
    libraries.push({
      classes: inHome("GP_HOME", "gpapi-globalplatform.jar"),
      exports: inHome("GP_HOME", "exports"),
    });
  }
  const classPath = [api, ...libraries.map(({ classes }) => classes)].join(delimiter);
  const exportPath = libraries.map(({ exports }) => exports).join(delimiter);
  const aid = (hex) => hex.replace(/../g, ":0x$&").slice(1);
  // The converter needs the names and types of local variables.
  const compile = ["-g", "--release", "8", "-Xlint:-options", "-cp", classPath];
  // GlobalPlatform's jar also holds sources, which are not to be compiled.
  run("javac", [...compile, "-sourcepath", work, "-d", work, ...source.files]);
  // prettier-ignore
  const said = run("java", [
    "-cp", join(dirname(api), "*"), "com.sun.javacard.converter.Main", "-nobanner",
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
    write(source);
    if (source.debugOutput) write({ ...source, output: source.debugOutput, debug: true });
  };
  const write = (source) => {
    const cap = convert(source, work);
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

runScript(() => {
  const options = { check: { type: "boolean" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const work = mkdtempSync(join(tmpdir(), "cardlet-cap-"));
  try {
    build(positionals, values.check, work);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
});
