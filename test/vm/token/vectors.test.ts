import { join } from "node:path";
import { createWorkbench } from "cardlet/card";
import { loadVectors, runConformance } from "cardlet/host";
import { ROOT } from "../../support/cli.ts";
import { javaCard } from "../../support/java.ts";

test("the token's CAP passes every keyset and eID vector, and they run 95% of its lines", async () => {
  const vectors = loadVectors().filter(({ topic }) => /^(keyset|eid)/.test(topic));
  // The card runs the file that is shipped. The other one names its lines, if the code is the same.
  const caps = [join(ROOT, "applet/cardlet-debug.cap")];
  const workbench = createWorkbench({ caps, count: true });
  const card = await javaCard(["cardlet"], { workbench });
  const { passed, results } = await runConformance(card, { vectors, destructive: true });
  expect(results.filter(({ outcome }) => outcome !== "passed")).toEqual([]);
  expect(passed).toBeGreaterThan(500);
  expect([card.faults, workbench.warnings()]).toEqual([[], []]);

  const files = await workbench.coverage();
  const sum = (part) => files.reduce((lines, file) => lines + file.lines[part], 0);
  expect(sum("total")).toBeGreaterThan(1000);
  expect(sum("covered") / sum("total")).toBeGreaterThanOrEqual(0.95);
}, 180_000);
