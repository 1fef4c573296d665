import * as fs from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { createCard, createCardFile, openCardFile } from "cardlet/card";
import { decodeCardFile, encodeCardFile } from "../../../src/card/memory/file-format.ts";
import { CardletError } from "../../../src/platform/errors.ts";
import { apdu, temporaryFolder } from "../../support/cards.ts";
import { probe, SELECT } from "../probe.ts";

const applets = [probe()];
const read = (path) => fs.readFileSync(path, "utf8");
const V1 = read(new URL("../../fixtures/card-v1.card", import.meta.url));
const refusal = (code, path) =>
  expect.objectContaining({ code, message: expect.stringContaining(path) });

function fileWith(content) {
  const path = join(temporaryFolder(), "a.card");
  if (content === undefined) createCardFile(path, { applets, seed: 1 });
  else fs.writeFileSync(path, content);
  return path;
}

async function visit(path, command) {
  const card = openCardFile(path, { applets });
  try {
    await apdu(card, SELECT);
    return await apdu(card, command);
  } finally {
    card.close();
  }
}

test("a card file has mode 0600, also once replaced, and nothing is left beside it", async () => {
  const path = fileWith();
  const before = fs.statSync(path);
  await visit(path, "8003000001AA");
  const after = fs.statSync(path);
  expect([before.mode & 0o777, after.mode & 0o777]).toEqual([0o600, 0o600]);
  expect(after.ino).not.toBe(before.ino);
  expect(fs.readdirSync(dirname(path))).toEqual(["a.card"]);
});

test("a change is saved before the response, and a failed save gives none", async () => {
  const path = fileWith();
  const card = openCardFile(path, { applets });
  await apdu(card, SELECT);
  await apdu(card, "8003000001AA");
  expect(await visit(fileWith(read(path)), "80040000")).toBe("AAAA9000");
  fs.rmSync(`${path}.lock`, { recursive: true });
  await expect(apdu(card, "8003000001BB")).rejects.toThrow("cannot write");
  await expect(apdu(card, "80040000")).rejects.toThrow("cannot write");
  card.close();
  expect(await visit(path, "80040000")).toBe("AAAA9000");
});

test("the file holds what a power cut left", async () => {
  const path = fileWith();
  const card = openCardFile(path, { applets });
  await apdu(card, SELECT);
  card.cutPowerAfter(1);
  await expect(apdu(card, "8003000001AA")).rejects.toThrow("lost power");
  card.close();
  expect(await visit(path, "80040000")).toBe("AA9000");
});

test("seeded randomness goes on, and does not repeat, after reopening [licel/jcardsim 139]", async () => {
  const path = fileWith();
  const twin = createCard({ applets, seed: 1 });
  await apdu(twin, SELECT);
  const draws = [await visit(path, "80060000"), await visit(path, "80060000")];
  expect(draws).toEqual([await apdu(twin, "80060000"), await apdu(twin, "80060000")]);
  expect(draws[0]).not.toBe(draws[1]);
});

test("an open file is locked, also through a link, and a closed card does not answer", async () => {
  const path = fileWith();
  fs.symlinkSync(path, `${path}2`);
  const card = openCardFile(path);
  expect(() => openCardFile(`${path}2`)).toThrow(refusal("locked", `${path}2`));
  card.close();
  await expect(apdu(card, SELECT)).rejects.toMatchObject({ code: "closed" });
});

test("a new card never overwrites a file", () => {
  const path = fileWith("mine");
  expect(() => createCardFile(path)).toThrow(refusal("file-exists", path));
  expect(read(path)).toBe("mine");
});

test.each([
  ["an altered", "damaged-file", V1.replace("40414243", "40414244")],
  ["a cut", "damaged-file", V1.slice(0, 200)],
  ["a newer", "newer-format", V1.replace('"version": 1', '"version": 3')],
  ["an empty", "not-a-card-file", ""],
  ["a foreign", "not-a-card-file", "{}"],
])("%s file is refused by name as %s, and left untouched", (_, code, text) => {
  const path = fileWith(text);
  expect(() => openCardFile(path)).toThrow(refusal(code, path));
  expect(read(path)).toBe(text);
  expect(fs.readdirSync(dirname(path))).toEqual(["a.card"]);
});

test.each([
  ["as written", V1],
  ["with its keys in another order", V1.replace(/("seed": "\w+"),\s+("counter": 1)/, "$2,$1")],
  ["with a byte-order mark and CRLF", `\uFEFF${V1.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\uFEFF${V1}`, "utf16le")],
])("a file of version 1 opens %s", async (_, content) => {
  const serial = JSON.parse(V1).card.memory["A000000151000000/serial"];
  expect(await visit(fileWith(content), "00CA00CF00")).toBe(`00000000${serial}9000`);
});

test("an edited file is refused with a CardletError, or is the same card", () => {
  const edit = fc.tuple(
    fc.nat(V1.length),
    fc.nat(3),
    fc.oneof(fc.string({ maxLength: 3 }), fc.json()),
  );
  const property = fc.property(edit, ([at, cut, text]) => {
    let image;
    try {
      image = decodeCardFile(V1.slice(0, at) + text + V1.slice(at + cut), "a.card");
    } catch (error) {
      return error instanceof CardletError && error.message.startsWith("a.card is ");
    }
    return encodeCardFile(image) === V1;
  });
  fc.assert(property, { seed: 7816, numRuns: 2000 });
});
