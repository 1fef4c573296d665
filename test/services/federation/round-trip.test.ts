// Two nodes, a real token and the least of a phone, with the wires in the test's hands.
import { toHex } from "cardlet/apdu";
import { createCard, overlay } from "cardlet/card";
import { encodeReply } from "../../../src/apdu/command-sets/mobile-id-messages.ts";
import { CommandType } from "../../../src/apdu/toolkit/messages.ts";
import { parseCertificate, verifyChain, verifyCrl } from "../../../src/crypto/certificates.ts";
import { KeyPair } from "../../../src/crypto/p256.ts";
import { systemRandom } from "../../../src/crypto/random.ts";
import { putCitizen } from "../../../src/services/federation/identity-provider/citizens.ts";
import { RevocationList } from "../../../src/services/federation/identity-provider/crl.ts";
import { IdentityProvider } from "../../../src/services/federation/identity-provider/identity-provider.ts";
import {
  issueToken,
  messageKey,
  revokeToken,
} from "../../../src/services/federation/identity-provider/tokens.ts";
import { findTransaction } from "../../../src/services/federation/identity-provider/transactions.ts";
import { ServiceProvider } from "../../../src/services/federation/service-provider/service-provider.ts";
import { apdu } from "../../support/cards.ts";
import { carry, members } from "../../support/federation-members.ts";
import { agree, envelope, PROFILE, SETTINGS } from "../../support/mobile-id.ts";
import { code } from "../../support/outcomes.ts";

const CITIZEN = {
  homeId: "123456M",
  givenName: "Ċensa <b>",
  surname: "Example",
  phone: "+356 7900 0001",
};
const sim = { transmit: async () => Uint8Array.of(0x90, 0x00) };
let now, nodes, malta, greece, home, relying, phone, serial, inbox, wire;

// Founding a federation takes a while, so it is done again only after a test that voted.
let voted = true;
const clock = () => now;
beforeEach(async () => {
  now = Date.UTC(2030, 0, 1);
  if (voted) nodes = await members(["malta", "greece", "estonia"], { clock });
  voted = false;
  for (const table of ["transactions", "citizens", "certificates"])
    await nodes[0].db.deleteFrom(table).execute();
  [malta, greece] = nodes.map((node) => ({ ...node, clock, random: systemRandom }));
  inbox = [];
  home = new IdentityProvider(malta, { send: async (to, data) => void inbox.push({ to, data }) });
  wire = { requests: [], results: [], alter: (xml) => xml };
  const back = (xml) => (wire.results.push(xml), wire.alter(xml));
  relying = new ServiceProvider(greece, () => ({
    request: (xml) => (wire.requests.push(xml), home.request(xml).then(back)),
    result: (id) => home.result(id).then(back),
  }));
  await putCitizen(malta, { ...CITIZEN, attributes: ["Student", "academic"] });
  const card = createCard();
  ({ serial } = await issueToken(malta, "123456m", card, SETTINGS));
  card.reset();
  phone = overlay(card, sim);
  await apdu(phone, PROFILE);
});

const begin = (more) =>
  relying.begin({
    homeNode: "Malta",
    homeId: " 123456m",
    level: 2,
    service: "Βιβλιοθήκη",
    ...more,
  });
const poll = ({ id }) => relying.poll("malta", id);
/** The phone takes its next SMS. Gives what it showed, and its answer. */
const ring = async (options, at = phone) =>
  agree(at, await apdu(at, envelope(inbox.shift().data)), options);
async function roundTrip(options) {
  const pending = await begin();
  await home.receive((await ring(options)).sms);
  return poll(pending);
}

test("100: the citizen signs what the phone shows, and gets a receipt", async () => {
  const pending = await begin();
  expect([pending.status, pending.citizen, inbox[0].to]).toEqual([50, undefined, "35679000001"]);
  const { texts, sms } = await ring();
  expect(texts[0]).toContain("Βιβλιοθήκη\nat Greece");
  expect(texts[0].replace(/[\s-]/g, "")).toContain(pending.transaction);
  expect((await poll(pending)).status).toBe(50);
  await home.receive(sms);
  expect(await poll(pending)).toMatchObject({
    status: 100,
    provider: { name: "Malta" },
    citizen: { homeId: "123456M", givenName: "Ċensa <b>", attributes: ["student", "academic"] },
  });
  expect((await ring()).texts).toHaveLength(1);
  expect((await findTransaction(malta.db, pending.transaction)).saml_response).toMatch(
    /status:Success.*Assertion/s,
  );
});

test.each([
  ["a cancel", { results: { [CommandType.GetInput]: 0x10 } }, -100],
  ["a wrong PIN", { pin: "0000" }, -100],
  ["silence", { results: { [CommandType.GetInput]: 0x12 } }, 0],
])("%s ends it, with no personal data and no receipt", async (_, options, status) => {
  expect(await roundTrip(options)).toEqual(expect.objectContaining({ status, citizen: undefined }));
  expect(wire.results.join()).not.toMatch(/Example|123456/);
  expect(inbox).toEqual([]);
});

test("-100: a blocked PIN refuses even the right one", async () => {
  for (let i = 0; i < 3; i++) await roundTrip({ pin: "0000" });
  expect((await roundTrip()).status).toBe(-100);
});

test("0: a phone without the overlay never answers", async () => {
  const pending = await begin();
  expect((await ring({}, sim)).sms).toBeUndefined();
  now += 119_000;
  expect((await poll(pending)).status).toBe(50);
  now += 1000;
  expect((await poll(pending)).status).toBe(0);
});

