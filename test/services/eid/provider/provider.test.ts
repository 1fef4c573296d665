import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { base64url, SignJWT, UnsecuredJWT } from "jose";
import { sql } from "kysely";
import { fromHex, toHex, utf8 } from "../../../../src/platform/bytes.ts";
import { boundChallenge, presentationHash } from "../../../../src/services/eid/proofs.ts";
import { Accounts } from "../../../../src/services/eid/provider/accounts.ts";
import { openProvider } from "../../../../src/services/eid/provider/provider.ts";
import { migrations } from "../../../../src/services/eid/provider/schema.ts";
import { openEmbedded } from "../../../../src/services/party.ts";
import { temporaryFolder } from "../../../support/cards.ts";
import { ROOT } from "../../../support/cli.ts";
import { closing } from "../../../support/closing.ts";
import { refused } from "../../../support/outcomes.ts";
import { BANK, market, pliantIssuer, SHOP } from "../../../support/provider.ts";

const PERMANENT = { temporary: false, client: "192.0.2.1" };

async function database(path) {
  const db = await openEmbedded(path, migrations);
  closing({ close: () => db.destroy() });
  return db;
}

async function signedIn(options) {
  const world = await market(options);
  const { agent, shop, card } = world;
  await agent.enroll(shop);
  await agent.enroll(shop, { label: "other" });
  const { session } = await agent.signIn(shop);
  const [owner, other] = await card.accounts();
  const buy = async (token) =>
    (await shop.link.act({ action: "buy", query: "wine", session, token: await token })).result;
  async function proof(sign, origin = SHOP) {
    const { challenge } = await shop.link.challenge();
    return { challenge, proof: toHex(await sign(boundChallenge(origin, challenge))) };
  }
  return { ...world, owner, other, buy, proof };
}

test("the application gets only the attributes that its policy names", async () => {
  const { bank, owner, buy } = await signedIn();
  expect(await buy(bank.mint(owner, { age_over_18: true, town: "RALEIGH", pet: "cat" }))).toEqual({
    action: "buy",
    query: "wine",
    pseudonym: toHex(owner.pseudonym),
    attributes: { age_over_18: true, town: "RALEIGH" },
    issuer: BANK,
  });
});

test("no token but a good one reaches the application", async () => {
  const granted = [];
  const { bank, owner, other, buy, clock } = await signedIn({ onAction: (a) => granted.push(a) });
  const now = clock() / 1000;
  const adult = (claims) => bank.mint(owner, { age_over_18: true, ...claims });
  const claims = { ...bank.claimsFor(owner), age_over_18: true };
  const pinned = utf8(JSON.stringify(bank.description.key));
  const cases = {
    expired: [adult({ iat: now - 300, exp: now }), "token-expired"],
    endless: [adult({ exp: undefined }), "bad-token"],
    "long-lived": [adult({ exp: now + 601 }), "bad-token"],
    postdated: [adult({ iat: now + 61, exp: now + 300 }), "bad-token"],
    none: [new UnsecuredJWT(claims).encode(), "bad-token"],
    HS256: [new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).sign(pinned), "bad-token"],
    garbage: ["a.b.c", "bad-token"],
    stranger: [(await pliantIssuer(clock, "https://x.example")).mint(owner), "untrusted-issuer"],
    impostor: [(await pliantIssuer(clock)).mint(owner), "untrusted-issuer"],
    "other pseudonym": [bank.mint({ ...owner, pseudonym: other.pseudonym }), "wrong-owner"],
    "other key": [bank.mint({ ...owner, publicKey: other.publicKey }), "wrong-owner"],
    "no key": [adult({ cnf: undefined }), "wrong-owner"],
    minor: [adult({ age_over_18: false }), "policy-not-met"],
    quoted: [adult({ age_over_18: "true" }), "policy-not-met"],
    elsewhere: [adult({ town: "Durham" }), "policy-not-met"],
    ageless: [bank.mint(owner, {}), "attribute-missing"],
    "another site's": [adult({ aud: "https://x.example" }), "bad-token"],
    escape: [adult({ town: "Raleigh\n" }), "bad-token"],
    absent: [undefined, "attribute-missing"],
  };
  for (const [name, [token, code]] of Object.entries(cases)) {
    expect([name, await buy(token).catch((error) => error.code)]).toEqual([name, code]);
  }
  expect(granted).toEqual([]);
  await buy(adult({}));
  expect(granted).toHaveLength(1);
});

