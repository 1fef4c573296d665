import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt, importJWK, jwtVerify } from "jose";
import { fromHex, toHex } from "cardlet/apdu";
import { toJwk } from "../../../../src/crypto/p256.ts";
import { codeHash } from "../../../../src/services/eid/issuer/activation-codes.ts";
import { openIssuer } from "../../../../src/services/eid/issuer/issuer.ts";
import { temporaryFolder } from "../../../support/cards.ts";
import { ROOT } from "../../../support/cli.ts";
import { closing } from "../../../support/closing.ts";
import { backUp, factory } from "../../../support/eid.ts";
import {
  boundIssuer as setUp,
  enroll,
  IDENTITY,
  PEOPLE,
  tokenFor,
  tokenRequest,
} from "../../../support/issuer.ts";
import { refused } from "../../../support/outcomes.ts";

const DAY = 86_400_000;

/** All of the issuer's files, the database's log among them. */
function storedBytes(home) {
  const folder = join(home, "eid/issuer");
  return readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), "latin1"))
    .join();
}

test("a token holds the owner, the attributes asked for, and nothing else", async () => {
  const { world, issuer, bob } = await setUp();
  const token = await tokenFor(issuer, bob, ["town", "age_over_18", "age_over_65"]);
  const key = await importJWK((await issuer.describe()).key, "ES256");
  const { payload, protectedHeader } = await jwtVerify(token, key, {
    currentDate: new Date(world.now),
  });
  const [shop] = await bob.accounts();
  expect(protectedHeader).toEqual({ alg: "ES256", typ: "JWT" });
  expect(payload).toEqual({
    iss: IDENTITY.origin,
    sub: toHex(shop.pseudonym),
    cnf: { jwk: toJwk(shop.publicKey) },
    iat: world.now / 1000,
    exp: world.now / 1000 + 300,
    town: "Écu",
    age_over_18: true,
    age_over_65: false,
  });
});

test("an activation code works once, however it is typed, and is stored only as a hash", async () => {
  const home = temporaryFolder();
  const { issuer, holder, spent } = await setUp(home);
  const alice = await holder();
  await refused(enroll(issuer, alice, spent, "first"), "bad-activation-code");
  const code = await issuer.activationCode("alice");
  const stored = storedBytes(home);
  expect(stored).toContain(codeHash(code));
  for (const form of [code, code.replaceAll("-", "")]) expect(stored).not.toContain(form);
  const typed = code.toLowerCase().replaceAll("-", " ").replaceAll("0", "O").replaceAll("1", "l");
  await enroll(issuer, alice, ` ${typed}\n`);
  expect(decodeJwt(await tokenFor(issuer, alice)).age_over_18).toBe(false);
});

test("an activation code ends after 14 days, or when another is made", async () => {
  const { world, issuer, holder } = await setUp();
  const alice = await holder();
  const [replaced, code] = [
    await issuer.activationCode("alice"),
    await issuer.activationCode("alice"),
  ];
  await refused(enroll(issuer, alice, replaced, "a"), "bad-activation-code");
  world.now += 14 * DAY;
  await refused(enroll(issuer, alice, code, "b"), "bad-activation-code");
  await refused(issuer.activationCode("nobody"), "unknown-person");
});

test("a card serves one person, and the refusal does not spend the code", async () => {
  const { issuer, holder, bob } = await setUp();
  const code = await issuer.activationCode("alice");
  await refused(enroll(issuer, bob, code, "second"), "card-taken");
  await expect(enroll(issuer, await holder(), code)).resolves.toHaveLength(16);
});

test("a new code rebinds a person and ends the old binding", async () => {
  const { issuer, holder, bob } = await setUp();
  const newer = await holder();
  await enroll(issuer, newer, await issuer.activationCode("bob"));
  await refused(tokenFor(issuer, bob), "unknown-account");
  expect(decodeJwt(await tokenFor(issuer, newer)).age_over_18).toBe(true);
});

test("a successor is accepted only once the bound card is on the CRL", async () => {
  const { world, manufacturer, issuer, holder, bob } = await setUp();
  const spare = await holder();
  await backUp(bob, spare);
  world.crl = await manufacturer.crl();
  await spare.succeed(await manufacturer.succession(bob.cardId, spare.cardId));
  await refused(tokenFor(issuer, spare), "other-card");
  world.crl = undefined;
  expect(decodeJwt(await tokenFor(issuer, spare)).age_over_18).toBe(true);
  await refused(tokenFor(issuer, bob), "card-revoked");
  await refused(enroll(issuer, spare, await issuer.activationCode("alice"), "b"), "card-taken");
});

