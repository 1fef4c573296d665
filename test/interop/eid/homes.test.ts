// A home of the first release, with all three parties and its cards, goes on where it stopped.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createCard, openCardFile } from "cardlet/card";
import { EidClient } from "cardlet/host";
import { openIssuer, openManufacturer, openProvider, UserAgent } from "cardlet/services";
import { manufacturerFromFiles } from "../../../src/services/eid/issuer/trust.ts";
import { manufacturerFiles } from "../../../src/services/eid/manufacturer/files.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { ROOT } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { CODE, factory, PIN } from "../../support/eid.ts";
import { IDENTITY } from "../../support/issuer.ts";
import { code, refused } from "../../support/outcomes.ts";
import { BANK, SHOP } from "../../support/provider.ts";

/** Each later fixture holds only the files that have changed. */
async function opened(...fixtures) {
  const [home, time] = [temporaryFolder(), { now: Date.UTC(2026, 5, 1) }];
  for (const name of fixtures) cpSync(join(ROOT, "test/fixtures", name), home, { recursive: true });
  const given = JSON.parse(readFileSync(join(home, "given.json"), "utf8"));
  const [clock, files] = [() => time.now, manufacturerFiles(home)];
  const manufacturer = manufacturerFromFiles(files.certificate, files.crl);
  const issuer = closing(await openIssuer({ ...IDENTITY, home, clock, manufacturer }));
  const actions = {
    browse: { attributes: [], issuers: [] },
    buy: { attributes: [{ name: "town" }], issuers: [given.issuer] },
  };
  const link = closing(await openProvider({ origin: SHOP, name: "Shop", actions, home, clock }));
  const bank = { origin: BANK, link: issuer };
  const cards = {};
  const holder = (name) =>
    EidClient.select((cards[name] ??= closing(openCardFile(join(home, name)))));
  async function buy(card) {
    const client = await holder(card);
    await client.verifyPin(PIN);
    const request = { action: "buy", attributes: ["town"], issuer: bank };
    return (await new UserAgent(client, { clock }).access({ origin: SHOP, link }, request)).result;
  }
  const browse = (session) => link.act({ action: "browse", query: "", session });
  return { home, time, clock, given, bank, link, holder, buy, browse };
}

test("its sessions, accounts, binding, revocation and unused code all hold", async () => {
  const { home, clock, given, bank, buy, browse } = await opened("eid-home-v1");
  expect((await browse(given.session)).result.pseudonym).toBe(given.pseudonym);
  await browse(given.temporarySession);
  const bought = { pseudonym: given.pseudonym, attributes: { town: "Écu" } };
  expect(await buy("heir.card")).toMatchObject(bought);
  const alice = await (await factory({ home, clock })).holder();
  await new UserAgent(alice, { clock }).activate(bank, given.activationCode);
  await refused(buy("lost.card"), "card-revoked");
});

test("its temporary account is pruned, and its permanent one is not", async () => {
  const { time, given, link, buy, browse } = await opened("eid-home-v1");
  time.now += 3_600_000;
  await link.prune();
  time.now -= 3_600_000;
  await refused(browse(given.temporarySession), "bad-session");
  expect(await buy("heir.card")).toMatchObject({ pseudonym: given.pseudonym });
});

test("databases of version 2 keep their accounts and the newest list seen", async () => {
  const { home, clock, given, buy } = await opened("eid-home-v1", "eid-home-v2");
  await refused(buy("lost.card"), "older-crl");
  closing(await openManufacturer({ home, clock }));
  expect(await buy("heir.card")).toMatchObject({ pseudonym: given.pseudonym });
});

test("a manufacturer from a backup revives no card when its numbers catch up, and a hold still ends", async () => {
  const { home, clock, given, bank, holder, buy } = await opened("eid-home-v1");
  const [files, backup] = [manufacturerFiles(home), temporaryFolder()];
  cpSync(home, backup, { recursive: true });
  const manufacturer = closing(await openManufacturer({ home, clock }));
  const card = createCard();
  const seenOnHold = {
    transmit: (command) => bank.link.checks.crl().then(() => card.transmit(command)),
  };
  await manufacturer.certify(seenOnHold);
  const alice = await EidClient.select(card);
  await alice.setPin(PIN, CODE);
  await alice.verifyPin(PIN);
  await new UserAgent(alice, { clock }).activate(bank, given.activationCode);

  await manufacturer.revoke((await (await holder("heir.card")).info()).cardId);
  await refused(buy("heir.card"), "card-revoked");
  const restored = closing(await openManufacturer({ home: backup, clock }));
  const outcomes = new Set();
  for (let lists = 0; lists < 8; lists++) {
    writeFileSync(files.crl, await restored.crl());
    await bank.link.prune();
    outcomes.add(await code(buy("heir.card")));
  }
  expect([...outcomes]).toEqual(["older-crl", "card-revoked"]);
});
