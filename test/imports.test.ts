import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./support/cli.ts";

/** Each circle as the files on it. Imports of types and dynamic ones count too. */
function circles(graph) {
  const found = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) found.push(path.slice(path.indexOf(file)).join(" -> "));
    else if (!done.has(file)) for (const next of graph.get(file)) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  return found;
}

test("no files of src/ import each other in a circle", () => {
  const source = join(ROOT, "src");
  const files = readdirSync(source, { recursive: true }).filter((name) => name.endsWith(".ts"));
  const importsOf = (file) =>
    [...readFileSync(join(source, file), "utf8").matchAll(/"(\.\.?\/[^"]+\.ts)"/g)].map(
      ([, path]) => join(dirname(file), path),
    );
  const graph = new Map(files.map((file) => [file, importsOf(file)]));
  expect(circles(graph)).toEqual([]);

  graph.get(join("platform", "errors.ts")).push(join("platform", "bytes.ts"));
  expect(circles(graph)).toHaveLength(1);
});
