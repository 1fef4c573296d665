import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createCard, createCardFile, openCardFile } from "cardlet/card";
import { apdu, statusOf, temporaryFolder } from "../../support/cards.ts";
import { ask, DOMAIN, listedState, lv, openDomain, select } from "../../support/gp-probe.ts";

const KEYSET = "F0636172646C657401";

let card;
async function setStatus(parameters, aid) {
  return (await ask((await openDomain(card)).channel, `F0${parameters}`, aid)) || "9000";
}
beforeEach(() => void (card = createCard()));

test.each([
  ["4000", KEYSET, "6985"],
  ["400F", KEYSET, "6985"],
  ["4080", "F000000099", "6A88"],
  ["4080", DOMAIN, "6A80"],
  ["4080", "", "6A80"],
  ["2080", KEYSET, "6A86"],
  ["800F", "", "6985"],
  ["807F", "", "6985"],
])("SET STATUS %s of '%s' gives %s", async (parameters, aid, sw) => {
  expect(await setStatus(parameters, aid)).toBe(sw);
});

test("SET STATUS needs a secure channel", async () => {
  expect(await apdu(card, "80F080FF")).toBe("6982");
});

test("a locked applet cannot be selected, and its card file is of version 2 until it is unlocked", async () => {
  const path = join(temporaryFolder(), "locked.card");
  const version = () => JSON.parse(readFileSync(path, "utf8")).version;
  createCardFile(path);
  card = openCardFile(path);
  expect([await setStatus("4080", KEYSET), await setStatus("4080", KEYSET)]).toEqual([
    "9000",
    "6985",
  ]);
  expect([await select(card, KEYSET), version()]).toEqual(["6A82", 2]);
  await setStatus("4000", KEYSET);
  expect([await select(card, KEYSET), version()]).toEqual(["9000", 1]);
  card.close();
});

test("a locked card offers only its domain, and changes no content until it is unlocked", async () => {
  for (const state of ["07", "0F", "7F"]) expect(await setStatus(`80${state}`)).toBe("9000");
  expect([await select(card, KEYSET), await select(card, DOMAIN)]).toEqual(["6A82", "6283"]);
  expect(await listedState(card, DOMAIN)).toBe(0x7f);
  expect(await ask((await openDomain(card)).channel, "E40000", `4F${lv(KEYSET)}`)).toBe("6985");
  expect([await setStatus("8007"), await setStatus("800F")]).toEqual(["6985", "9000"]);
  expect(await select(card, KEYSET)).toBe("9000");
});

test("a terminated card answers only GET DATA", async () => {
  await setStatus("80FF");
  card.reset();
  expect(await statusOf(card, "80CA9F7F00")).toBe("9000");
  expect(await select(card, KEYSET)).toBe("6A82");
  await expect(openDomain(card)).rejects.toMatchObject({ sw: 0x6a81 });
});