test("a successor that another person has bound does not get the account", async () => {
  const { manufacturer, issuer, holder, bob } = await setUp();
  const spare = await holder();
  await backUp(bob, spare);
  await spare.succeed(await manufacturer.succession(bob.cardId, spare.cardId));
  await enroll(issuer, spare, await issuer.activationCode("alice"), "hers");
  await refused(tokenFor(issuer, spare), "card-taken");
});

test("a CRL that is stale, another's or damaged stops all tokens", async () => {
  const { world, manufacturer, issuer, bob } = await setUp();
  world.crl = await manufacturer.crl();
  await tokenFor(issuer, bob);
  world.now += 31 * DAY;
  await refused(tokenFor(issuer, bob), "stale-crl");
  world.crl = await (await factory({ clock: () => world.now })).manufacturer.crl();
  await refused(tokenFor(issuer, bob), "bad-crl");
  world.crl = fromHex("3000");
  await refused(tokenFor(issuer, bob), "bad-crl");
});

test("a card that is another manufacturer's or out of date is refused", async () => {
  const { world, issuer, bob } = await setUp();
  const foreign = await (await factory()).holder();
  await refused(
    enroll(issuer, foreign, await issuer.activationCode("alice")),
    "untrusted-certificate",
  );
  world.now += 11 * 365 * DAY;
  await refused(tokenFor(issuer, bob), "certificate-expired");
});

test("a request counts once, for the attributes and the certificate that signed it", async () => {
  const { issuer, holder, bob } = await setUp();
  const ask = () => tokenRequest(issuer, bob, ["town"]);
  const request = await ask();
  await issuer.token(request);
  await refused(issuer.token(request), "bad-challenge");
  await refused(issuer.token({ ...(await ask()), attributes: ["birth_date"] }), "bad-signature");
  const certificate = toHex(await (await holder()).certificate());
  await refused(issuer.token({ ...(await ask()), certificate }), "bad-countersignature");
  for (const change of [{ proof: "xyz" }, { attributes: "town" }, { challenge: undefined }]) {
    await refused(issuer.token({ ...(await ask()), ...change }), "bad-request");
  }
  await refused(issuer.enroll(null), "bad-request");
});

test("an import is all or nothing, and an update keeps the card", async () => {
  const { issuer, bob } = await setUp();
  const moved = `${PEOPLE.replace("Écu", "Mockford")}carol,Carol,Example,01/02/2000,A,B`;
  await refused(issuer.importPeople(moved), "ambiguous-date");
  expect(decodeJwt(await tokenFor(issuer, bob, ["town"])).town).toBe("Écu");
  expect(await issuer.importPeople(moved, { dateOrder: "dmy" })).toMatchObject({
    added: 1,
    updated: 2,
  });
  expect(decodeJwt(await tokenFor(issuer, bob, ["town"])).town).toBe("Mockford");
});

test("a home of version 1 opens, with its key and its people", async () => {
  const home = temporaryFolder();
  cpSync(join(ROOT, "test/fixtures/issuer-v1"), home, { recursive: true });
  const { manufacturer } = await factory();
  const issuer = closing(await openIssuer({ ...IDENTITY, home, manufacturer }));
  const pinned = JSON.parse(readFileSync(join(home, "issuer.json"), "utf8"));
  expect((await issuer.describe()).key).toEqual(pinned.key);
  expect(await issuer.importPeople(PEOPLE)).toMatchObject({ added: 0, updated: 2 });
});

test("a lost key is replaced only once its public half is removed too", async () => {
  const home = temporaryFolder();
  const { manufacturer } = await factory();
  const key = async () =>
    (await closing(await openIssuer({ ...IDENTITY, home, manufacturer })).describe()).key;
  const pinned = await key();
  rmSync(join(home, "eid/issuer/signing-key.json"));
  await refused(key(), "missing-key", "signing-key.json");
  rmSync(join(home, "eid/issuer/signing-key.pub"));
  expect(await key()).not.toEqual(pinned);
});

