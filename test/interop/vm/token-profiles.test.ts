// The token's CAP within the algorithms, RAM and commit capacity of two real cards, as JCAlgTest
// found them.
import { join } from "node:path";
import { loadVectors, runConformance } from "cardlet/host";
import { ROOT } from "../../support/cli.ts";
import { testEidTearing } from "../../support/eid-tearing.ts";
import { javaCard } from "../../support/java.ts";

const profileOf = (name) => join(ROOT, "../shared/data/card-profiles", `${name}.csv`);

test.each(["jcop3-j3h145", "jcop4-j3r180"])(
  "the token's CAP passes every keyset and eID vector on a simulated %s",
  async (name) => {
    const card = await javaCard(["cardlet"], { profile: profileOf(name) });
    const vectors = loadVectors().filter(({ topic }) => /^(keyset|eid)/.test(topic));
    const { passed, results } = await runConformance(card, { vectors, destructive: true });
    expect(results.filter(({ outcome }) => outcome !== "passed")).toEqual([]);
    expect(passed).toBeGreaterThan(500);
    // That includes any algorithm of which the profile says nothing.
    expect(card.faults).toEqual([]);
  },
  300_000,
);

describe("with the power cut on a simulated jcop3-j3h145,", () => {
  testEidTearing({ profile: profileOf("jcop3-j3h145"), sparse: false });
});
