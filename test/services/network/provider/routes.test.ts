import { randomBytes } from "node:crypto";
import { jest } from "@jest/globals";
import { toHex, utf8 } from "../../../../src/platform/bytes.ts";
import {
  addProvider,
  issueCredentials,
  listProviders,
  renewProvider,
  revokeProvider,
} from "../../../../src/services/network/provider/registration.ts";
import { MAX_CONTAINER_SIZE } from "../../../../src/services/network/storage/containers.ts";
import { world } from "../../../support/keysets.ts";
import { refused } from "../../../support/outcomes.ts";
import { percentEncoded, providerWorld, signedIn, text } from "../../../support/provider-api.ts";

test("a clone has the same PUID and container, and another provider or user has not", async () => {
  const { shop, token, ticket, signIn, provider, cloneOf, personalized } = await signedIn();
  await shop.write(ticket, "note");
  const puid = await shop.puid(ticket);
  const clone = await signIn(await cloneOf(token));
  expect([await shop.puid(clone), await text(shop.read(clone))]).toEqual([puid, "note"]);
  const bank = await provider("bank");
  for (const [client, user] of [
    [bank, token],
    [shop, await personalized()],
  ]) {
    const other = await signIn(user, client);
    expect(await client.puid(other)).not.toBe(puid);
    expect(await client.read(other)).toBeUndefined();
  }
  await expect(bank.read(ticket)).rejects.toThrow(/ticket/);
});

test("a ticket opens nothing before sign-in, after put or finalize, or once expired", async () => {
  const { shop, ticket, time, token, signIn } = await signedIn();
  const unanswered = await shop.getTicket();
  expect(unanswered).toEqual({ ticket: expect.stringMatching(/^shop:/), ttl: 600 });
  await expect(shop.puid(unanswered.ticket)).rejects.toThrow(/ticket/);
  const puid = await shop.puid(ticket);
  const next = await shop.putTicket(ticket, { ttl: 30 });
  await expect(shop.puid(ticket)).rejects.toThrow(/ticket/);
  expect([next.ttl, await shop.puid(next.ticket, { finalize: true })]).toEqual([30, puid]);
  await expect(shop.puid(next.ticket)).rejects.toThrow(/ticket/);
  const late = await signIn(token);
  time.now += 601_000;
  await expect(shop.puid(late)).rejects.toThrow(/ticket/);
});

test("flags are checked against what the user did, and c and m are refused by name", async () => {
  const { shop, ticket, token, signIn } = await signedIn();
  await expect(shop.puid(ticket, { accessCode: true })).rejects.toThrow(/access code/);
  await expect(shop.putTicket(ticket, { accessCode: true })).rejects.toThrow(/access code/);
  await refused(shop.sessionKey(ticket), "no-session-key");
  expect(await shop.sessionKey(await signIn(token, shop, { sessionKey: true }))).toHaveLength(32);
  for (const flag of ["c", "m"]) {
    const { result, data } = (await shop.send(`/get.json?auth_type=${flag}`)).json();
    expect([result, data]).toEqual([false, expect.stringMatching(new RegExp(`\\b${flag}\\b`))]);
  }
});

test("the largest value fits a form with every byte encoded, and one more byte changes nothing", async () => {
  const { shop, ticket } = await signedIn();
  const data = randomBytes(MAX_CONTAINER_SIZE);
  const path = `/write.json?ticket=${encodeURIComponent(ticket)}&container=%FF%00`;
  const write = async (more) =>
    (await shop.send(path, { body: `data=${percentEncoded(data)}${more}` })).json();
  expect(await write("")).toEqual({ result: true, encoding: "plain", data: null });
  expect(await write("x")).toMatchObject({ result: false, code: "too-large" });
  expect(data.equals(await shop.read(ticket, { container: Uint8Array.of(0xff, 0) }))).toBe(true);
  expect(await shop.read(ticket, { container: Uint8Array.of(0xfe, 0) })).toBeUndefined();
  await refused(shop.read(ticket, { container: "x".repeat(17) }), "too-large");
});

test("of callers in parallel one gets a lock, which ends on release or with its time", async () => {
  const { shop, ticket, time, signIn, personalized } = await signedIn();
  const tries = await Promise.allSettled([1, 2, 3, 4].map(() => shop.lock(ticket, "a", 5)));
  expect(tries.map(({ reason }) => reason?.code ?? "got").sort()).toEqual([
    "got",
    "locked",
    "locked",
    "locked",
  ]);
  await shop.lock(await signIn(await personalized()), "a", 5);
  await shop.spLock("a", 5);
  await shop.unlock(ticket, "a");
  await refused(shop.spLock("a", 5), "locked");
  await shop.lock(ticket, "a", 5);
  time.now += 5001;
  await shop.lock(ticket, "a", 5);
  await refused(shop.lock(ticket, "b", 3601), "bad-request");
});