test("a CRL older than one that was seen is refused, also of the same second and after a restart", async () => {
  const { world, manufacturer, issuer, options, bob } = await setUp(temporaryFolder());
  const older = await manufacturer.crl();
  await manufacturer.revoke(bob.cardId);
  await refused(tokenFor(issuer, bob), "card-revoked");
  world.crl = older;
  await refused(tokenFor(issuer, bob), "older-crl");
  await issuer.close();
  const restarted = closing(await openIssuer(options));
  await refused(tokenFor(restarted, bob), "older-crl");
  world.crl = undefined;
  await refused(tokenFor(restarted, bob), "card-revoked");
});

test("a request is not refused because a later one brought a newer list", async () => {
  const { world, issuer, bob } = await setUp();
  world.meanwhile = () => tokenFor(issuer, bob);
  expect(decodeJwt(await tokenFor(issuer, bob)).age_over_18).toBe(true);
});

test("a card that is revoked during its request gets no token and spends no code", async () => {
  const { world, manufacturer, issuer, holder, bob } = await setUp();
  world.meanwhile = () => manufacturer.revoke(bob.cardId);
  await refused(tokenFor(issuer, bob), "card-revoked");
  const [lost, code] = [await holder(), await issuer.activationCode("alice")];
  world.meanwhile = () => manufacturer.revoke(lost.cardId);
  await refused(enroll(issuer, lost, code), "card-revoked");
  await enroll(issuer, await holder(), code);
});

test.each(["unbind", "removePerson"])(
  "%s stops a token and a code that are under way",
  async (end) => {
    const { world, issuer, holder, bob } = await setUp();
    // At the second reading of the list, the binding has been read and the token signed.
    world.meanwhile = () => (world.meanwhile = () => issuer[end]("bob"));
    await refused(tokenFor(issuer, bob), "unknown-account");
    const code = await issuer.activationCode("alice");
    world.meanwhile = () => issuer[end]("alice");
    await refused(enroll(issuer, await holder(), code), "bad-activation-code");
  },
);

test("an unbound card may serve another person, and its backup inherits nothing", async () => {
  const { manufacturer, issuer, holder, bob } = await setUp();
  const spare = await holder();
  await backUp(bob, spare);
  const ended = await issuer.unbind(bob.cardId.toLowerCase());
  expect(ended).toEqual({ personId: "bob", cardId: bob.cardId });
  expect(await issuer.unbind(" bob ")).toEqual({ personId: "bob", cardId: null });
  await refused(issuer.unbind("Bob"), "unknown-person");
  await enroll(issuer, bob, await issuer.activationCode("alice"), "hers");
  await spare.succeed(await manufacturer.succession(bob.cardId, spare.cardId));
  await refused(tokenFor(issuer, spare), "unknown-account");
});

test("a removed person is erased from the files, and comes back without a card", async () => {
  const home = temporaryFolder();
  const { issuer, bob } = await setUp(home);
  expect(storedBytes(home)).toContain("1985-11-23");
  await issuer.removePerson("bob");
  expect(storedBytes(home)).not.toContain("1985-11-23");
  await refused(issuer.removePerson("bob"), "unknown-person");
  expect(await issuer.importPeople(PEOPLE)).toMatchObject({ added: 1, updated: 1 });
  await refused(tokenFor(issuer, bob), "unknown-account");
});

test("an expired card is told the way on, and that way keeps its accounts", async () => {
  const { world, manufacturer, issuer, holder, bob } = await setUp();
  world.now += 11 * 365 * DAY;
  await expect(tokenFor(issuer, bob)).rejects.toMatchObject({
    message: "the certificate of the card expired on 2036-05-29",
    hint: expect.stringContaining("cardlet eid backup"),
  });
  const heir = await holder();
  await backUp(bob, heir);
  await heir.succeed(await manufacturer.succession(bob.cardId, heir.cardId));
  expect(decodeJwt(await tokenFor(issuer, heir)).age_over_18).toBe(true);
});

test("too many attributes are refused for their number, before any is looked at", async () => {
  const { issuer, bob } = await setUp();
  const attributes = Array(33).fill(7);
  const request = { ...(await tokenRequest(issuer, bob, [])), attributes };
  await expect(issuer.token(request)).rejects.toThrow(/at attributes: .*32/);
});
