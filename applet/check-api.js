// Holds the virtual machine's API tables against the export files: `npm run check:kit`.
import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { ALGORITHMS, LEFT_OUT } from "../api/java-card-api.js";
import { standardName } from "../dist/cap/package-names.js";
import { toHex } from "../dist/platform/bytes.js";
import { API } from "../dist/vm/content.js";
import { compareWithExports } from "./compare-api.js";
import { readExportFile } from "./export-file.js";
import { Failure, inHome, runScript } from "./kit.js";

const ROLES = {
  "3.0.4": { required: true },
  "3.0.5": { required: true },
  "3.1.0": {},
  "3.2.0": { latest: true },
};

function exportFiles() {
  const versionOf = (name) => /^api_export_files_([\d.]+)\/.*\.exp$/.exec(name)?.[1];
  const jar = readFileSync(inHome("JC_HOME", "lib", "tools.jar"));
  const entries = unzipSync(jar, { filter: ({ name }) => versionOf(name) in ROLES });
  const globalPlatform = inHome(
    "GP_HOME",
    "exports/org/globalplatform/javacard/globalplatform.exp",
  );
  return [
    ...Object.entries(entries).map(([name, bytes]) => [
      readExportFile(bytes),
      ROLES[versionOf(name)],
    ]),
    [readExportFile(readFileSync(globalPlatform)), { required: true, latest: true }],
  ];
}

function compareConstants({ classes }) {
  return classes.flatMap(({ name: home, fields }) =>
    (ALGORITHMS[home] ?? []).flatMap(({ name, value }) => {
      const exported = fields.find((field) => field.name === name)?.value;
      return exported === value ? [] : `${home}.${name} is ${value}, and not ${exported}`;
    }),
  );
}

function check(file, role) {
  const faults = [];
  const linked = API.packages.find(({ aid }) => toHex(aid) === file.aid);
  if (standardName(Buffer.from(file.aid, "hex")) !== file.name)
    faults.push(`${file.aid} is not named ${file.name}`);
  if (role.latest) faults.push(...compareConstants(file));
  if (linked !== undefined) return [...faults, ...compareWithExports(linked, file, role)];
  return LEFT_OUT.includes(file.name) ? faults : [...faults, `${file.name} is missing`];
}

runScript(() => {
  const files = exportFiles();
  const faults = new Set(files.flatMap(([file, role]) => check(file, role)));
  for (const { aid } of API.packages) {
    const isKnown = files.some(([file, { latest }]) => latest && file.aid === toHex(aid));
    if (!isKnown) faults.add(`the kit has no export file of Java Card 3.2 for ${toHex(aid)}`);
  }
  if (faults.size > 0) throw new Failure(`the API's tables differ:\n${[...faults].join("\n")}`);
  console.log(`The tables of ${API.packages.length} packages agree with the export files.`);
});
