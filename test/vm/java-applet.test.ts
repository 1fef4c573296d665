// Multi.java tells how to read the numbers of its events.
import { install } from "../support/card-content.ts";
import { apdu } from "../support/cards.ts";
import { forkAndSelect, selectCommand } from "../support/java.ts";
import { probe, probeCard, readNotes } from "../support/probes.ts";

const [multi, single, sibling] = ["channels.Multi", "api.Framework", "api.Pins"].map(probe);
const SECOND = `${multi.aid}02`;
const card = await probeCard([multi, single]);
await install(card, multi, SECOND);

const select = async (fork, aid, channel = 0) =>
  readNotes(await apdu(fork, `${selectCommand(aid, `0${channel}`)}00`));
const run = (fork, step, channel = 0, argument = 0) =>
  multi.run(fork, step, argument, `8${channel}`);

test("an applet is selected, and then processes that SELECT", async () => {
  expect(await select(card.fork(), multi.aid, 2)).toBe("1122, 1522");
});

test("an applet is deselected before another is selected", async () => {
  const fork = await forkAndSelect(card, multi.aid);
  expect(await select(fork, SECOND)).toBe("1100, 1500");
  expect(await select(fork, multi.aid)).toBe("300, 1100, 1500");
});

test("an applet that is selected again knows it in each method", async () => {
  const fork = await forkAndSelect(card, multi.aid);
  expect(await select(fork, multi.aid)).toBe("2300, 3100, 3500");
});

test.each([
  ["itself", multi.aid, true],
  ["another applet of its package", SECOND, false],
])("while %s is active, an applet is told through MultiSelectable", async (_, aid, itself) => {
  const fork = await forkAndSelect(card, aid);
  expect(await select(fork, multi.aid, 1)).toBe(`${itself}, 1211, 1511`);
  expect(await apdu(fork, "00708001")).toBe("9000");
  expect(await select(fork, multi.aid, 3)).toBe(`${itself}, 410, ${itself}, 1233, 1533`);
});

test("MANAGE CHANNEL selects the applet of its own channel on the new one, with no process", async () => {
  const fork = card.fork();
  await select(fork, multi.aid, 1);
  expect(await apdu(fork, "0170000001")).toBe("029000");
  expect(await run(fork, "nothing", 2)).toBe("true, 1221");
});

test("CLEAR_ON_DESELECT arrays are shared by a package's channels, until the last one leaves", async () => {
  const fork = await forkAndSelect(card, multi.aid);
  const count = (channel) => run(fork, "count in transient memory", channel);
  await select(fork, SECOND, 1);
  expect([await count(0), await count(1)]).toEqual(["1", "2"]);
  await single.select(fork);
  expect(await count(1)).toBe("3");
  await select(fork, multi.aid, 1);
  expect(await count(1)).toBe("1");
});

test("an applet that is not multiselectable keeps its package to one channel", async () => {
  const fork = card.fork();
  expect(await single.select(fork, "01")).toBe("9000");
  expect(await single.select(fork, "02")).toBe("6985");
  expect(await sibling.select(fork, "02")).toBe("6985");
  expect(await apdu(fork, "0170000001")).toBe("6985");
  expect(await sibling.select(fork, "01")).toBe("9000");
});

describe.each([
  ["declines", 1, 0],
  ["throws an ISOException", 2, 0],
  ["throws another exception", 3, 1],
  ["leaves a transaction open", 4, 1],
])("an applet that %s", (_, trouble, faults) => {
  async function troubled() {
    const fork = await forkAndSelect(card, multi.aid);
    await run(fork, "make trouble at the next event", 0, trouble);
    return fork;
  }

  test("in select leaves its channel without an applet", async () => {
    const fork = await troubled();
    fork.reset();
    expect(await select(fork, multi.aid)).toBe("6999");
    expect(await run(fork, "nothing")).toBe("6999");
    expect(card.faults).toHaveLength(faults);
    await select(fork, multi.aid);
    expect(await run(fork, "show what the trouble wrote")).toBe("0");
  });

  test("in deselect is deselected all the same", async () => {
    const fork = await troubled();
    expect(await select(fork, SECOND)).toBe("1100, 1500");
    expect(card.faults).toHaveLength(faults);
    await select(fork, multi.aid);
    expect(await run(fork, "show what the trouble wrote")).toBe("0");
  });
});
