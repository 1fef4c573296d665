// Every call of the provider API, and what the operator does, on a database that fails at each
// statement in turn. A call takes effect whole or not at all, and whole if it was acknowledged.
import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sweepFaults } from "../../support/failing-database.ts";
import { toHex } from "../../../src/platform/bytes.ts";
import { DAY } from "../../../src/platform/clock.ts";
import { backUp } from "../../../src/services/network/backup/backup.ts";
import { restore } from "../../../src/services/network/backup/restore.ts";
import { openCore } from "../../../src/services/network/core.ts";
import * as factoryKey from "../../../src/services/network/factory-key.ts";
import { pruneTicketsAndLocks } from "../../../src/services/network/provider/allowance.ts";
import { operations } from "../../../src/services/network/provider/operations.ts";
import { Parameters } from "../../../src/services/network/provider/parameters.ts";
import { admitProvider } from "../../../src/services/network/provider/providers.ts";
import * as registration from "../../../src/services/network/provider/registration.ts";
import { openContainers } from "../../../src/services/network/storage/containers.ts";
import { usageOf } from "../../../src/services/network/storage/quota.ts";
import { surveyStorage } from "../../../src/services/network/storage/survey.ts";
import { issueTicket } from "../../../src/services/network/tickets.ts";
import { code } from "../../support/outcomes.ts";
import { startPostgresql } from "../support/postgresql.ts";

// In memory, since thousands of syncs would show nothing more here.
const root = mkdtempSync("/dev/shm/cardlet-");
let server;
beforeAll(async () => (server = await startPostgresql()), 60_000);
afterAll(async () => {
  await server?.stop();
  rmSync(root, { recursive: true });
});

const hex = (length) => toHex(randomBytes(length));
const credentials = (name) => ({ name, fingerprint: hex(32), expiresAt: Date.now() + DAY });
const LONG = "new ".repeat(1500);

/** What each does to a provider with one sign-in, two containers that hold "old", and two locks. */
const ACTIONS = {
  get: [({ call }) => call("get"), { tickets: 3 }],
  put: [({ call }) => call("put"), { ticket: "unknown-ticket" }],
  puid: [({ call }) => call("puid", { finalize: 1 }), { ticket: "unknown-ticket", tickets: 1 }],
  key: [({ call }) => call("key", { finalize: 1 }), { ticket: "unknown-ticket", tickets: 1 }],
  read: [({ call }) => call("read", { container: "none", lock: 1 }), { locks: 3 }],
  write: [
    ({ call }) => call("write", { data: LONG, unlock: 1, finalize: 1 }),
    { user: LONG, stored: 3, locks: 1, ticket: "unknown-ticket", tickets: 1 },
  ],
  lock: [({ call }) => call("lock", { lockid: "other" }), { locks: 3 }],
  unlock: [({ call }) => call("unlock"), { locks: 1 }],
  "sp/create": [({ call }) => call("sp/create", { data: "made" }), { stored: 3 }],
  "sp/read": [({ call }) => call("sp/read"), {}],
  "sp/write": [
    ({ call }) => call("sp/write", { data: LONG, unlock: 1 }),
    { own: LONG, stored: 3, locks: 1 },
  ],
  "sp/remove": [({ call }) => call("sp/remove"), { own: undefined, stored: 1 }],
  "sp/lock": [({ call }) => call("sp/lock", { lockid: "other" }), { locks: 3 }],
  "sp/unlock": [({ call, pfid }) => call("sp/unlock", { lockid: pfid }), { locks: 1 }],
  revoke: [
    ({ core, name }) => registration.revokeProvider(core, name),
    { certificate: "revoked-provider" },
  ],
  renew: [
    ({ core, name }) => registration.renewProvider(core, credentials(name)),
    { certificate: "revoked-provider" },
  ],
  quota: [({ core, name }) => registration.setQuota(core, name, 2 ** 20), { quota: 2 ** 20 }],
  "factory-key": [({ core }) => factoryKey.replaceFactoryKey(core), { factoryKey: false }],
  prune: [({ core, containers }) => pruneTicketsAndLocks(core).then(containers.prune), {}],
};

