import { CASES, start } from "../../../support/crypto-probe/cases.ts";
import { javaCard } from "../../../support/java.ts";

const card = await javaCard(["probe.crypto"], { ram: 16 * 1024 });

describe.each(Object.entries(CASES))("%s", (_, cases) => {
  test.each(Object.entries(cases))("%s", async (_, run) => {
    await run(await start(card.fork()));
    expect(card.faults.splice(0)).toEqual([]);
  });
});
