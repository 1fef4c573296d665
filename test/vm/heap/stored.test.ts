// The Java heap in a card file.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromHex } from "cardlet/apdu";
import { createCardFile, openCardFile } from "cardlet/card";
import { installCap, SecurityDomain, testKeys } from "cardlet/host";
import { decodeCardFile, encodeCardFile } from "../../../src/card/memory/file-format.ts";
import { API } from "../../../src/vm/content.ts";
import { ASSEMBLED_AID, assembledCap } from "../../support/assembler.ts";
import { apdu, temporaryFolder } from "../../support/cards.ts";
import { capOf, PURSE, selectCommand } from "../../support/java.ts";

const read = (path) => readFileSync(path, "utf8");
const V2 = read(new URL("../../fixtures/card-v2.card", import.meta.url));

function fileWith(content) {
  const path = join(temporaryFolder(), "a.card");
  if (content === undefined) createCardFile(path, { empty: true });
  else writeFileSync(path, content);
  return path;
}

async function opened(path, work, options) {
  const card = openCardFile(path, options);
  try {
    return await work(card);
  } finally {
    card.close();
  }
}

const visit = (path, command) =>
  opened(path, async (card) => {
    await apdu(card, PURSE.select);
    return apdu(card, command);
  });

test("a file of version 2 opens with its code and heap, and reading it changes nothing", async () => {
  const path = fileWith(V2);
  expect(await visit(path, PURSE.read)).toBe("005A00019000");
  expect(read(path)).toBe(V2);
  await visit(path, PURSE.payTen);
  expect(await visit(path, PURSE.read)).toBe("005000029000");
});

test("a card file is of version 2 only while it has bytecode", async () => {
  const path = fileWith();
  const version = () => JSON.parse(read(path)).version;
  expect(version()).toBe(1);
  const { aid } = await opened(path, (card) => installCap(card, capOf("purse")));
  expect(version()).toBe(2);
  await opened(path, async (card) => {
    const domain = await SecurityDomain.open(card, { keys: testKeys() });
    await domain.delete(aid, { related: true });
  });
  expect(version()).toBe(1);
});

test("the file holds no part of a transaction that lost power", async () => {
  const path = fileWith(V2);
  await opened(path, async (card) => {
    await apdu(card, PURSE.select);
    card.cutPowerAfter(1);
    await expect(apdu(card, PURSE.payTen)).rejects.toMatchObject({ code: "card-removed" });
  });
  expect(await visit(path, PURSE.read)).toBe("005A00019000");
});

test.each([
  ["an object of the wrong size", "005A0001 -", "005A -"],
  ["an object with a reference too many", "005A0001 -", "005A0001 1"],
  ["a class that its package lacks", "0/2 applet0", "0/9 applet0"],
  ["an owner that is not there", "0/2 applet0", "0/2 applet1"],
  ["an applet that is another object", "01 0 2", "01 0 1"],
  ["a package without its static fields", "statics package0", "byte[] package0"],
  ["a package without its code", '["F07075727365"]', '["F07075727366"]'],
  ["more RAM than the card has", 'A0001 -"', 'A0001 -","byte[] applet0 reset 5000"'],
])("a heap with %s is refused, though its checksum is right", async (_, from, to) => {
  const image = decodeCardFile(V2, "a.card");
  const java = JSON.parse(JSON.stringify(image.java).replace(from, to));
  expect(java).not.toEqual(image.java);
  const text = encodeCardFile({ ...image, java });
  const path = fileWith(text);
  const error = { code: "damaged-file", message: expect.stringContaining(path) };
  await expect(visit(path, PURSE.payTen)).rejects.toMatchObject(error);
  expect(read(path)).toBe(text);
});

test("each class of the API keeps the name and the size that card files hold", () => {
  const stored = JSON.parse(read(new URL("../../fixtures/api-layouts-v2.json", import.meta.url)));
  const layouts = [...API.types].map(([name, { cells, references }]) => [
    name,
    `${cells} ${references}`,
  ]);
  expect(Object.keys(stored).length).toBeGreaterThan(50);
  expect(Object.fromEntries(layouts)).toMatchObject(stored);
});

test("a file opens although its default applet takes RAM that the heap already has", async () => {
  const aid = fromHex("F000000001");
  const create = ({ transient }) => (transient(5000, "reset"), { process: () => undefined });
  const applets = [{ aid, packageAid: fromHex("F000000002"), create }];
  const path = join(temporaryFolder(), "a.card");
  createCardFile(path, { empty: true, applets });
  const code = "sspush 5000; sconst_1; invokestatic makeTransientByteArray; arraylength; sreturn";
  const fill = async (card) => {
    await installCap(card, assembledCap(code));
    expect(await apdu(card, selectCommand(ASSEMBLED_AID))).toBe("13889000");
    const domain = await SecurityDomain.open(card, { keys: testKeys() });
    const [instance, privileges] = [fromHex("F000000003"), fromHex("04")];
    await domain.install({ package: applets[0].packageAid, applet: aid, instance, privileges });
  };
  await opened(path, fill, { applets });
  expect(await opened(path, (card) => apdu(card, "00A4040000"), { applets })).toMatch(/9000$/);
});
