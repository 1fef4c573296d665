import { readFileSync } from "node:fs";
import { fromHex } from "cardlet/apdu";
import { installCap } from "cardlet/host";
import { unzipSync, zipSync } from "fflate";
import { install, remove } from "../support/card-content.ts";
import { apdu } from "../support/cards.ts";
import { capOf, forkAndSelect, javaCard, selectCommand } from "../support/java.ts";
import { afterEachCut, probe, probeCard } from "../support/probes.ts";

const [applet, client, server] = ["lifecycle.Installed", "firewall.Client", "server.Server"].map(
  probe,
);
const DOMAIN = "A000000151000000";
const LIBRARY = "F070726F626502";
const SECOND = `${applet.packageAid}02`;
// Small enough for a short to tell the free memory.
const card = await probeCard([applet], { capacity: 30_000 });
const linked = await probeCard([client]);

const messages = ({ faults }) => faults.map(({ message }) => message);
const selectSecond = (fork, cla) => apdu(fork, selectCommand(SECOND, cla));

/** Runs a step of the first instance. */
async function ask(fork, ...step) {
  await applet.select(fork);
  return applet.run(fork, ...step);
}

async function stateOf(fork) {
  const [counts, free] = [
    await ask(fork, "show the counts"),
    await ask(fork, "show the free memory"),
  ];
  // On a channel of its own, where no other applet can answer for it.
  await apdu(fork, selectCommand(DOMAIN));
  return { counts, free, second: await selectSecond(fork, "01") };
}

describe("LOAD", () => {
  /** The library's CAP file, with another version or AID in its header. */
  function library(major, minor, aid = LIBRARY) {
    const entries = unzipSync(readFileSync(capOf("probe.library")));
    entries["probe/library/javacard/Header.cap"].set([minor, major, 7, ...fromHex(aid)], 10);
    return zipSync(entries);
  }

  test("refuses a package whose import is missing, and takes it once that is there", async () => {
    const blank = await javaCard([]);
    await expect(installCap(blank, capOf(server.package))).rejects.toMatchObject({
      sw: 0x6a80,
      hint: expect.stringContaining(LIBRARY),
    });
    expect(blank.faults).toMatchObject([{ code: "missing-import" }]);
    await installCap(blank, library(1, 2));
    await installCap(blank, capOf(server.package));
    expect(await server.select(blank)).toBe("9000");
  });

  test.each([
    [1, 0],
    [2, 1],
  ])("refuses a package that imports 1.1 of a library that is %i.%i", async (major, minor) => {
    const blank = await javaCard([]);
    await installCap(blank, library(major, minor));
    await expect(installCap(blank, capOf(server.package))).rejects.toMatchObject({ sw: 0x6a80 });
    expect(messages(blank)).toEqual([expect.stringContaining(`the card has ${major}.${minor}`)]);
  });

  test("refuses a package with the AID of javacard.framework", async () => {
    const impostor = library(1, 9, "A0000000620101");
    await expect(installCap(await javaCard([]), impostor)).rejects.toMatchObject({ sw: 0x6985 });
  });

  test("takes a package that uses methods which the card lacks, and names them", async () => {
    const newer = probe("newer.Newer");
    const fork = await probeCard([newer]);
    const names = /APDU\.getLogicalChannelEncoding\(\)B, JCSystem\.isArrayView\(LObject;\)Z/;
    expect(fork.faults).toMatchObject([
      { code: "lacking-method", message: expect.stringMatching(names) },
    ]);
    await newer.select(fork);
    const { rule, expected } = newer.cases[0];
    expect(await newer.run(fork, rule)).toBe(expected);
    expect(await newer.run(fork, rule, 1)).toBe("6F00");
    expect(await newer.run(fork, "call a static method that the card lacks")).toBe("6F00");
    expect(fork.faults.map(({ code }) => code)).toEqual(Array(3).fill("lacking-method"));
  });

  test("reports nothing of a package that the card can run", async () => {
    expect((await probeCard([probe("recent.Recent")])).faults).toEqual([]);
  });
});

