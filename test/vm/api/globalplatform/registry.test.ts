import { fromHex, toHex } from "cardlet/apdu";
import { apdu } from "../../../support/cards.ts";
import {
  ANSWERING,
  ask,
  DOMAIN,
  installProbe,
  listedState,
  lv,
  openDomain,
  PROBE,
  probeCard,
  select,
  TRUSTED,
} from "../../../support/gp-probe.ts";
import { forkAndSelect } from "../../../support/java.ts";

const [YES, NO] = ["0001", "0000"];
const [OWN_STATE, CARD_STATE, LOCK_CARD, TERMINATE_CARD] = ["300000", "300200", "300300", "300400"];

let made, card;
const setOwnState = (state) => ask(card, `3001${state}`);
/** Makes the probe hold the entry of `aid`, if it may have it. */
const takeEntry = (aid) => ask(card, "320000", aid);
const setEntryState = (state) => ask(card, `3202${state}`);
const manage = async (...commands) => {
  const { channel } = await openDomain(card);
  for (const command of commands) expect(await apdu(channel, command)).toBe("9000");
};

beforeAll(async () => (made = await probeCard()));
beforeEach(async () => (card = await forkAndSelect(made, PROBE)));

test("an applet is INSTALLED during install, and SELECTABLE after it", async () => {
  expect([await ask(card, "300700"), await ask(card, OWN_STATE)]).toEqual(["0003", "0007"]);
});

test("an applet takes states of its own, and GET STATUS shows them", async () => {
  for (const state of ["03", "00", "0E"]) expect(await setOwnState(state)).toBe(NO);
  expect([await setOwnState("1F"), await ask(card, OWN_STATE)]).toEqual([YES, "001F"]);
  expect(await listedState(card, PROBE)).toBe(0x1f);
  expect(await select(card, PROBE)).toBe("9000");
});

test("an aborted transaction takes a change of state back", async () => {
  expect([await ask(card, "30410F"), await ask(card, OWN_STATE)]).toEqual([YES, "0007"]);
});

test.each([PROBE, TRUSTED])(
  "%s can lock itself, and the domain unlocks it to its former state",
  async (aid) => {
    await select(card, aid);
    await setOwnState("0F");
    expect([await setOwnState("80"), await ask(card, OWN_STATE)]).toEqual([YES, "FF8F"]);
    expect([await setOwnState("0F"), await setEntryState("00")]).toEqual([NO, NO]);
    expect([await listedState(card, aid), await select(card, aid)]).toEqual([0x8f, "6A82"]);
    await manage(`80F04000${lv(aid)}`);
    await select(card, aid);
    expect(await ask(card, OWN_STATE)).toBe("000F");
  },
);

test("another's entry takes Global Registry, and locking it takes Global Lock", async () => {
  expect([await takeEntry(TRUSTED), await takeEntry(PROBE)]).toEqual([NO, YES]);
  await installProbe(card, "F00000670004", "000400");
  await select(card, "F00000670004");
  expect([await takeEntry(PROBE), await setEntryState("80")]).toEqual([YES, NO]);
  await select(card, TRUSTED);
  await takeEntry(PROBE);
  expect([await setEntryState("0F"), await setEntryState("80")]).toEqual([NO, YES]);
  expect([await ask(card, "320100"), await setEntryState("00")]).toEqual(["FF87", YES]);
  expect(await listedState(card, PROBE)).toBe(0x07);
});

test("an entry gives its AID, privileges and domain", async () => {
  await select(card, TRUSTED);
  expect([await ask(card, "320600", TRUSTED), await ask(card, "320400")]).toEqual([YES, "1A0C"]);
  const held = [];
  for (const privilege of ["00", "05", "06", "0D", "40", "FF"])
    held.push(await ask(card, `3203${privilege}`));
  expect(held).toEqual([NO, NO, YES, YES, NO, NO]);
  expect([await ask(card, "320500", DOMAIN), await ask(card, "320500", PROBE)]).toEqual([YES, NO]);
  expect([await ask(card, "320700"), await ask(card, "300600")]).toEqual(["6985", NO]);
});

test("the entry of a deleted application throws", async () => {
  await select(card, TRUSTED);
  await takeEntry(ANSWERING);
  await (await openDomain(card)).delete(fromHex(ANSWERING));
  await select(card, TRUSTED);
  expect(await ask(card, "320100")).toBe("6F00");
  expect(card.faults[0].message).toContain("SystemException.ILLEGAL_USE");
});

test("a privileged applet locks a secured card, and terminates any", async () => {
  await select(card, TRUSTED);
  expect([await ask(card, CARD_STATE), await ask(card, LOCK_CARD)]).toEqual(["0001", NO]);
  await manage("80F08007", "80F0800F");
  await select(card, PROBE);
  expect([await ask(card, LOCK_CARD), await ask(card, TERMINATE_CARD)]).toEqual([NO, NO]);
  await select(card, TRUSTED);
  expect([await ask(card, LOCK_CARD), await ask(card, CARD_STATE)]).toEqual([YES, "007F"]);
  expect([await ask(card, TERMINATE_CARD), await ask(card, CARD_STATE)]).toEqual([YES, "FFFF"]);
  expect(await select(card, DOMAIN)).toBe("6285");
});

test("the holder of Card Reset sets the historical bytes of the next ATR", async () => {
  expect(await ask(card, "300500", "C0FFEE")).toBe(NO);
  await installProbe(card, "F00000670004", "04");
  const before = toHex(card.reset());
  expect(await ask(card, "300500", "00".repeat(16))).toBe(NO);
  expect([await ask(card, "300500", "C0FFEE"), toHex(card.atr)]).toEqual([YES, before]);
  expect(toHex(card.reset())).toBe("3B838001C0FFEED3");
  expect(await ask(card, "340080")).toBe("03C0FFEE");
});

test("getCardInfo gives the values of GET DATA", async () => {
  const diversification = await ask(card, "3400CF");
  expect([await ask(card, "340042"), await ask(card, "34429F")]).toEqual(["6A88", "6A80"]);
  await select(card, DOMAIN);
  expect(await apdu(card, "80CA00CF00")).toBe(`CF${diversification}9000`);
});
