// Whatever an eID party acknowledged is there after a restart, wherever its SQLite file fails.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { jest } from "@jest/globals";
import { createCard } from "cardlet/card";
import { openIssuer, openManufacturer } from "cardlet/services";
import { fromPem, verifyCrl } from "../../../src/crypto/certificates.ts";
import { manufacturerFiles } from "../../../src/services/eid/manufacturer/files.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { ROOT } from "../../support/cli.ts";
import { factory } from "../../support/eid.ts";
import { sweepFaults } from "../../support/failing-database.ts";
import { IDENTITY, PEOPLE } from "../../support/issuer.ts";
import { refused } from "../../support/outcomes.ts";
import {
  ISSUER_OPERATIONS,
  PROVIDER_OPERATIONS,
  sweepIssuer,
  sweepProvider,
} from "../support/eid-operations.ts";

jest.setTimeout(300_000);
const only = (location) => location !== "";

test.each(ISSUER_OPERATIONS)("the issuer: %s", (operation) =>
  sweepIssuer(operation, { home: temporaryFolder() }, { only }),
);

test.each(PROVIDER_OPERATIONS)("the provider: %s", (operation) =>
  sweepProvider(operation, { home: temporaryFolder() }, { only }),
);

async function published(home, { certificate }) {
  const [der] = fromPem("X509 CRL", readFileSync(manufacturerFiles(home).crl, "utf8"));
  return verifyCrl(der, { issuer: certificate, now: Date.now() });
}

/** Each makes the call, and gives the check for after the restart. `list` reads the published CRL. */
const MANUFACTURER = {
  async certify(maker, { during, list }) {
    const card = createCard();
    const { ok, value } = await during(() => maker.certify(card));
    if (ok) expect((await list()).revoked).not.toContain(value.cardId);
    return async (after) => {
      const { cardId, changed } = await after.certify(card);
      if (ok) expect([cardId, changed]).toEqual([value.cardId, false]);
      expect((await list()).revoked).not.toContain(cardId);
    };
  },
  async revoke(maker, { during, list, ids: [lost] }) {
    const { ok } = await during(() => maker.revoke(lost));
    if (ok) expect((await list()).revoked).toContain(lost);
    return async (after) => {
      if (ok) expect(await after.revoke(lost)).toMatchObject({ changed: false });
    };
  },
  async succession(maker, { during, list, ids: [lost, heir, other] }) {
    const { ok } = await during(() => maker.succession(lost, heir));
    if (ok) expect((await list()).revoked).toContain(lost);
    return async (after) => {
      if (!ok) await after.succession(lost, heir);
      await refused(after.succession(lost, other), "already-succeeded");
    };
  },
};

test.each(Object.keys(MANUFACTURER))("the manufacturer: %s", async (operation) => {
  const [prepared, ids] = [temporaryFolder(), []];
  const founder = await openManufacturer({ home: prepared });
  while (ids.length < 4) ids.push((await founder.certify(createCard())).cardId);
  await founder.close();

  await sweepFaults(async (fault) => {
    const home = temporaryFolder();
    cpSync(prepared, home, { recursive: true });
    const maker = await openManufacturer({ home });
    async function during(action) {
      const outcome = await fault.during(action);
      if (!outcome.ok) expect(outcome.error).toMatchObject({ code: "database" });
      return outcome;
    }
    const list = () => published(home, maker);
    const check = await MANUFACTURER[operation](maker, { during, list, ids });
    await maker.revoke(ids[3]);
    await maker.close();
    // Or the manufacturer would take from its list what its database has lost.
    rmSync(manufacturerFiles(home).crl);
    const after = await openManufacturer({ home });
    expect((await list()).revoked).toContain(ids[3]);
    await check(after);
    await after.close();
  });
});

test("a migration that fails loses nobody, and the next start finishes it", async () => {
  const { manufacturer } = await factory();
  await sweepFaults(async (fault) => {
    const home = temporaryFolder();
    cpSync(join(ROOT, "test/fixtures/issuer-v1"), home, { recursive: true });
    const open = () => openIssuer({ ...IDENTITY, home, manufacturer });
    const { ok, value, error } = await fault.during(open);
    if (ok) await value.close();
    else expect(error).toMatchObject({ code: "database" });
    const issuer = await open();
    expect(await issuer.importPeople(PEOPLE)).toMatchObject({ added: 0, updated: 2 });
    await issuer.challenge();
    await issuer.close();
  });
});
