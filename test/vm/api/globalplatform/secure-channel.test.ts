import { createCipheriv } from "node:crypto";
import { fromHex, toHex } from "cardlet/apdu";
import { openSecureChannel, testKeys } from "cardlet/host";
import { apdu, recording, statusOf } from "../../../support/cards.ts";
import {
  ask,
  loadChanged,
  lv,
  openDomain,
  PROBE,
  probeCard,
  select,
  TRUSTED,
} from "../../../support/gp-probe.ts";
import { forkAndSelect, selectCommand } from "../../../support/java.ts";

const [ECHO, LEVEL, RESET, DECRYPT, ENCRYPT, RELAY] = ["10", "12", "14", "16", "18", "1A"].map(
  (ins) => `${ins}0000`,
);
const open = (transport, options) => openSecureChannel(transport, { keys: testKeys(), ...options });

let made, card;
beforeAll(async () => (made = await probeCard({ securityDomain: { challenge: "pseudo-random" } })));
beforeEach(async () => (card = await forkAndSelect(made, PROBE)));

test.each([0x00, 0x01, 0x03, 0x11, 0x13, 0x33])(
  "an applet unwraps and wraps at level %i",
  async (level) => {
    const channel = await open(card, { level });
    expect(await ask(card, LEVEL)).toBe(`FF${(0x80 | level).toString(16).toUpperCase()}`);
    expect(await ask(channel, ECHO, "CAFE")).toBe("8010000002CAFE");
    expect(await ask(channel, ECHO)).toBe("8010000000");
  },
);

test("without a session, commands and responses pass as they are", async () => {
  expect(await ask(card, LEVEL)).toBe("0000");
  expect(await apdu(card, "8410000001AA")).toBe("8410000001AA9000");
});

test.each([
  ["a wrong MAC", `84100000${lv("00".repeat(8))}`],
  ["no MAC", "80100000"],
])("a command with %s aborts the session until it is reset", async (_, command) => {
  const channel = await open(card, { level: 0x01 });
  expect(await apdu(card, command)).toBe("6982");
  expect(await ask(card, LEVEL)).toBe("0000");
  expect(await ask(channel, ECHO)).toBe("6985");
  await ask(card, RESET);
  expect(await ask(card, ECHO)).toBe("8010000000");
});

test("a replayed command is refused", async () => {
  const wire = recording(card);
  await ask(await open(wire), ECHO, "01");
  expect(await apdu(card, wire.log.at(-1).command)).toBe("6982");
});

test.each([
  ["another class", "0050000008" + "00".repeat(8), "6E00"],
  ["another instruction", "80CA00E000", "6D00"],
  ["a short challenge", "805000000100", "6700"],
  ["an unknown key version", "8050010008" + "00".repeat(8), "6A88"],
  ["EXTERNAL AUTHENTICATE alone", "8482010010" + "00".repeat(16), "6985"],
])("processSecurity refuses %s", async (_, command, sw) => {
  expect(await apdu(card, command)).toBe(sw);
});

test("a session ends with the selection, and with a reset", async () => {
  await open(card);
  await select(card, PROBE);
  expect(await ask(card, LEVEL)).toBe("0000");
  await open(card);
  card.reset();
  await select(card, PROBE);
  expect(await ask(card, LEVEL)).toBe("0000");
});

test("the domain's own session does not pass to the applet that is selected next", async () => {
  await openDomain(card);
  await select(card, PROBE);
  expect(await ask(card, LEVEL)).toBe("0000");
});

test.each([PROBE, TRUSTED])(
  "%s on another logical channel neither sees nor ends a session",
  async (aid) => {
    const channel = await open(card);
    await select(card, aid, "01");
    expect(await apdu(card, `81${LEVEL}`)).toBe("00009000");
    expect(await apdu(card, `81${RESET}`)).toBe("9000");
    expect(await ask(channel, ECHO)).toBe("8010000000");
  },
);

test("an applet has the domain's keys as they are now, and encrypts under their DEK", async () => {
  const [enc, mac, dek] = ["11", "22", "33"].map((byte) => fromHex(byte.repeat(16)));
  await (await openDomain(card)).putKey({ keys: { enc, mac, dek } });
  await select(card, PROBE);
  await expect(open(card)).rejects.toThrow();
  const plain = "5A".repeat(32);
  expect(await ask(card, ENCRYPT, plain)).toBe("6985");

  await open(card, { keys: { enc, mac, dek }, level: 0 });
  const encrypted = toHex(
    createCipheriv("aes-128-cbc", dek, Buffer.alloc(16)).update(plain, "hex"),
  );
  expect(await ask(card, ENCRYPT, plain)).toBe(encrypted);
  expect(await ask(card, DECRYPT, encrypted)).toBe(plain);
  expect(await ask(card, DECRYPT, "00")).toBe("6700");
});

test("an aborted transaction does not bring a pseudo-random challenge back", async () => {
  const initialize = `80500000${lv("00".repeat(8))}`;
  const [first, second] = [await ask(card, RELAY, initialize), await ask(card, RELAY, initialize)];
  expect(parseInt(second.slice(-6), 16)).toBe(parseInt(first.slice(-6), 16) + 1);
});

test("the handshake also works under T=0", async () => {
  const t0 = await probeCard({ protocol: "t0" });
  expect(await statusOf(t0, selectCommand(PROBE))).toBe("9000");
  expect(await ask(await open(t0), ECHO, "CAFE")).toBe("8010000002CAFE");
});

// PIV applets are set up in this way.
test("a command of an ISO class is unwrapped too", async () => {
  const wire = recording(card);
  expect(await apdu(await open(wire), "0010000001AA")).toBe("0010000001AA9000");
  expect(wire.log.at(-1).command).toMatch(/^0410/);
});

test("another package that the selected applet calls cannot use its session", async () => {
  const [foreign, applet] = ["F000006800", "F00000680001"];
  const domain = await loadChanged(card, "F000006700", foreign);
  await domain.install({ package: fromHex(foreign), applet: fromHex(applet) });
  await select(card, PROBE);
  await open(card);
  expect([await ask(card, "1C0000", applet), await ask(card, "1C0073", applet)]).toEqual([
    "",
    "6F00",
  ]);
  expect(card.faults[0].message).toMatch(/SecurityException: a secure channel serves only/);
  expect(await ask(card, LEVEL)).toBe("FFB3");
});
