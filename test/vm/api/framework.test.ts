import { forkAndSelect } from "../../support/java.ts";
import { afterEachCut, probe, probeCard, testCases } from "../../support/probes.ts";

const [framework, pins, recent] = ["api.Framework", "api.Pins", "recent.Recent"].map(probe);
const card = await probeCard([framework, recent]);

testCases(card, framework);
testCases(card, pins);
testCases(card, recent);

test("a PIN stays validated across a deselection, and only its tries outlast a reset", async () => {
  const fork = await forkAndSelect(card, pins.aid);
  const afterReset = async () => (fork.reset(), await pins.select(fork), pins.run(fork, "show"));
  await pins.run(fork, "present");
  await pins.select(fork);
  expect(await pins.run(fork, "show")).toBe("3, true");
  expect(await afterReset()).toBe("3, false");
  await pins.run(fork, "present", 1);
  expect(await afterReset()).toBe("2, false");
});

test("a reset ends the payment for a check", async () => {
  const fork = await forkAndSelect(card, recent.aid);
  await recent.run(fork, "pay for a check");
  fork.reset();
  await recent.select(fork);
  expect(await recent.run(fork, "check")).toBe("PINException(2)");
});

test("a global array gives its memory back when the command ends", async () => {
  const fork = await forkAndSelect(card, recent.aid);
  const make = () => recent.run(fork, "make a global array of 5000 bytes");
  expect([await make(), await make()]).toEqual(["", ""]);
});

describe("when the power is cut", () => {
  const cut = (step, look) =>
    afterEachCut(
      card,
      pins,
      (fork) => pins.run(fork, step),
      (fork) => pins.run(fork, look),
    );

  test("a try is spent before the value is compared, also for the right one", async () => {
    expect(await cut("present", "show")).toEqual(["3, false", "2, false", "3, false"]);
  });

  test("a try that was spent in a transaction stays spent", async () => {
    const states = await cut("present a wrong value in a transaction", "show");
    expect(states).toEqual(["3, false", "2, false"]);
  });

  test("a PIN has its old value or its new one", async () => {
    const states = await cut("change", "try the old and the new value");
    expect([...new Set(states)]).toEqual(["true, false", "false, true"]);
  });
});