describe("INSTALL", () => {
  async function installing(step) {
    const fork = await forkAndSelect(card, applet.aid);
    return { fork, sw: await install(fork, applet, SECOND, applet.numberOf(step)) };
  }

  test("passes the instance's AID, its privileges and its data, each after its length", async () => {
    const fork = card.fork();
    expect(await install(fork, applet, SECOND, "0042")).toBe("9000");
    await selectSecond(fork);
    const aid = "8, -16, 112, 114, 111, 98, 101, 12, 2";
    expect(await applet.run(fork, "show the parameters")).toBe(`${aid}, 1, 0, 2, 0, 66`);
  });

  test("passes at most 127 bytes in all", async () => {
    const fork = await forkAndSelect(card, applet.aid);
    expect(await install(fork, applet, SECOND, "00".repeat(116))).toBe("6A80");
    expect(messages(card)).toEqual([expect.stringContaining("at most 115 bytes")]);
    expect(await install(fork, applet, SECOND, "00".repeat(115))).toBe("9000");
  });

  test.each([
    ["return without registering", "6985", "without registering"],
    ["throw a status word", "6A84", undefined],
    ["throw 9000", "6F00", "ISOException"],
    ["throw another exception", "6F00", "ArithmeticException"],
    ["keep the parameters", "6F00", "SecurityException"],
    ["ask for the APDU", "6F00", "SecurityException"],
    ["fill the persistent memory", "6A84", "NO_RESOURCE"],
    ["fill the transient memory", "6A84", "NO_TRANSIENT_SPACE"],
    ["register under another AID", "6F00", "ILLEGAL_AID"],
    ["register under four bytes", "6F00", "ILLEGAL_VALUE"],
  ])("leaves nothing of an applet that chooses to %s", async (step, status, cause) => {
    const { fork, sw } = await installing(step);
    expect(await stateOf(fork)).toEqual(await stateOf(card.fork()));
    expect(sw).toBe(status);
    expect(messages(card)).toEqual(cause ? [expect.stringContaining(cause)] : []);
  });

  test.each([
    ["register without an AID", "2, 0", "", 0],
    ["write more than the commit capacity", "2, 0", "", 0],
    ["throw after registering", "12, 0", "", 1],
    ["leave a transaction open after registering", "2, 0", "", 1],
    ["register twice", "2, 0", "SystemException(4), SystemException(4)", 0],
    [
      "look around before and after registering",
      "2, 0",
      "false, false, false, false, 0, true, true, false, false, 0, true",
      0,
    ],
  ])("keeps an applet that chooses to %s", async (step, counts, notes, faults) => {
    const { fork, sw } = await installing(step);
    const selected = await selectSecond(fork);
    const found = [await applet.run(fork, "nothing"), await ask(fork, "show the counts")];
    expect([sw, selected, ...found]).toEqual(["9000", "9000", notes, counts]);
    expect(card.faults).toHaveLength(faults);
  });

  test("is refused while an applet of the package is active", async () => {
    const fork = await forkAndSelect(card, DOMAIN);
    await applet.select(fork, "01");
    expect(await install(fork, applet, SECOND)).toBe("6985");
    expect(messages(card)).toEqual([expect.stringContaining("is active")]);
    await apdu(fork, "00708001");
    expect(await install(fork, applet, SECOND)).toBe("9000");
  });

  test("is whole or not made, wherever the power is cut", async () => {
    const act = (fork) => install(fork, applet, SECOND);
    const whole = card.fork();
    await act(whole);
    const states = await afterEachCut(card, applet, act, stateOf);
    expect(states.pop()).toEqual(await stateOf(whole));
    expect(states).toEqual(Array(states.length).fill(await stateOf(card.fork())));
  });
});

