// Tests Purse.java as the CAP file that would go onto a card. Run it with `node --test`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fromHex, toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { installCap } from "cardlet/host";

const [SELECT, READ, PAY_10] = ["00A4040007F0707572736501", "8002000004", "80040A00"];
const send = async (card, hex) => toHex(await card.transmit(fromHex(hex)));

const installed = createCard({ empty: true });
await installCap(installed, new URL("purse.cap", import.meta.url));

/** Each test gets a card of its own, without installing again. */
async function purse() {
  const card = installed.fork();
  await send(card, SELECT);
  return card;
}

test("a payment lowers the balance, and is counted", async () => {
  const card = await purse();
  assert.equal(await send(card, PAY_10), "9000");
  assert.equal(await send(card, READ), "005A00019000");
});

test("the purse cannot be overdrawn", async () => {
  assert.equal(await send(await purse(), "8004FF00"), "6985");
});

test("a payment that loses power halfway is undone", async () => {
  const card = await purse();
  card.cutPowerAfter(1);
  await assert.rejects(send(card, PAY_10), { code: "card-removed" });
  card.reset();
  await send(card, SELECT);
  assert.equal(await send(card, READ), "006400009000");
});
