// Replaces dist/cli/main.js with a bundle. Node's loader takes longer over the eighty files of a
// simulated card than the card takes to answer. The library stays as tsc wrote it.
//
// `npm run build` gives tsc an option that tsconfig.json lacks, so a bare `tsc` afterwards writes
// every file again, the plain main.js among them, and never leaves an outdated bundle in use.
import { chmodSync, readdirSync, rmSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const source = (id) => relative(path("src"), id).replaceAll(sep, "/");

/** These, with all that they import, make one file. Each other command loads files of its own. */
const START = ["cli/program.ts", "cli/apdu/group.ts", "card/memory/card-file.ts"];

/** A module finds its neighbours, such as a child's program, from where tsc put it. */
const keepModuleUrls = {
  name: "keep-module-urls",
  transform(code, id) {
    const place = JSON.stringify(`../${source(id).replace(/\.ts$/, ".js")}`);
    return code.replaceAll("import.meta.url", `new URL(${place}, import.meta["url"]).href`);
  },
};

/** All that commander wants of node:child_process, and only for a kind of command that we lack. */
const SPAWN = "\0spawn.cjs";

/** Importing a built-in as an ES module runs all its lazy getters, which load much of Node. */
const lazyBuiltIns = {
  name: "lazy-built-ins",
  // The bundle's own runtime needs node:module before any of these exists.
  resolveId(name, importer) {
    if (name === "node:child_process" && importer.includes("commander")) return SPAWN;
    return /^node:(?!module$)/.test(name) ? `\0${name}.cjs` : null;
  },
  load(id) {
    const builtIn = (name) => `process.getBuiltinModule("${name}")`;
    if (id === SPAWN)
      return `exports.spawn = (...args) => ${builtIn("node:child_process")}.spawn(...args);`;
    return id.startsWith("\0node:")
      ? `module.exports = ${builtIn(id.slice(1, -".cjs".length))};`
      : null;
  },
};

/** The packages that every start, or that of a Java card, needs go into the bundle. */
const isBundled = (name) =>
  /^(\.|node:(?!module$)|commander$|@noble\/(ciphers|hashes)\/)/.test(name);

const { output } = await build({
  input: path("src/cli/main.ts"),
  platform: "node",
  external: (name, importer, isResolved) => !isResolved && !!importer && !isBundled(name),
  checks: { ineffectiveDynamicImport: false },
  plugins: [lazyBuiltIns, keepModuleUrls],
  output: {
    dir: path("dist"),
    comments: { legal: true, annotation: false, jsdoc: false },
    entryFileNames: "cli/main.js",
    chunkFileNames: "bundle/[name]-[hash].js",
    codeSplitting: {
      groups: [
        { name: "start", test: (id) => START.includes(source(id)), priority: 1 },
        { name: "vm", test: (id) => source(id) === "vm/java-platform.ts" },
      ],
    },
  },
});

chmodSync(path("dist/cli/main.js"), 0o755);
const written = new Set(output.map(({ fileName }) => fileName));
for (const name of readdirSync(path("dist/bundle"))) {
  if (!written.has(`bundle/${name}`)) rmSync(join(path("dist/bundle"), name));
}
