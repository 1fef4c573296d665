import { createWorkbench } from "cardlet/card";
import { openSecureChannel, select, testKeys } from "cardlet/host";
import { KEYSET_AID } from "../../../src/apdu/command-sets/keyset.ts";
import { KeysetClient } from "../../../src/host/clients/keyset.ts";
import { javaCard } from "../../support/java.ts";

// An init takes 6 ms or more on a real card, and so does setting or clearing a key on some.
test("a handshake and GET USER ID take three inits, and no write", async () => {
  const workbench = createWorkbench({ count: true });
  const card = await javaCard(["cardlet"], { workbench });
  const inside = async () => {
    await select(card, KEYSET_AID);
    return new KeysetClient(await openSecureChannel(card, { keys: testKeys() }));
  };
  await (await inside()).prePersonalize(new Uint8Array(10), "passkey", testKeys());
  await (await inside()).personalize(new Uint8Array(16));
  await (await inside()).userId();

  const costs = workbench.costs.slice(-3);
  expect(costs.map(({ header, writes }) => [header.slice(2, 4), writes])).toEqual([
    ["50", 0],
    ["82", 0],
    ["16", 0],
  ]);
  const calls = {};
  for (const [method, count] of costs.flatMap((cost) => Object.entries(cost.cryptographicCalls))) {
    calls[method] = (calls[method] ?? 0) + count;
  }
  expect(calls).toEqual({
    "Cipher.init": 1,
    "Cipher.doFinal": 2,
    "Signature.init": 2,
    "Signature.update": 9,
    "Signature.sign": 12,
    "AESKey.setKey": 3,
    "RandomData.generateData": 1,
  });
});
