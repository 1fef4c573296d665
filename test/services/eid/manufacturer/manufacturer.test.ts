import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createCard } from "cardlet/card";
import {
  fromPem,
  parseCertificate,
  verifyChain,
  verifyCrl,
} from "../../../../src/crypto/certificates.ts";
import { EidClient } from "../../../../src/host/clients/eid.ts";
import { fromHex, toHex } from "../../../../src/platform/bytes.ts";
import { manufacturerFiles } from "../../../../src/services/eid/manufacturer/files.ts";
import { openManufacturer } from "../../../../src/services/eid/manufacturer/manufacturer.ts";
import { renewCrl } from "../../../../src/services/eid/manufacturer/renewal.ts";
import { temporaryFolder } from "../../../support/cards.ts";
import { refused } from "../../../support/outcomes.ts";

const [DAY, YEAR] = [86_400_000, 365 * 86_400_000];
let now;
beforeEach(() => (now = Date.UTC(2026, 5, 1)));
const opened = [];
afterAll(() => Promise.all(opened.map((maker) => maker.close())));

async function open(home) {
  opened.push(await openManufacturer({ home, clock: () => now }));
  return opened.at(-1);
}

async function listed(maker, crl) {
  return [
    ...(await verifyCrl(crl ?? (await maker.crl()), { issuer: maker.certificate, now })).revoked,
  ];
}

const published = (home) =>
  fromPem("X509 CRL", readFileSync(manufacturerFiles(home).crl, "utf8"))[0];
const newId = async (maker) => (await maker.certify(createCard())).cardId;

test("a card gets one certificate, whose serial number is its ID", async () => {
  const [maker, card] = [await open(), createCard()];
  const { cardId, changed } = await maker.certify(card, "alice.card");
  expect(changed).toBe(true);
  expect(await maker.certify(card)).toEqual({ cardId, changed: false });
  const der = await (await EidClient.select(card)).certificate();
  expect(verifyChain([der], { roots: [maker.certificate], now, usage: "signing" })).toMatchObject({
    serial: cardId,
    name: "cardlet eID card",
  });
  await refused((await open()).certify(card), "other-manufacturer");
});

test("manufacture resumes after a power cut at any write", async () => {
  const [maker, probe] = [await open(), createCard()];
  const before = probe.writes;
  await maker.certify(probe);
  expect(probe.writes).toBeGreaterThan(before);
  for (let writes = 0; writes < probe.writes - before; writes++) {
    const card = createCard();
    card.cutPowerAfter(writes);
    await expect(maker.certify(card)).rejects.toThrow();
    card.reset();
    const { cardId, changed } = await maker.certify(card);
    expect(changed).toBe(true);
    expect(await listed(maker)).not.toContain(cardId);
  }
});

test.each([
  ["WRITE CERTIFICATE", 0x14, false],
  ["CERTIFY", 0x16, true],
])(
  "after a lost answer to %s, only the certificate on the sealed card is valid",
  async (_, ins, sealed) => {
    const [home, card] = [temporaryFolder(), createCard()];
    const maker = await open(home);
    const lossy = {
      async transmit(command) {
        const response = await card.transmit(command);
        if (command[1] === ins) throw new Error("lost");
        return response;
      },
    };
    await expect(maker.certify(lossy)).rejects.toThrow("lost");
    const held = await listed(maker, published(home));
    expect(held).toHaveLength(1);
    await maker.certify(card);
    const { serial } = parseCertificate(await (await EidClient.select(card)).certificate());
    expect(serial === held[0]).toBe(sealed);
    expect(await listed(maker, published(home))).toEqual(sealed ? [] : held);
  },
);

test("a revocation is published at once, and is for good", async () => {
  const [home, card] = [temporaryFolder(), createCard()];
  const maker = await open(home);
  const { cardId } = await maker.certify(card);
  expect(await maker.revoke(cardId.toLowerCase().match(/../g).join(":"))).toEqual({
    cardId,
    changed: true,
  });
  expect(await maker.revoke(cardId)).toEqual({ cardId, changed: false });
  await refused(maker.certify(card), "card-revoked");
  expect(await listed(maker, published(home))).toEqual([cardId]);
  await refused(maker.revoke("00".repeat(16)), "unknown-card");
  await refused(maker.revoke("alice"), "bad-option");
});

test("of two racing successors one is named, and the source accepts the statement", async () => {
  const [maker, card] = [await open(), createCard()];
  const [{ cardId }, ...heirs] = [
    await maker.certify(card),
    await newId(maker),
    await newId(maker),
  ];
  const [won, lost] = await Promise.allSettled(heirs.map((id) => maker.succession(cardId, id)));
  expect(lost.reason.code).toBe("already-succeeded");
  expect(await maker.succession(cardId, heirs[0])).toEqual(won.value);
  expect(await listed(maker)).toEqual([cardId]);
  const client = await EidClient.select(card);
  await client.setPin("1234", "12345678");
  await client.verifyPin("1234");
  await client.serviceEnroll("shop", fromHex("00".repeat(32)));
  await client.succeed(won.value);
  expect((await client.info()).state).toBe("retired");
});

