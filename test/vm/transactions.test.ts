import { forkAndSelect } from "../support/java.ts";
import { afterEachCut, probe, probeCard, testCases } from "../support/probes.ts";

const applet = probe("memory.Transactions");
const card = await probeCard([applet]);

testCases(card, applet);

test("a transaction that is open when process returns is aborted, and the command fails", async () => {
  const fork = await forkAndSelect(card, applet.aid);
  expect(await applet.run(fork, "change all and leave the transaction open")).toBe("6F00");
  expect(await applet.run(fork, "count the changes")).toBe("0");
  expect(card.faults.map(String)).toEqual([expect.stringContaining("transaction still open")]);
});

const cut = (step, look) =>
  afterEachCut(
    card,
    applet,
    (fork) => applet.run(fork, step),
    (fork) => applet.run(fork, look),
  );

describe("when the power is cut", () => {
  test("each single write is whole or not made, and those before it stay", async () => {
    const counts = Array.from({ length: 14 }, (_, count) => `${count}`);
    expect(await cut("change all", "count the changes")).toEqual(counts);
  });

  test("a transaction leaves nothing until its commit", async () => {
    const counts = [...Array(14).fill("0"), "13"];
    expect(await cut("change all in a transaction", "count the changes")).toEqual(counts);
  });

  test.each([
    ["copy atomically", "1, 1, 1, 1"],
    ["set a short", "0, 1, 1, 0"],
  ])("to %s is all or nothing", async (step, whole) => {
    expect(await cut(step, "show the bytes")).toEqual(["0, 0, 0, 0", whole]);
  });

  test.each(["copy", "fill"])("to %s non-atomically can stop at each byte", async (verb) => {
    const states = ["0, 0, 0, 0", "1, 0, 0, 0", "1, 1, 0, 0", "1, 1, 1, 0", "1, 1, 1, 1"];
    expect(await cut(`${verb} non-atomically`, "show the bytes")).toEqual(states);
  });
});
