import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fromHex } from "cardlet/apdu";
import { createCardFile, openCardFile } from "cardlet/card";
import { installCap } from "cardlet/host";
import { temporaryFolder } from "../../../support/cards.ts";
import {
  ask,
  openDomain,
  PACKAGE,
  PROBE,
  probeCard,
  select,
  TRUSTED,
} from "../../../support/gp-probe.ts";
import { capOf, forkAndSelect } from "../../../support/java.ts";

const [YES, NO, SUCCESS, FAILURE] = ["0001", "0000", "0000", "FFFF"];
const [ASCII, BCD, HEX] = ["01", "02", "03"];
/** The probe's flags: active, submitted, verified, blocked. The tries that are left follow. */
const [ACTIVE, INVALID, VALIDATED, BLOCKED] = ["08", "0C", "0E", "09"];
const [RESET_STATE, BLOCK, UNBLOCK] = ["200400", "200500", "200600"];

let made, card;
const state = () => ask(card, "200000");
const setLimit = (limit) => ask(card, `2001${limit}`);
const update = (format, value) => ask(card, `2002${format}`, value);
const verify = (format, value) => ask(card, `2003${format}`, value);
const setUp = async () =>
  expect([await setLimit("03"), await update(ASCII, "313233")]).toEqual([YES, YES]);

beforeAll(async () => (made = await probeCard()));
beforeEach(async () => (card = await forkAndSelect(made, TRUSTED)));

test("the CVM is active only once it has a value and a try limit", async () => {
  expect([await ask(card, "200911"), await ask(card, "200901")]).toEqual([YES, NO]);
  expect(await update(ASCII, "31")).toBe(YES);
  expect([await state(), await verify(ASCII, "31")]).toEqual(["0000", FAILURE]);
  for (const change of [RESET_STATE, BLOCK, UNBLOCK]) expect(await ask(card, change)).toBe(NO);
  expect([await setLimit("00"), await setLimit("80"), await setLimit("02")]).toEqual([NO, NO, YES]);
  expect(await state()).toBe(`${ACTIVE}02`);
});

test("every applet can verify, and only one with CVM Management can change", async () => {
  await setUp();
  await select(card, PROBE);
  expect([await setLimit("05"), await update(HEX, "00")]).toEqual([NO, NO]);
  expect([await ask(card, BLOCK), await ask(card, UNBLOCK)]).toEqual([NO, NO]);
  expect(await verify(ASCII, "313233")).toBe(SUCCESS);
  await select(card, TRUSTED);
  expect(await state()).toBe(`${VALIDATED}03`);
  expect([await ask(card, RESET_STATE), await state()]).toEqual([YES, `${ACTIVE}03`]);
});

test("wrong values block it, and then the right one fails too", async () => {
  await setUp();
  await verify(ASCII, "313233");
  for (const after of [`${INVALID}02`, `${INVALID}01`, `${BLOCKED}00`]) {
    expect([await verify(ASCII, "3132"), await state()]).toEqual([FAILURE, after]);
  }
  expect([await verify(ASCII, "313233"), await ask(card, RESET_STATE)]).toEqual([FAILURE, NO]);
  expect([await ask(card, UNBLOCK), await state()]).toEqual([YES, `${ACTIVE}03`]);
  expect([await ask(card, BLOCK), await state()]).toEqual([YES, `${BLOCKED}00`]);
});

test.each([
  [ASCII, "313233", BCD, "123F", SUCCESS],
  [BCD, "1234", ASCII, "31323334", SUCCESS],
  [HEX, "ABCD", HEX, "ABCD", SUCCESS],
  [ASCII, "3132", HEX, "3132", FAILURE],
  [HEX, "12", BCD, "12", FAILURE],
  [ASCII, "3141", BCD, "1A", FAILURE],
  [HEX, "12", "04", "12", FAILURE],
])(
  "format %s value %s, presented as format %s value %s, gives %s",
  async (set, value, given, attempt, result) => {
    await setLimit("03");
    expect([await update(set, value), await verify(given, attempt)]).toEqual([YES, result]);
  },
);

test.each([
  [BCD, "1A"],
  [BCD, "1F23"],
  ["04", "12"],
  [HEX, ""],
])("format %s cannot have the value '%s'", async (format, value) => {
  expect(await update(format, value)).toBe(NO);
});

test("neither an aborted transaction nor an exception gives a try back", async () => {
  await setUp();
  expect([await ask(card, `2043${ASCII}`, "30"), await state()]).toEqual([FAILURE, `${INVALID}02`]);
  expect([await ask(card, `2008${ASCII}`), await state()]).toEqual(["6F00", `${INVALID}01`]);
});

test("a PIN must come in a global array", async () => {
  await setUp();
  expect(await ask(card, `2007${ASCII}`)).toBe("6F00");
  expect(card.faults[0].message).toMatch(/SecurityException: .*global array/);
});

test("a power cut after the first write has spent the try, also of the right value", async () => {
  await setUp();
  card.cutPowerAfter(1);
  await expect(verify(ASCII, "313233")).rejects.toMatchObject({ code: "card-removed" });
  card.reset();
  await select(card, PROBE);
  expect(await state()).toBe(`${ACTIVE}02`);
});

test("a card file keeps the value and the tries, also once every applet is deleted", async () => {
  const path = join(temporaryFolder(), "pin.card");
  const install = () => installCap(card, capOf("probe.gp"), { privileges: fromHex("02") });
  const reopen = () => (card.close(), (card = openCardFile(path)));
  createCardFile(path, { empty: true });
  card = openCardFile(path);
  await install();
  await select(card, PROBE);
  await setUp();
  await verify(ASCII, "30");
  reopen();
  await select(card, PROBE);
  expect([await state(), await ask(card, "320100"), await ask(card, "120000")]).toEqual([
    `${ACTIVE}02`,
    "0007",
    "0000",
  ]);

  await (await openDomain(card)).delete(fromHex(PACKAGE), { related: true });
  expect(JSON.parse(readFileSync(path, "utf8")).version).toBe(2);
  reopen();
  await install();
  await select(card, PROBE);
  expect(await verify(BCD, "123F")).toBe(SUCCESS);
  card.close();
});