test("an issuer may be pinned with its old key and its new one", async () => {
  const [old, fresh] = [await pliantIssuer(), await pliantIssuer()];
  const buy = {
    attributes: [{ name: "age_over_18" }],
    issuers: [old.description, fresh.description],
  };
  const world = await signedIn({ actions: { buy }, clock: Date.now });
  for (const issuer of [old, fresh]) {
    expect(await world.buy(issuer.mint(world.owner))).toMatchObject({ issuer: BANK });
  }
});

test("a sign-in works once, and only at the origin that it was made for", async () => {
  const { shop, card, owner, proof } = await signedIn();
  const sign = (bound) => card.authenticate(owner.name, bound);
  await refused(shop.link.signIn(await proof(sign, "https://relay.example")), "bad-signature");
  const request = await proof(sign);
  await shop.link.signIn(request);
  await refused(shop.link.signIn(request), "bad-challenge");
});

test("an end-to-end signature covers action, query and token, and works once", async () => {
  const { shop, card, bank, owner } = await signedIn();
  const shown = { action: "buy", query: "1 bottle", token: await bank.mint(owner) };
  async function signed() {
    const { challenge } = await shop.link.challenge();
    const hash = presentationHash(SHOP, { ...shown, challenge });
    return { ...shown, challenge, proof: toHex(await card.signData(owner.name, hash)) };
  }
  const token = await bank.mint(owner, { age_over_18: true, town: "Raleigh" });
  for (const change of [{ action: "browse" }, { query: "9 bottles" }, { token }]) {
    await refused(shop.link.act({ ...(await signed()), ...change }), "bad-signature");
  }
  const request = await signed();
  expect((await shop.link.act(request)).result).toMatchObject({ query: "1 bottle" });
  await refused(shop.link.act(request), "bad-challenge");
});

test("a session ends after 15 minutes, and a temporary account after an hour", async () => {
  const { shop, card, bank, owner, time, buy, proof, agent } = await signedIn();
  const enrollment = await proof((bound) => card.serviceEnroll("t", bound, true));
  await shop.link.enroll({ ...enrollment, temporary: true });
  const signIn = async () => shop.link.signIn(await proof((b) => card.authenticate("t", b)));
  time.now += 15 * 60_000;
  await refused(buy(bank.mint(owner)), "bad-session");
  time.now += 44 * 60_000;
  const { session } = await signIn();
  time.now += 60_000;
  await refused(signIn(), "unknown-account");
  await refused(shop.link.act({ action: "browse", query: "", session }), "bad-session");
  await agent.signIn(shop);
});

test("a malformed request is refused with the field at fault", async () => {
  const { link } = (await market()).shop;
  const act = { action: "browse", query: "", session: "00".repeat(32) };
  for (const method of ["enroll", "signIn", "act"]) {
    for (const body of [undefined, null, [], "x", {}])
      await refused(link[method](body), "bad-request");
  }
  await expect(link.act({ ...act, query: "x".repeat(2049) })).rejects.toThrow(/at query/);
  await expect(link.act({ ...act, session: 7 })).rejects.toThrow(/at session/);
  await expect(link.act({ ...act, session: undefined })).rejects.toThrow(/at challenge/);
  await refused(link.act({ ...act, action: "constructor" }), "unknown-action");
});

test("accounts outlast a restart", async () => {
  const home = temporaryFolder();
  const { shop, agent, terms } = await market({ home });
  const { pseudonym } = await agent.enroll(shop);
  const link = closing(await openProvider({ ...terms, home }));
  expect(await agent.signIn({ origin: SHOP, link })).toMatchObject({ pseudonym });
});

