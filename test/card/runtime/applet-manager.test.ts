// Which code stands behind an applet: bytecode, a built-in applet, or one of the user's.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fromHex, toHex } from "cardlet/apdu";
import { createCard, openCardFile } from "cardlet/card";
import { installCap, SecurityDomain, testKeys } from "cardlet/host";
import { U2F_AID } from "../../../src/apdu/command-sets/u2f.ts";
import { assembledCap } from "../../support/assembler.ts";
import { apdu, temporaryFolder } from "../../support/cards.ts";
import { capOf, PURSE, selectCommand } from "../../support/java.ts";
import { probe } from "../probe.ts";

const open = (card) => SecurityDomain.open(card, { keys: testKeys() });

test("a CAP with the AID of the built-in U2F applet runs its own bytecode", async () => {
  const card = createCard();
  const select = selectCommand(toHex(U2F_AID));
  expect(await apdu(card, select)).toBe(`${toHex(Buffer.from("U2F_V2"))}9000`);
  await (await open(card)).delete(U2F_AID);
  await installCap(card, assembledCap("sspush 4660; sreturn", { applet: toHex(U2F_AID) }));
  expect(await apdu(card, select)).toBe("12349000");
  expect(await apdu(card.fork(), select)).toBe("12349000");
});

test("the user's TypeScript applet goes before the bytecode with its AID", async () => {
  const card = createCard({ empty: true, applets: [probe(PURSE.aid)] });
  await (await open(card)).delete(fromHex(PURSE.aid));
  await installCap(card, capOf("purse"));
  expect(await apdu(card, PURSE.select)).toBe(`${PURSE.aid}9000`);
});

test("a package that a card of version 1 only listed must be loaded again, and the error says so", async () => {
  const path = join(temporaryFolder(), "a.card");
  copyFileSync(new URL("../../fixtures/card-v1-loaded.card", import.meta.url), path);
  const faults = [];
  const card = openCardFile(path, { onFault: (error) => faults.push(error) });
  const installation = { package: fromHex(PURSE.aid.slice(0, -2)), applet: fromHex(PURSE.aid) };
  const domain = await open(card);
  await expect(domain.install(installation)).rejects.toMatchObject({ sw: 0x6a81 });
  expect(faults).toMatchObject([{ code: "no-code", hint: expect.stringContaining("again") }]);
  await domain.delete(installation.package);
  await installCap(card, capOf("purse"));
  expect(await apdu(card, PURSE.select)).toBe("9000");
  // Its built-in applets are still the TypeScript ones.
  expect(await apdu(card, selectCommand("F0636172646C657401"))).toMatch(/9000$/);
  card.close();
});
