// A home of the first release, with all three parties and its cards, goes on where it stopped.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openCardFile } from "cardlet/card";
import { EidClient } from "cardlet/host";
import { openIssuer, openManufacturer, openProvider, UserAgent } from "cardlet/services";
import { manufacturerFromFiles } from "../../../src/services/eid/issuer/trust.ts";
import { manufacturerFiles } from "../../../src/services/eid/manufacturer/files.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { ROOT } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { factory, PIN } from "../../support/eid.ts";
import { IDENTITY } from "../../support/issuer.ts";
import { refused } from "../../support/outcomes.ts";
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
  async function buy(card) {
    const client = await EidClient.select(closing(openCardFile(join(home, card))));
    await client.verifyPin(PIN);
    const request = { action: "buy", attributes: ["town"], issuer: bank };
    return (await new UserAgent(client, { clock }).access({ origin: SHOP, link }, request)).result;
  }
  const browse = (session) => link.act({ action: "browse", query: "", session });
  return { home, time, clock, given, bank, link, buy, browse };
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
