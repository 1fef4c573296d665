import { forkAndSelect } from "../support/java.ts";
import { afterEachCut, probe, probeCard, testCases } from "../support/probes.ts";

const [applet, sibling] = [probe("memory.Storage"), probe("memory.Transactions")];
const other = probe("server.Server");
// Small enough for a short to tell the free memory.
const card = await probeCard([applet, other], { capacity: 30_000 });
const TYPES = [
  ["persistent", 0],
  ["CLEAR_ON_RESET", 1],
  ["CLEAR_ON_DESELECT", 2],
];

testCases(card, applet);

const free = async (fork, type) => Number(await applet.run(fork, "show the free memory", type));

test.each([
  ["the next command keeps all transient arrays", () => undefined, "1, 2, true, true"],
  ["selecting the applet again clears CLEAR_ON_DESELECT", applet.select, "1, 0, false, false"],
  ["selecting its sibling clears CLEAR_ON_DESELECT", sibling.select, "1, 0, false, false"],
  ["selecting another package clears CLEAR_ON_DESELECT", other.select, "1, 0, false, false"],
  ["a reset clears all transient arrays", (fork) => fork.reset(), "0, 0, false, false"],
])("%s", async (_, event, expected) => {
  const fork = await forkAndSelect(card, applet.aid);
  await applet.run(fork, "set the transient arrays");
  await event(fork);
  if (expected !== "1, 2, true, true") await applet.select(fork);
  expect(await applet.run(fork, "show the transient arrays")).toBe(expected);
});

test("another package on another channel leaves CLEAR_ON_DESELECT arrays alone", async () => {
  const fork = await forkAndSelect(card, applet.aid);
  await applet.run(fork, "set the transient arrays");
  expect([await other.select(fork, "01"), await other.select(fork, "01")]).toEqual([
    "9000",
    "9000",
  ]);
  expect(await applet.run(fork, "show the transient arrays")).toBe("1, 2, true, true");
});

test("writing transient arrays writes nothing to persistent memory", async () => {
  const fork = await forkAndSelect(card, applet.aid);
  const { writes } = fork;
  await applet.run(fork, "set the transient arrays");
  expect(fork.writes).toBe(writes);
});

describe.each(TYPES)("%s memory", (_, type) => {
  async function started() {
    const fork = await forkAndSelect(card, applet.aid);
    const before = await free(fork, type);
    /** Takes the steps, and gives the bytes that are in use beyond those at the start. */
    const usedAfter = async (...steps) => {
      for (const step of steps) await applet.run(fork, step, type);
      return before - (await free(fork, type));
    };
    return { fork, usedAfter };
  }

  test("runs out with an exception, and is all back after a deletion", async () => {
    const { fork, usedAfter } = await started();
    const thrown = await applet.run(fork, "hold arrays until the memory is full", type);
    expect(thrown).toBe(`SystemException(${type === 0 ? 5 : 2})`);
    expect(await free(fork, type)).toBeLessThan(220);
    expect(await usedAfter("let go", "request deletion")).toBe(0);
  });

  test("is given back by an abort", async () => {
    const { usedAfter } = await started();
    expect(await usedAfter("make an array in an aborted transaction")).toBe(0);
  });

  test("is freed only on request, and only of what nothing reaches", async () => {
    const { usedAfter } = await started();
    const used = await usedAfter("hold a circle of objects");
    expect(used).toBeGreaterThanOrEqual(200);
    expect(await usedAfter("request deletion")).toBe(used);
    expect(await usedAfter("let go")).toBe(used);
    expect(await usedAfter("request deletion")).toBe(0);
  });
});

test.each([
  ["a static field keeps an object for good", 0, true],
  ["a transient array keeps an object until it is cleared", 1, false],
])("%s", async (_, where, stays) => {
  const fork = await forkAndSelect(card, applet.aid);
  const before = await free(fork, 0);
  await applet.run(fork, "hold a circle of objects");
  const holding = await free(fork, 0);
  for (const step of ["pin what is held", "let go", "request deletion"]) {
    await applet.run(fork, step, where);
  }
  expect(await free(fork, 0)).toBe(holding);
  await applet.select(fork);
  await applet.run(fork, "request deletion");
  expect(await free(fork, 0)).toBe(stays ? holding : before);
});

test("objects are not deleted before the command has ended", async () => {
  const step = "request deletion, and use an array that only a local holds";
  expect(await applet.run(await forkAndSelect(card, applet.aid), step)).toBe("7");
});

test("a power cut while objects are made or deleted loses no memory", async () => {
  const before = await free(await forkAndSelect(card, applet.aid), 0);
  const cleanUp = async (fork) => {
    for (const step of ["let go", "request deletion"]) await applet.run(fork, step);
    return free(fork, 0);
  };
  const churn = async (fork) => {
    await applet.run(fork, "hold a circle of objects");
    await cleanUp(fork);
  };
  expect(new Set(await afterEachCut(card, applet, churn, cleanUp))).toEqual(new Set([before]));
});