describe("DELETE", () => {
  async function withSecond(...step) {
    const fork = await forkAndSelect(card, applet.aid);
    await install(fork, applet, SECOND);
    await selectSecond(fork);
    await applet.run(fork, ...step);
    return fork;
  }

  test.each([
    ["nothing", 0, 0],
    ["put an object in a static field", 1, 0],
    ["throw when uninstalled", 0, 1],
  ])("tells an applet, and frees all its memory, after: %s", async (step, argument, faults) => {
    const fork = await withSecond(step, argument);
    expect(await remove(fork, SECOND)).toBe("9000");
    expect(await stateOf(fork)).toEqual({ ...(await stateOf(card.fork())), counts: "2, 1" });
    expect(card.faults).toHaveLength(faults);
  });

  test("keeps an applet while a static field or its sibling refers to its object", async () => {
    const fork = await withSecond("put an object in a static field");
    expect(await remove(fork, SECOND)).toBe("6985");
    await ask(fork, "move it to an instance field");
    expect(await remove(fork, SECOND)).toBe("6985");
    expect(messages(card)).toEqual(Array(2).fill(expect.stringContaining("still refers")));
    expect(await ask(fork, "show the counts")).toBe("2, 2");
    await ask(fork, "move it to an instance field");
    expect(await remove(fork, SECOND)).toBe("9000");
  });

  test("keeps an applet while its package is active, and does not tell it", async () => {
    const fork = await withSecond("nothing");
    await apdu(fork, selectCommand(DOMAIN));
    await applet.select(fork, "01");
    expect(await remove(fork, SECOND)).toBe("6985");
    expect(await applet.run(fork, "show the counts", 0, "81")).toBe("2, 0");
  });

  test("takes a package with its applets, whatever they refer to, and its static fields start anew", async () => {
    const fork = await withSecond("put an object in a static field");
    expect(await remove(fork, applet.packageAid)).toBe("6985");
    expect(await remove(fork, applet.packageAid, { related: true })).toBe("9000");
    await installCap(fork, capOf(applet.package));
    expect(await stateOf(fork)).toEqual(await stateOf(card.fork()));
  });

  test("keeps a package that another imports", async () => {
    const fork = await forkAndSelect(linked, client.aid);
    const statuses = [];
    for (const { packageAid = LIBRARY } of [{}, server, client, {}, server, {}]) {
      statuses.push(await remove(fork, packageAid, { related: true }));
    }
    expect(statuses).toEqual(["6985", "6985", "9000", "6985", "9000", "9000"]);
    expect(messages(linked)).toEqual(Array(3).fill(expect.stringContaining("imports")));
  });

  test("keeps a server until its client drops the shareable object", async () => {
    const fork = await forkAndSelect(linked, client.aid);
    await client.run(fork, "keep the server's object");
    expect(await remove(fork, server.aid)).toBe("6985");
    await client.select(fork);
    expect(await client.run(fork, "call the kept object")).toBe("5");
    await client.run(fork, "drop the kept object");
    expect(await remove(fork, server.aid)).toBe("9000");
    await client.select(fork);
    expect(await client.run(fork, "keep the server's object")).toBe("");
    expect(await client.run(fork, "call the kept object")).toBe("NullPointerException");
  });

  test.each([
    ["a server holds its object", "give the server an object", 1],
    ["a library's static field holds its object", "put an object on the shelf", 1],
    ["a library's static field holds its static array", "put an object on the shelf", 2],
  ])("keeps a package while %s", async (_, step, argument) => {
    const fork = await forkAndSelect(linked, client.aid);
    await client.run(fork, step, argument);
    expect(await remove(fork, client.packageAid, { related: true })).toBe("6985");
    await client.select(fork);
    expect(await client.run(fork, step, 0)).toBe("");
    expect(await remove(fork, client.packageAid, { related: true })).toBe("9000");
  });

  test("is whole or not made, wherever the power is cut", async () => {
    const origin = await withSecond("nothing");
    const look = async (fork) => ({ ...(await stateOf(fork)), counts: undefined });
    const states = await afterEachCut(origin, applet, (fork) => remove(fork, SECOND), look);
    expect(states.pop()).toEqual(await look(card.fork()));
    expect(states).toEqual(Array(states.length).fill(await look(origin.fork())));
  });
});
