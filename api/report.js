// Writes what the package promises, from the build: its exports, its command line and, unless a
// folder is named, the page on the Java Card API.
// Usage: node api/report.js [FOLDER]
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { exportReports } from "./exports.js";
import { helpReport } from "./help.js";
import { apiPage, PAGE } from "./java-card-api.js";

const folder = process.argv[2] ?? fileURLToPath(new URL(".", import.meta.url));
mkdirSync(folder, { recursive: true });
for (const [name, text] of [...exportReports(), ["cli", await helpReport()]]) {
  writeFileSync(join(folder, `${name}.txt`), text);
}
if (process.argv[2] === undefined) writeFileSync(PAGE, apiPage());