test("-110, -120 and -130 come without a prompt", async () => {
  await putCitizen(malta, { ...CITIZEN, homeId: "NO-TOKEN", attributes: ["academic"] });
  const answers = [
    await begin({ homeId: "nobody" }),
    await begin({ level: 3 }),
    await begin({ homeId: "no-token" }),
  ];
  await revokeToken(malta, "123456M");
  expect([...answers, await begin()].map(({ status }) => status)).toEqual([-110, -120, -130, -130]);
  expect(inbox).toEqual([]);
  expect(wire.results.join()).not.toContain("Example");
});

test("-130: a certificate that is revoked while the phone asks is on the CRL, and signs nobody in", async () => {
  const { authority, root } = malta.identity;
  const der = Buffer.from(
    (await malta.db.selectFrom("certificates").select("der").executeTakeFirst()).der,
    "hex",
  );
  expect(verifyChain([der, authority.certificate], { roots: [root], now }).serial).toBe(serial);
  const pending = await begin();
  await issueToken(malta, "123456M", createCard(), SETTINGS);
  await home.receive((await ring()).sms);
  expect((await poll(pending)).status).toBe(-130);
  const { revoked } = await verifyCrl(await new RevocationList(malta).current(), {
    issuer: authority.certificate,
    now,
  });
  expect([...revoked]).toEqual([parseCertificate(der).serial]);
});

test("a level that the community changes applies at once", async () => {
  voted = true;
  await carry(nodes, { kind: "attribute", id: "academic", level: 3 });
  expect((await begin({ level: 3 })).status).toBe(50);
});

test.each([0, 1])("-140: node %i of the two is voted out", async (index) => {
  voted = true;
  await nodes[index].voteOut();
  expect((await begin()).status).toBe(-140);
  expect(inbox).toEqual([]);
});

test("a late SMS changes nothing", async () => {
  const pending = await begin();
  const { sms } = await ring();
  now += 120_000;
  await home.receive(sms);
  expect([(await poll(pending)).status, inbox]).toEqual([0, []]);
});

test("a duplicate SMS gives one receipt, and does not answer the next request", async () => {
  await begin();
  const { sms } = await ring();
  await Promise.all([home.receive(sms), home.receive(sms)]);
  expect(inbox.splice(0)).toHaveLength(1);
  const next = await begin();
  await home.receive(sms);
  expect((await poll(next)).status).toBe(50);
});

test("a forged SMS neither confirms nor cancels, and the message key alone signs nobody in", async () => {
  const pending = await begin();
  const transaction = Buffer.from(pending.transaction, "hex");
  const { to_sign } = await findTransaction(malta.db, pending.transaction);
  const signature = KeyPair.generate(systemRandom).sign(Buffer.from(to_sign, "hex"), systemRandom);
  const reply = (key, outcome) =>
    encodeReply(key, {
      transaction,
      outcome,
      signature: outcome === "signed" ? signature : undefined,
    });
  for (const forged of [
    reply(SETTINGS.key, "signed"),
    reply(SETTINGS.key, "cancelled"),
    new Uint8Array(3),
  ]) {
    await home.receive(forged);
  }
  expect((await poll(pending)).status).toBe(50);
  await home.receive(reply(messageKey(malta, serial), "signed"));
  expect((await poll(pending)).status).toBe(-100);
});

test("a SAML request that is replayed, altered, stale, for another node or has a DTD is refused", async () => {
  await begin();
  const [xml] = wire.requests;
  const elsewhere = new IdentityProvider({ ...malta, ...nodes[2] }, {});
  expect(await code(home.request(xml))).toBe("replayed-request");
  expect(await code(home.request(xml.replace("level:2", "level:1")))).toBe("bad-signature");
  expect(
    await code(home.request(`<!DOCTYPE x [<!ENTITY e "e">]>${xml.replace(/^<\?.*?\?>/, "")}`)),
  ).toBe("bad-xml");
  expect(await code(elsewhere.request(xml))).toBe("misdirected");
  now += 301_000;
  expect(await code(home.request(xml))).toBe("stale-message");
  expect(inbox).toHaveLength(1);
});

test("an SSPML result that is replayed, altered or stale is refused", async () => {
  const done = await roundTrip();
  const success = wire.results.at(-1);
  const pending = await begin();
  wire.alter = () => success;
  expect(await code(poll(pending))).toBe("misdirected");
  wire.alter = (xml) => xml.replace(">50<", ">100<");
  expect(await code(poll(pending))).toBe("bad-signature");
  wire.alter = () => success;
  now += 301_000;
  expect(await code(poll(done))).toBe("stale-message");
  now += 300_000;
  expect(await code(poll(done))).toBe("unknown-request");
});

test("a citizen is prompted five times in ten minutes, also when requests race", async () => {
  const outcomes = await Promise.all(Array.from({ length: 7 }, () => code(begin())));
  expect(outcomes.filter((outcome) => outcome === "too-many-prompts")).toHaveLength(2);
  expect(new Set(inbox.map(({ data }) => toHex(data))).size).toBe(5);
  now += 600_000;
  expect((await begin()).status).toBe(50);
});

test.each([{ surname: "a\x07" }, { phone: "079" }, { attributes: ["wizard"] }])(
  "a citizen with %j is refused",
  async (more) => {
    expect(await code(putCitizen(malta, { ...CITIZEN, attributes: [], ...more }))).toBe(
      "bad-option",
    );
  },
);
