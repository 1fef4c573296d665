// Where the keyset applet of the token's CAP keeps its keys, also when the power is cut at any write.
import { fromHex } from "cardlet/apdu";
import { openSecureChannel, select } from "cardlet/host";
import { KEYSET_AID } from "../../../src/apdu/command-sets/keyset.ts";
import { KeysetClient } from "../../../src/host/clients/keyset.ts";
import { bytecodeToken, machineOf, resizeBuffer, tearFlow } from "../../support/token-cap.ts";

const [TEST_KEY, ENC, MAC] = ["404142434445464748494A4B4C4D4E4F", "E1".repeat(16), "A2".repeat(16)];
const SECRET = { enc: fromHex(ENC), mac: fromHex(MAC) };
const [USER_ID, TRANSFER_KEY] = ["5C".repeat(16), new Uint8Array(16).fill(9)];

async function outside(card) {
  await select(card, KEYSET_AID);
  return new KeysetClient(card);
}

async function inside(card) {
  const { state } = await (await outside(card)).info();
  const keys = state === "blank" ? { enc: fromHex(TEST_KEY), mac: fromHex(TEST_KEY) } : SECRET;
  return new KeysetClient(await openSecureChannel(card, { keys }));
}

async function after(card, flow) {
  const fork = card.fork();
  await flow(await inside(fork), fork);
  return fork;
}

const prePersonalize = (client) => client.prePersonalize(new Uint8Array(10), "passkey", SECRET);
const personalize = (client) => client.personalize(fromHex(USER_ID));
const terminate = (client) => client.terminate();

async function exportBundle(card) {
  await (await inside(card)).unlockExport(TRANSFER_KEY);
  return new KeysetClient(card).exportBundle();
}

async function deriveKey(card) {
  await (await inside(card)).unlockDerivation();
  return new KeysetClient(card).deriveKey(Uint8Array.of(1));
}

const blank = await bytecodeToken();
const issued = await after(blank, prePersonalize);
const personalized = await after(issued, personalize);

/** The state, and the secrets in memory once the applet is selected. The state's keys must work. */
async function look(card) {
  const { state } = await (await outside(card)).info();
  const held = Object.entries({ ...card.keys(), userId: card.heap().includes(USER_ID) });
  if (state !== "terminated") await inside(card);
  if (state === "personalized") await deriveKey(card);
  return [state, ...held.flatMap(([name, value]) => (value ? [name] : []))].join(" ");
}

const BLANK = "blank transportEnc transportMac";
const ISSUED = "pre-personalized enc mac";
const PERSONALIZED = "personalized enc mac udek userId";

test.each([
  ["PRE-PERSONALIZE", blank, prePersonalize, [BLANK, ISSUED]],
  ["PERSONALIZE", issued, personalize, [ISSUED, PERSONALIZED]],
  ["TERMINATE when blank", blank, terminate, [BLANK, "terminated"]],
  ["TERMINATE when personalized", personalized, terminate, [PERSONALIZED, "terminated"]],
])(
  "%s leaves the old state's keys or the new one's, and no others",
  async (_, card, flow, seen) => {
    expect(await tearFlow(card, { open: inside, flow, look })).toEqual(seen);
  },
);

test("IMPORT BUNDLE leaves no part of the keyset, or all of it", async () => {
  const [bundle, key] = [await exportBundle(personalized), await deriveKey(personalized)];
  const seen = await tearFlow(issued, {
    async open(card) {
      await (await outside(card)).stageBundle(bundle);
      return new KeysetClient(await openSecureChannel(card, { keys: SECRET }));
    },
    flow: (client) => client.importBundle(TRANSFER_KEY),
    async look(card) {
      const sight = await look(card);
      if (sight === PERSONALIZED) expect(await deriveKey(card)).toEqual(key);
      return sight;
    },
  });
  expect(seen).toEqual([ISSUED, PERSONALIZED]);
});

test("each long-term key is in a key object, and nowhere else", () => {
  const { enc, mac, udek } = personalized.keys();
  expect([enc, mac]).toEqual([ENC, MAC]);
  for (const key of [enc, mac, udek]) expect(personalized.heap().split(key)).toHaveLength(2);
});

test("a handshake, a derivation and an export wear no memory", async () => {
  const card = personalized.fork();
  await deriveKey(card);
  await exportBundle(card);
  expect(card.writes).toBe(0);
});

test("no key or subkey stays in RAM once the channel has closed", async () => {
  const [source, target] = [personalized.fork(), issued.fork()];
  const machines = [await machineOf(source), await machineOf(target)];
  const inUse = () =>
    machines
      .flatMap(({ heap }) => [...heap.objects])
      .filter(({ clear, data }) => clear !== 0 && data.some(Boolean)).length;
  await inside(source);
  expect(inUse()).toBeGreaterThan(0);
  await deriveKey(source);
  expect(inUse()).toBe(0);
  const bundle = await exportBundle(source);
  await (await outside(target)).stageBundle(bundle);
  const channel = await openSecureChannel(target, { keys: SECRET });
  await new KeysetClient(channel).importBundle(TRANSFER_KEY);
  await new KeysetClient(target).info();
  expect(inUse()).toBe(0);
});

test("a clone and a derivation fit the APDU buffer of 133 bytes that every card has", async () => {
  const [source, target] = [personalized.fork(), blank.fork()];
  for (const card of [source, target]) resizeBuffer(await machineOf(card), 133);
  await prePersonalize(await inside(target));
  await (await outside(target)).stageBundle(await exportBundle(source));
  const client = new KeysetClient(await openSecureChannel(target, { keys: SECRET }));
  await client.importBundle(TRANSFER_KEY);
  await client.unlockDerivation();
  expect(await new KeysetClient(target).deriveKey(new Uint8Array(64))).toHaveLength(32);
});