test("a write whose lock ran out stands, and says so", async () => {
  const { shop, ticket, time } = await signedIn();
  await shop.read(ticket, { lock: 5 });
  await refused(shop.read(ticket, { lock: 5 }), "locked");
  await shop.write(ticket, "one", { unlock: true });
  expect(await text(shop.read(ticket, { lock: 5 }))).toBe("one");
  time.now += 5001;
  await refused(shop.write(ticket, "two", { unlock: true }), "not-locked");
  expect(await text(shop.read(ticket))).toBe("two");
});

test("a failed read gives its lock back, and tells nothing of the server", async () => {
  const { shop, containers } = await providerWorld();
  const pfid = await shop.spCreate("kept");
  jest.spyOn(containers, "read").mockRejectedValueOnce(new Error("/secret/path"));
  await expect(shop.spRead(pfid, { lock: 5 })).rejects.toThrow(/^the server failed/);
  expect(await text(shop.spRead(pfid, { lock: 5 }))).toBe("kept");
});

test("a provider's own container is its alone, and may be empty", async () => {
  const { shop, provider } = await providerWorld();
  const pfid = await shop.spCreate();
  expect(await shop.spRead(pfid)).toHaveLength(0);
  await shop.spWrite(pfid, "mine");
  const bank = await provider("bank");
  expect(await bank.spRead(pfid)).toBeUndefined();
  await bank.spRemove(pfid);
  expect(await text(shop.spRead(pfid))).toBe("mine");
  await shop.spRemove(pfid);
  expect(await shop.spRead(pfid)).toBeUndefined();
  await refused(shop.spRead("typo"), "bad-request");
});

test("revocation ends an open connection, and renewal keeps the data but not the old certificate", async () => {
  const { shop, core, ticket, connect } = await signedIn();
  await shop.write(ticket, "note");
  await revokeProvider(core, "SHOP");
  await refused(shop.read(ticket), "revoked-provider");
  expect(await listProviders(core)).toMatchObject([{ name: "shop", status: "revoked" }]);
  await refused(addProvider(core, "Shop"), "provider-exists");
  const credentials = await issueCredentials(core, "shop");
  await renewProvider(core, credentials);
  expect(await text(connect(credentials).read(ticket))).toBe("note");
  await refused(shop.read(ticket), "revoked-provider");
});

test("only a certificate of this network opens the API, also over TLS 1.2", async () => {
  const { shop, send, connect } = await providerWorld();
  expect((await send("/get.json")).json()).toMatchObject({
    result: false,
    code: "untrusted-provider",
  });
  const foreign = await addProvider((await world()).network.core, "shop");
  await refused(connect(foreign).getTicket(), "untrusted-provider");
  expect((await shop.send("/get.json", { maxVersion: "TLSv1.2" })).json().result).toBe(true);
});

test("a name that could mislead or break a ticket is refused", async () => {
  const { core } = (await world()).network;
  for (const name of ["", "a:b", "a@b", "sh\u043Ep", "a b", "a\n", "x".repeat(65)]) {
    await refused(addProvider(core, name), "bad-name");
  }
  await refused(revokeProvider(core, "nobody"), "unknown-provider");
});

test("limits and wrong bodies are refused in the API's own form", async () => {
  const { shop } = await providerWorld({ limits: { bodyBytes: 100, requestsPerMinute: 2 } });
  const answers = [
    await shop.send("/sp/create.json", { body: "x".repeat(101) }),
    await shop.send("/sp/create.json", {
      body: "x",
      headers: { "content-type": "multipart/form-data" },
    }),
    await shop.send("/get.json"),
  ];
  expect(answers.map((answer) => [answer.status, answer.json().code])).toEqual([
    [200, "too-large"],
    [200, "bad-request"],
    [200, "rate-limited"],
  ]);
});

test("health needs no certificate, and fails with the registry", async () => {
  const { send, core } = await providerWorld();
  expect((await send("/health")).json()).toMatchObject({
    status: "ok",
    registry: "ok",
    storage: {},
  });
  await core.db.schema.dropTable("schema_version").execute();
  const { status, json } = await send("/health");
  expect([status, json().registry]).toEqual([503, "down"]);
});

test("logs and lock rows hold no ticket, value or name", async () => {
  const { shop, ticket, logged, core } = await signedIn();
  await shop.send(`/write.json?ticket=${ticket}&data=plaintext`);
  await shop.lock(ticket, "lockname", 5);
  const rows = await core.db.selectFrom("provider_locks").selectAll().execute();
  const dump = logged.join("") + JSON.stringify(rows);
  expect([rows.length, dump.includes("/write.json")]).toEqual([1, true]);
  const [nonce] = /[0-9a-f]{16,}/i.exec(ticket);
  for (const secret of [nonce, "plaintext", "shop", "lockname", toHex(utf8("lockname"))]) {
    expect(dump).not.toContain(secret);
  }
});