test("the sweep has every route that reaches a database", () => {
  expect(Object.keys(operations).filter((route) => !(route in ACTIONS))).toEqual(["clientkey"]);
});

async function frontEnd(home, options) {
  const core = await openCore({ home, ...options });
  const containers = await openContainers(core);
  const call = (provider, route, values) => {
    const fields = Object.entries(values).map(([name, value]) => [name, Buffer.from(`${value}`)]);
    return operations[route]({ core, containers, provider, params: new Parameters(fields) });
  };
  return { core, containers, call, close: () => containers.close().then(core.close) };
}

/** Any 1 of 2 nodes is read, and a write needs both. With 3, it can do without one. */
function newHome(registry, nodes) {
  const home = mkdtempSync(join(root, "home"));
  mkdirSync(join(home, "network"));
  const settings = { version: 1, registry, storage: { k: 1, nodes } };
  writeFileSync(join(home, "network/settings.json"), JSON.stringify(settings));
  return home;
}

/** A new provider, as `ACTIONS` has it, and the way to see what has become of it. */
async function newProvider({ core, call }) {
  const first = credentials(`p${hex(8)}`);
  const { name, spId } = await registration.registerProvider(core, first);
  const provider = await admitProvider(core, first.fingerprint);
  const holder = { userId: randomBytes(16), tokenId: hex(10), sessionKey: randomBytes(32) };
  const token = { token_id: holder.tokenId, role: "passkey", status: "active" };
  await core.db.insertInto("tokens").values(token).execute();
  const signIn = async () => (await issueTicket(core, provider, { flags: "s" }, holder)).ticket;
  const [ticket, spare] = [await signIn(), await signIn()];
  const { data: pfid } = await call(provider, "sp/create", { data: "old" });
  await call(provider, "write", { ticket, data: "old" });
  await call(provider, "lock", { ticket, to: 3600 });
  await call(provider, "sp/lock", { lockid: pfid, to: 3600 });
  const key = await factoryKey.currentFactoryKey(core);

  const look = async ({ core, call }) => {
    const certificate = await code(admitProvider(core, first.fingerprint));
    if (certificate !== "accepted") await registration.renewProvider(core, first);
    const read = async (route, values) => {
      const { data } = await call(provider, route, values);
      return data === null ? undefined : Buffer.from(data).toString();
    };
    const rows = (table) =>
      core.db.selectFrom(table).selectAll().where("sp_id", "=", toHex(spId)).execute();
    return {
      certificate,
      ticket: await code(call(provider, "puid", { ticket })),
      user: await read("read", { ticket: spare }),
      own: await read("sp/read", { pfid }),
      tickets: (await rows("tickets")).length,
      locks: (await rows("provider_locks")).length,
      stored: (await usageOf(core, spId)) / 4096,
      quota: (await rows("providers"))[0].quota,
      factoryKey: await factoryKey.isFactoryKey(core, key),
    };
  };
  return { name, provider, ticket, pfid, look };
}

const BEFORE = {
  ...{ certificate: "accepted", ticket: "accepted", user: "old", own: "old" },
  ...{ tickets: 2, locks: 2, stored: 2, quota: null, factoryKey: true },
};