test("a successor is another card, certified and not revoked; a refusal revokes nothing", async () => {
  const maker = await open();
  const [source, revoked] = [await newId(maker), await newId(maker)];
  await maker.revoke(revoked);
  await refused(maker.succession(source, source), "bad-successor");
  await refused(maker.succession(source, revoked), "card-revoked");
  await refused(maker.succession(source, "00".repeat(16)), "unknown-card");
  expect(await listed(maker)).toEqual([revoked]);
});

function versionOne() {
  const home = temporaryFolder();
  cpSync("test/fixtures/manufacturer-v1", home, { recursive: true });
  return home;
}

test("a home of version 1 keeps its revocations and successions", async () => {
  const [lost, heir, other] = [
    "7B20953DA5F56C5EEFCF0D7E9F07E4AC",
    "77A5D15EFAFC0B0A79EDC04FACBCB80F",
    "4FF19F89851C457A48B09F392CDD27A6",
  ];
  const home = versionOne();
  const maker = await open(home);
  expect(await listed(maker, published(home))).toEqual([lost]);
  expect(toHex(await maker.succession(lost, heir)).slice(0, 64)).toBe(lost + heir);
  await refused(maker.succession(lost, other), "already-succeeded");
});

test.each(["key", "database"])("a home that lost its %s is not started afresh", async (file) => {
  const home = versionOne();
  rmSync(manufacturerFiles(home)[file]);
  await refused(open(home), "damaged-file");
});

test("an entry leaves the list 30 days after its certificate and those of its heirs have ended", async () => {
  const maker = await open();
  const [lost, first] = [await newId(maker), await newId(maker)];
  await maker.revoke(lost);
  now += 5 * YEAR;
  const second = await newId(maker);
  await maker.succession(first, second);
  now += 5 * YEAR + 30 * DAY;
  await maker.succession(second, await newId(maker));
  expect(await listed(maker)).toContain(lost);
  now += 9 * YEAR;
  expect((await listed(maker)).sort()).toEqual([first, second].sort());
  now += 2 * YEAR;
  expect(await listed(maker)).toEqual([]);
});

test("a card's one succession is not spent on a card that has expired", async () => {
  const maker = await open();
  const [source, spare] = [await newId(maker), await newId(maker)];
  now += 11 * YEAR;
  await refused(maker.succession(source, spare), "bad-successor", "expired");
  await maker.succession(source, await newId(maker));
});

test("a manufacturer from a backup takes back what its newest list and its cards say", async () => {
  const [home, backup] = [temporaryFolder(), temporaryFolder()];
  const before = await open(home);
  const known = await newId(before);
  await before.close();
  cpSync(home, backup, { recursive: true });
  const [maker, kept, stolen] = [await open(home), createCard(), createCard()];
  const [{ cardId }, { cardId: unknown }] = [
    await maker.certify(kept),
    await maker.certify(stolen),
  ];
  for (const id of [known, unknown]) await maker.revoke(id);

  cpSync(manufacturerFiles(home).crl, manufacturerFiles(backup).crl);
  const restored = await open(backup);
  const read = (from) => verifyCrl(published(from), { issuer: maker.certificate, now });
  expect((await read(backup)).number).toBeGreaterThan((await read(home)).number);
  expect((await read(backup)).revoked).toEqual(new Set([known, unknown]));
  await refused(restored.certify(stolen), "card-revoked");
  await refused(restored.revoke(cardId), "unknown-card");
  await restored.certify(kept);
  expect(await restored.revoke(cardId)).toEqual({ cardId, changed: true });
});

test("a list that is put back revokes no card that was only on hold", async () => {
  const [home, card] = [temporaryFolder(), createCard()];
  const { crl } = manufacturerFiles(home);
  let held;
  const watched = {
    transmit: (command) => (
      command[1] === 0x16 && (held = readFileSync(crl)),
      card.transmit(command)
    ),
  };
  await (await open(home)).certify(watched);
  writeFileSync(crl, held);
  expect(await listed(await open(home), published(home))).toEqual([]);
});

test("the root is renewed for the same key before it would cut a card's life short", async () => {
  const [home, early, late] = [temporaryFolder(), createCard(), createCard()];
  const certificate = async (card) => (await EidClient.select(card)).certificate();
  await open(home);
  now += 19 * YEAR;
  const first = await open(home);
  await first.certify(early);
  now += 6 * YEAR;
  const renewed = await open(home);
  await renewed.certify(late);
  expect(parseCertificate(await certificate(late)).notAfter).toBe(now + 10 * YEAR);
  expect((await open(home)).certificate).toEqual(renewed.certificate);
  for (const card of [early, late]) {
    for (const root of [first.certificate, renewed.certificate])
      verifyChain([await certificate(card)], { roots: [root], now });
  }
});

test("an expired root certifies nothing", async () => {
  const [home, card] = [temporaryFolder(), createCard()];
  const maker = await open(home);
  now += 31 * YEAR;
  await refused(maker.certify(card), "expired-authority");
  await refused(open(home), "expired-authority");
  expect((await (await EidClient.select(card)).info()).state).toBe("blank");
});

test("the published list is renewed halfway through its life", async () => {
  const home = temporaryFolder();
  const maker = await open(home);
  const first = published(home);
  now += 14 * DAY;
  await renewCrl(home, () => now);
  expect(published(home)).toEqual(first);
  now += 2 * DAY;
  await renewCrl(home, () => now);
  now += 29 * DAY;
  expect(await listed(maker, published(home))).toEqual([]);
});
