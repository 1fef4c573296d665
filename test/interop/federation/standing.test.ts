// What happens between the steps of a sign-in, and what a node keeps of it.
import { createCard } from "cardlet/card";
import { verifyCrl } from "../../../src/crypto/certificates.ts";
import { systemRandom as random } from "../../../src/crypto/random.ts";
import { DAY } from "../../../src/platform/clock.ts";
import { putCitizen } from "../../../src/services/federation/identity-provider/citizens.ts";
import { RevocationList } from "../../../src/services/federation/identity-provider/crl.ts";
import { prune } from "../../../src/services/federation/identity-provider/pruning.ts";
import {
  expiringTokens,
  issueToken,
  revokeToken,
} from "../../../src/services/federation/identity-provider/tokens.ts";
import { ServiceProvider } from "../../../src/services/federation/service-provider/service-provider.ts";
import { readAuthnRequest, writeResult } from "../../../src/services/federation/xml/index.ts";
import { carry, members } from "../../support/federation-members.ts";
import { ASK, enrol, LOADING, MARIA, signInBetween } from "../../support/federation-sign-in.ts";
import { code, refused } from "../../support/outcomes.ts";

let now, malta, italy, heir, card, flow;
const clock = () => now;
const rows = (table) => malta.db.selectFrom(table).selectAll().execute();

beforeAll(async () => {
  now = Date.UTC(2030, 0, 1);
  const urls = { italy: "https://127.0.0.1:2", heir: "https://127.0.0.1:2" };
  const nodes = await members(["malta", "italy"], { clock, urls, outsiders: ["heir"] });
  [malta, italy, heir] = nodes.map((node) => Object.assign(node, { clock, random }));
});

beforeEach(async () => {
  for (const table of ["transactions", "citizens", "certificates"])
    await malta.db.deleteFrom(table).execute();
  card = await enrol(malta);
  flow = signInBetween(malta, italy, card);
});

test("a phone is heard after its node's database has gone back to a backup", async () => {
  const [{ counter }] = await rows("certificates");
  expect(await flow.status()).toBe(100);
  await flow.ring();
  await malta.db.updateTable("certificates").set({ counter }).execute();
  now += 1000;
  expect(await flow.status()).toBe(100);
});

test.each([
  ["its token is revoked", () => revokeToken(malta, "1M"), -130],
  ["its token is replaced", () => issueToken(malta, "1M", createCard(), LOADING), -130],
  ["its level is lowered", () => putCitizen(malta, { ...MARIA, attributes: ["student"] }), -120],
])("a sign-in that is not yet collected ends when %s", async (_, change, status) => {
  const pending = await flow.begin();
  await flow.answer();
  await change();
  expect(await flow.poll(pending)).toMatchObject({ status, citizen: undefined });
});

test.each([
  ["another citizen", { homeId: "2M" }],
  ["below level 2", { attributes: ["student"] }],
  ["an attribute that", { attributes: ["academic", "\u009b2J"] }],
  ["a name that", { givenName: "A\u202eB" }],
  ["a name that", { surname: "B\n" }],
  ["a name that", { surname: "x".repeat(65) }],
])("status 100 with %s… is refused: %j", async (words, more) => {
  const request = async (xml) => {
    const { id, issuer } = readAuthnRequest(xml, () => italy.identity.signer.certificate);
    const to = { inResponseTo: id, audience: issuer, issuer: malta.identity.url, issued: now };
    const result = { ...to, status: 100, provider: { name: "m" }, citizen: { ...MARIA, ...more } };
    return writeResult(result, malta.identity.signer);
  };
  await refused(new ServiceProvider(italy, () => ({ request })).begin(ASK), "bad-answer", words);
});

test("one node's prompts leave another its first, and an outage uses up none", async () => {
  const cutOff = signInBetween(malta, italy, card);
  cutOff.gateway.send = () => Promise.reject(Object.assign(new Error(), { code: "down" }));
  expect(await code(cutOff.begin())).toBe("down");
  for (let i = 0; i < 5; i++) await flow.begin();
  const own = signInBetween(malta, malta, card);
  expect([await code(flow.begin()), await code(own.begin()), await code(own.begin())]).toEqual([
    "too-many-prompts",
    "accepted",
    "too-many-prompts",
  ]);
});

test("a member's requests take a bounded room, and are answered beyond it", async () => {
  await refused(flow.begin({ service: "x".repeat(9000) }), "bad-xml", "8 KiB");
  await refused(flow.begin({ homeId: "x".repeat(65) }), "bad-xml", "home ID");
  await flow.begin({ homeId: "nobody" });
  const [row] = await rows("transactions");
  const copy = (_, i) => ({
    ...row,
    request_id: `_${i}`,
    transaction_id: `${i}`,
    saml_request: "",
  });
  await malta.db
    .insertInto("transactions")
    .values(Array.from({ length: 999 }, copy))
    .execute();
  expect((await flow.begin({ homeId: "nobody" })).status).toBe(-110);
  expect(await rows("transactions")).toHaveLength(1000);
  expect(await flow.status()).toBe(100);
});

test("the CRL is kept until it changes or is half a day old, and loses what has expired", async () => {
  const list = new RevocationList(malta);
  const issuer = malta.identity.authority.certificate;
  const listed = async () => (await verifyCrl(await list.current(), { issuer, now })).revoked.size;
  const first = await list.current();
  now += 1000;
  expect(await list.current()).toBe(first);
  now += DAY;
  expect(await listed()).toBe(0);
  await revokeToken(malta, "1M");
  expect(await listed()).toBe(1);
  now += 5 * 365 * DAY;
  expect(await listed()).toBe(0);
});

test("pruning takes old transactions and spent certificates, and leaves a citizen's own", async () => {
  await flow.begin();
  now += 364 * DAY;
  const { serial } = await issueToken(malta, "1M", card, LOADING);
  await prune(malta);
  expect([await rows("transactions"), await rows("certificates")].map((all) => all.length)).toEqual(
    [1, 2],
  );
  expect(await expiringTokens(malta)).toBe(0);
  now += (5 * 365 - 89) * DAY;
  expect(await expiringTokens(malta)).toBe(1);
  now += 91 * DAY;
  await prune(malta);
  expect([await rows("transactions"), await rows("certificates")]).toMatchObject([
    [],
    [{ serial }],
  ]);
  expect((await flow.begin()).status).toBe(-130);
});

// Last, since it changes the members.
test("a revoked node collects -140 and nothing is kept, also once its URL is another's", async () => {
  const signed = await flow.begin();
  await flow.answer();
  const asking = await flow.begin();
  italy.down = true;
  const collect = async ({ id }) => /<AuthnStatus>(.*?)</.exec(await flow.home.result(id))[1];
  await carry([malta], { kind: "revoke-node", id: "italy" });
  await flow.answer();
  expect([await collect(signed), await collect(asking)]).toEqual(["-140", "-140"]);
  expect((await flow.begin()).status).toBe(-140);
  expect((await rows("transactions")).map(({ status }) => status)).toEqual([100, -140]);

  await carry([malta], { kind: "add-node", node: heir.entry });
  await heir.community.sync();
  expect(await collect(signed)).toBe("-140");
  expect(await signInBetween(malta, heir, card).status()).toBe(100);
});
