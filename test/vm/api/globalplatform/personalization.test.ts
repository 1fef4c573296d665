import { fromHex, toHex } from "cardlet/apdu";
import { installCap, openSecureChannel, testKeys } from "cardlet/host";
import {
  ANSWERING,
  ask,
  DOMAIN,
  lv,
  openDomain,
  PROBE,
  probeCard,
  select,
} from "../../../support/gp-probe.ts";
import { capOf, forkAndSelect } from "../../../support/java.ts";

const [MORE, LAST] = ["E20000", "E28001"];

let made, card, channel;
const begin = (aid) => ask(channel, "E62000", `0000${lv(aid)}000000`);

beforeAll(async () => (made = await probeCard()));
beforeEach(async () => {
  card = await forkAndSelect(made, DOMAIN);
  ({ channel } = await openDomain(card));
});

test("an Application gets each STORE DATA whole and unwrapped, up to the last block", async () => {
  expect([await ask(channel, MORE, "01"), await begin(PROBE)]).toEqual(["6985", "00"]);
  expect([await ask(channel, MORE, "02"), await ask(channel, LAST, "0304")]).toEqual(["", ""]);
  expect(await ask(channel, MORE, "05")).toBe("6985");
  await select(card, PROBE);
  expect(await ask(card, "400000")).toBe("80E28001020304");
});

test("Personalization goes first, answers, and has the domain's session", async () => {
  const key = "5A".repeat(16);
  await begin(ANSWERING);
  expect(await ask(channel, LAST, toHex(channel.encryptKey(fromHex(key))))).toBe(`B3${key}`);
});

test("an ISOException is the status word, and the next block still arrives", async () => {
  await begin(PROBE);
  expect([await ask(channel, "E20071"), await ask(channel, LAST)]).toEqual(["6A84", ""]);
});

test("the applet is not selected, so its CLEAR_ON_DESELECT arrays are closed", async () => {
  await begin(PROBE);
  expect(await ask(channel, "E20072")).toBe("6F00");
  expect(card.faults[0].message).toMatch(`applet ${PROBE} threw SecurityException`);
});

test("personalization needs the secure channel in which it began", async () => {
  await begin(PROBE);
  expect(await ask(card, LAST, "01")).toBe("6982");
  expect(await ask(await openSecureChannel(card, { keys: testKeys() }), LAST, "01")).toBe("6985");
});

test("an unknown applet, and one with neither interface, are refused and end the last one's turn", async () => {
  await begin(PROBE);
  expect([await begin("F000000099"), await begin(DOMAIN)]).toEqual(["6A88", "6985"]);
  expect(await ask(channel, LAST)).toBe("6985");
});

test.each([
  ["locked", "F04080", PROBE, "6985"],
  ["deleted", "E40000", `4F${lv(PROBE)}`, "6A88"],
])("an applet that was %s between two blocks gets no more", async (_, header, data, sw) => {
  await begin(PROBE);
  await ask(channel, header, data);
  expect(await ask(channel, LAST)).toBe(sw);
});

test("only a multiselectable applet is personalized while it is active elsewhere", async () => {
  const single = "F00000670101";
  await installCap(card, capOf("probe.gp.single"));
  ({ channel } = await openDomain(card));
  expect(await begin(single)).toBe("00");
  await select(card, single, "01");
  await select(card, PROBE, "02");
  expect([await ask(channel, LAST), await begin(single), await begin(PROBE)]).toEqual([
    "6985",
    "6985",
    "00",
  ]);
});
