import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fromHex } from "cardlet/apdu";
import { createCard, createCardFile, openCardFile } from "cardlet/card";
import { installCap, SecurityDomain, testKeys } from "cardlet/host";
import { apdu, temporaryFolder } from "../support/cards.ts";
import { capOf, javaCard, PURSE } from "../support/java.ts";
import { probe, SELECT } from "./probe.ts";

async function send(card, ...commands) {
  for (const command of commands.slice(0, -1)) await apdu(card, command);
  return apdu(card, commands.at(-1));
}

const balance = (card) => send(card, PURSE.select, PURSE.read);

test("a fork has the card's memory, and neither sees what the other writes later", async () => {
  const card = await javaCard(["purse"], { applets: [probe()] });
  await send(card, PURSE.select, PURSE.payTen, SELECT, "8003000001AA");
  const fork = card.fork();
  await send(fork, PURSE.select, PURSE.payTen, PURSE.payTen);
  await send(card, SELECT, "8003000001BB");
  expect([await balance(card), await balance(fork)]).toEqual(["005A00019000", "004600039000"]);
  expect(await send(card, SELECT, "80040000")).toBe("BBBB9000");
  expect(await send(fork, SELECT, "80040000")).toBe("AAAA9000");
});

test("a fork starts as after a reset, and the card goes on where it was", async () => {
  const card = createCard({ applets: [probe()] });
  await send(card, SELECT, "800100000107");
  const fork = card.fork();
  expect(await apdu(fork, "80020000")).toBe("6D00");
  expect(await send(fork, SELECT, "80020000")).toBe("00009000");
  expect(await apdu(card, "80020000")).toBe("07079000");
});

test("loading and deleting on a fork leave the card as it was", async () => {
  const card = await javaCard(["purse"]);
  const fork = card.fork();
  const domain = await SecurityDomain.open(fork, { keys: testKeys() });
  await domain.delete(fromHex(PURSE.aid.slice(0, -2)), { related: true });
  const { applets } = await installCap(fork, capOf("cardlet.compute"));
  expect(await apdu(fork, PURSE.select)).toBe("6A82");
  expect(await balance(card)).toBe("006400009000");
  const listed = await (await SecurityDomain.open(card, { keys: testKeys() })).list();
  expect(listed.map(({ aid }) => aid)).not.toContainEqual(applets[0]);
});

test("a fork of a card that lost power has power, and what the cut left", async () => {
  const card = await javaCard(["purse"]);
  await apdu(card, PURSE.select);
  card.cutPowerAfter(1);
  await expect(apdu(card, PURSE.payTen)).rejects.toMatchObject({ code: "card-removed" });
  expect(await balance(card.fork())).toBe("006400009000");
});

test("the forks of a seeded card draw the same bytes, and those of another do not", async () => {
  const draws = (card) => Promise.all([0, 1].map(() => send(card.fork(), SELECT, "80060000")));
  expect(new Set(await draws(createCard({ applets: [probe()], seed: 1 }))).size).toBe(1);
  expect(new Set(await draws(createCard({ applets: [probe()] }))).size).toBe(2);
});

test("a fork of a card file lives in memory, also before the file's first command", async () => {
  const path = join(temporaryFolder(), "a.card");
  createCardFile(path, { empty: true });
  let card = openCardFile(path);
  await installCap(card, capOf("purse"));
  card.close();
  const saved = readFileSync(path, "utf8");
  card = openCardFile(path);
  const fork = card.fork();
  card.close();
  await send(fork, PURSE.select, PURSE.payTen);
  expect(await balance(fork.fork())).toBe("005A00019000");
  expect(readFileSync(path, "utf8")).toBe(saved);
});