test("a database of version 1 opens, and none of its accounts can be taken over", async () => {
  const home = temporaryFolder();
  mkdirSync(join(home, "eid/provider"), { recursive: true });
  copyFileSync(
    join(ROOT, "test/fixtures/eid-provider/accounts-v1.db"),
    join(home, "eid/provider/accounts.db"),
  );
  const accounts = new Accounts(await database(join(home, "eid/provider/accounts.db")));
  const pseudonym = fromHex("11".repeat(16));
  await refused(accounts.add({ pseudonym, publicKey: fromHex("04") }, PERMANENT), "account-exists");
  expect(toHex((await accounts.byPseudonym(pseudonym)).publicKey)).toBe(`04${"22".repeat(64)}`);
});

test("a token may be presented again, unless tokens are single-use", async () => {
  const lenient = await signedIn();
  const reused = await lenient.bank.mint(lenient.owner);
  for (let i = 0; i < 2; i++) await lenient.buy(reused);

  const { bank, owner, buy } = await signedIn({ singleUseTokens: true });
  const token = await bank.mint(owner);
  await buy(token);
  await refused(buy(token), "token-spent");
  const order = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
  const twin = token.replace(/[^.]*$/, (encoded) => {
    const [r, s] = toHex(base64url.decode(encoded)).match(/.{64}/g);
    const negated = (order - BigInt(`0x${s}`)).toString(16).padStart(64, "0");
    return base64url.encode(fromHex(r + negated));
  });
  await refused(buy(twin), "token-spent");
  await buy(bank.mint(owner));
});

/** Accounts whose `table` holds `rows` places of PERMANENT's client beside that of account 1. */
async function crowded(table, rows, kind) {
  const [db, time] = [await database(), { now: 0 }];
  const accounts = new Accounts(db, { clock: () => time.now++ });
  const key = (n) => ({ pseudonym: Uint8Array.of(n), publicKey: Uint8Array.of(4) });
  await accounts.add(key(1), kind);
  await sql`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${rows})
    insert into ${sql.table(table)} select 'row ' || i, ${kind.client}, 3600001 from n`.execute(db);
  return { db, time, accounts, key };
}

test("a client that fills the temporary accounts loses its oldest to a newcomer", async () => {
  const flood = { ...PERMANENT, temporary: true };
  const { accounts, key } = await crowded("leases", 9_999, flood);
  await refused(accounts.add(key(2), flood), "too-many-accounts");
  await accounts.add(key(3), { temporary: true, client: "192.0.2.2" });
  await refused(accounts.byPseudonym(key(1).pseudonym), "unknown-account");
  await refused(accounts.startSession(key(1).pseudonym, key(9).pseudonym), "unknown-account");
  expect(await accounts.byPseudonym(key(3).pseudonym)).toEqual(key(3));
});

test("a client adds 1,000 permanent accounts an hour, and pruning keeps those alone", async () => {
  const { db, time, accounts, key } = await crowded("enrollments", 999, PERMANENT);
  await refused(accounts.add(key(2), PERMANENT), "too-many-accounts");
  await accounts.add(key(3), { ...PERMANENT, client: "192.0.2.2" });
  await accounts.add(key(4), { ...PERMANENT, temporary: true });
  time.now += 3_600_000;
  await accounts.prune();
  const rows = (table) => db.selectFrom(table).selectAll().execute();
  expect([await rows("leases"), await rows("enrollments")]).toEqual([[], []]);
  expect((await rows("accounts")).map(({ pseudonym }) => pseudonym)).toEqual(["01", "03"]);
  await accounts.add(key(2), PERMANENT);
});

test("a policy's lists are refused for their length, before any entry is looked at", async () => {
  const many = (length) => Array(length).fill(7);
  for (const [actions, limit] of [
    [{ a: { attributes: many(17), issuers: [] } }, /attributes: .*16/],
    [{ a: { attributes: [], issuers: many(33) } }, /issuers: .*32/],
    [{ a: { attributes: [{ name: "n", oneOf: many(257) }], issuers: [] } }, /oneOf: .*256/],
    [{ ...many(65) }, /actions: .*64/],
  ]) {
    await expect(openProvider({ origin: SHOP, name: "Shop", actions })).rejects.toThrow(limit);
  }
});