/** `restart` takes the front end that met the fault, and gives one that has not. */
async function sweep(action, { start, restart, ...options }) {
  const [act, changes] = ACTIONS[action];
  const after = { ...BEFORE, ...changes };
  await sweepFaults(async (fault) => {
    const end = await start();
    const { name, provider, ticket, pfid, look } = await newProvider(end);
    const call = (route, values) => end.call(provider, route, { ticket, pfid, ...values });
    const { ok, value, error } = await fault.during(() => act({ ...end, name, pfid, call }));
    const next = { owner: randomBytes(16), provider: randomBytes(16), name: Buffer.of() };
    await end.containers.write(next, Buffer.from("next"));

    const fresh = await restart(end);
    expect(Buffer.from(await fresh.containers.read(next)).toString()).toBe("next");
    const state = await look(fresh);
    if (ok) expect(state).toEqual(after);
    else {
      expect(["database", "too-few-nodes", "too-few-shares"]).toContain(error.code);
      expect(fault.kind === "unanswered" ? [BEFORE, after] : [BEFORE]).toContainEqual(state);
    }
    if (!ok) return;
    if (action === "sp/read") expect(Buffer.from(value.data).toString()).toBe("old");
    if (action === "put") await fresh.call(provider, "puid", { ticket: value.data });
    if (action === "sp/create") {
      const { data } = await fresh.call(provider, "sp/read", { pfid: value.data });
      expect(Buffer.from(data).toString()).toBe("made");
    }
  }, options);
}

/** After all the faults, repair leaves every container whole, and the sums are right. */
async function expectSound(home) {
  const { core, close } = await frontEnd(home, { clock: () => Date.now() + DAY });
  const { containers, nodes } = await surveyStorage(core, { repair: true });
  const sum = async (table, column) =>
    (await core.db.selectFrom(table).select(column).execute()).reduce((a, b) => a + b[column], 0);
  const sums = [await sum("containers", "charge"), await sum("storage_usage", "bytes")];
  await close();
  expect(containers).toMatchObject({ degraded: 0, unreadable: 0 });
  expect([nodes.filter(({ garbage }) => garbage > 0), sums[0]]).toEqual([[], sums[1]]);
}

describe.each([
  ["both of its nodes", ["a.db", "b.db"], Object.keys(ACTIONS), () => true],
  ["two of three", ["a.db", "b.db", "c.db"], ["write", "sp/remove"], (at) => at.endsWith("a.db")],
])("on SQLite, where a write needs %s", (_, nodes, actions, only) => {
  const home = newHome("registry.db", nodes);
  let end;
  const start = async () => (end ??= await frontEnd(home));
  const restart = async () => (await end.close(), (end = await frontEnd(home)));
  afterAll(() => end?.close());

  test.each(actions)("%s", (action) => sweep(action, { start, restart, only }), 120_000);
  test("repair clears up", () => expectSound(home));
});

describe("on PostgreSQL", () => {
  let home, victim, other;
  beforeAll(async () => {
    const urls = [];
    while (urls.length < 3)
      urls.push(`${await server.createDatabase()}?options=-c%20synchronous_commit%3Doff`);
    home = newHome(urls[0], urls.slice(1));
    [victim, other] = [await frontEnd(home), await frontEnd(home)];
  });
  afterAll(() => Promise.all([victim?.close(), other?.close()]));
  const ends = { start: () => victim, restart: () => other };

  test.each(["write", "revoke"])("%s", (action) => sweep(action, ends), 120_000);
  test("repair clears up", () => expectSound(home));
});

test("a repair or a backup that meets a fault loses nothing, and a finished backup is whole", async () => {
  const home = newHome("registry.db", ["a.db", "b.db", "c.db"]);
  const end = await frontEnd(home);
  const { look } = await newProvider(end);
  const live = (path) => path.startsWith(home);
  await sweepFaults(
    async (fault) => {
      const [backup, copy] = ["backup", "copy"].map((name) => mkdtempSync(join(root, name)));
      const { ok } = await fault.during(async () => {
        await surveyStorage(end.core, { repair: true });
        await backUp(end.core, backup);
      });
      expect(await look(end)).toEqual(BEFORE);
      if (ok) expect(await restore(backup, copy)).toMatchObject({ containers: 2, unreadable: 0 });
    },
    { only: live, stride: 5 },
  ).finally(end.close);
}, 120_000);
