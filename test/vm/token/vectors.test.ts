import { loadVectors, runConformance } from "cardlet/host";
import { javaCard } from "../../support/java.ts";

test.each(["keyset", "eid"])("the token's CAP passes every %s vector", async (prefix) => {
  const vectors = loadVectors().filter(({ topic }) => topic.startsWith(prefix));
  const card = await javaCard(["cardlet"]);
  const { passed, results } = await runConformance(card, { vectors, destructive: true });
  expect(results.filter(({ outcome }) => outcome !== "passed")).toEqual([]);
  expect(passed).toBeGreaterThan(150);
  expect(card.faults).toEqual([]);
});
