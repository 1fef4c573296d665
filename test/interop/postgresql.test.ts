import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { Token } from "cardlet/host";
import { connectNetwork } from "cardlet/services";
import { sql } from "kysely";
import {
  databaseHealth,
  fromBlob,
  inTransaction,
  openDatabase,
  toBlob,
} from "../../src/services/database/database.ts";
import { addProvider } from "../../src/services/network/provider/registration.ts";
import { issueTicket } from "../../src/services/network/tickets.ts";
import { MAIN, ROOT, start, workplace } from "../support/cli.ts";
import { closing } from "../support/closing.ts";
import { sweepDatabase } from "../support/database-sweep.ts";
import { sweepFaults } from "../support/failing-database.ts";
import { statuses, world } from "../support/keysets.ts";
import { refused } from "../support/outcomes.ts";
import { containerId, openStorage } from "../support/storage.ts";
import { kill, providerClient, serveNetwork } from "./support/network.ts";
import { startPostgresql } from "./support/postgresql.ts";

let server;
beforeAll(async () => (server = await startPostgresql()), 60_000);
afterAll(() => server?.stop());

const times = (length, make) => Promise.all(Array.from({ length }, (_, index) => make(index)));

describe("a database on PostgreSQL", () => {
  const migrations = [
    (schema, { blobType }) =>
      schema.createTable("t").addColumn("n", "bigint").addColumn("bytes", blobType).execute(),
  ];
  const opened = [];
  const open = async (url) => {
    const db = await openDatabase(url, migrations);
    opened.push(db);
    return db;
  };
  const rows = (db) => db.selectFrom("t").selectAll().orderBy("n").execute();
  afterEach(() => Promise.all(opened.splice(0).map((db) => db.destroy())));

  test("is set up once by many that start together, and keeps big numbers and bytes", async () => {
    const url = await server.createDatabase();
    const [first, second] = await times(6, () => open(url));
    const bytes = Uint8Array.of(0, 0xff, 0x5c);
    await first
      .insertInto("t")
      .values({ n: 2 ** 52, bytes: toBlob(bytes) })
      .execute();
    const [row] = await rows(second);
    expect([row.n, fromBlob(row.bytes)]).toEqual([2 ** 52, bytes]);
  });

  test("fails while the server is down, also within a transaction, and then recovers", async () => {
    const db = await open(await server.createDatabase());
    await times(3, () => rows(db));
    const cut = await inTransaction(db, async (tx) => {
      await tx.insertInto("t").values({ n: 1 }).execute();
      await server.halt();
    }).catch((error) => error);
    const refused = await rows(db).catch((error) => error);
    await server.launch();
    expect([cut.code, refused.code]).toEqual(["database", "database"]);
    expect(await rows(db)).toEqual([]);
  });

  test.each([
    ["a wrong password", (url) => url.replace("@", "x@"), /Check the user and the password/],
    ["a missing database", (url) => `${url}x`, /createdb/],
    ["a bare slash in the password", (url) => url.replace("@", "/x@"), /percent-encode/],
  ])("explains %s, and shows no password", async (_, spoil, hint) => {
    const error = await open(spoil(server.url("postgres"))).catch((error) => error);
    expect(error.hint).toMatch(hint);
    expect(inspect(error)).not.toContain(server.password);
  });
});

describe.each([
  ["directly", undefined],
  ["through PgBouncer's session pool", { pool_mode: "session" }],
  ["through PgBouncer's transaction pool", { pool_mode: "transaction", default_pool_size: 2 }],
])("a database that is reached %s", (_how, settings) => {
  const migrations = [(schema) => schema.createTable("t").addColumn("n", "integer").execute()];
  let route;
  beforeAll(async () => (route = settings ? await server.bouncer(settings) : (url) => url));
  const fresh = async () => route(await server.createDatabase());
  const open = async (url, options) => {
    const db = await openDatabase(url, migrations, options);
    closing({ close: () => db.destroy() });
    return db;
  };

  test("is set up once, and runs rival transactions as if one after another", async () => {
    const url = await fresh();
    const dbs = await times(3, () => open(url));
    const all = (from) => from.selectFrom("t").select("n").orderBy("n").execute();
    const append = async (tx) =>
      tx
        .insertInto("t")
        .values({ n: (await all(tx)).length })
        .execute();
    await times(30, (n) => inTransaction(dbs[n % 3], append));
    await sql`vacuum t`.execute(dbs[0]);
    expect(await all(dbs[0])).toEqual(await times(30, (n) => ({ n })));
  }, 60_000);

  test("has the server's timeouts on every statement, and leaves them to no other user", async () => {
    const url = await fresh();
    const db = await open(url);
    const text = `select current_setting('statement_timeout') as statement,
      current_setting('idle_in_transaction_session_timeout') as idle`;
    const ask = async (on) => (await sql.raw(text).execute(on)).rows;
    const answers = await times(8, (n) => (n % 2 ? ask(db) : inTransaction(db, ask)));
    expect(answers).toEqual(Array(8).fill([{ statement: "20s", idle: "20s" }]));
    expect(await server.query(url, text)).toEqual([{ statement: "0", idle: "0" }]);
  });

  test("keeps what was acknowledged, whichever statement fails", async () => {
    expect(await sweepDatabase(await fresh())).toBeGreaterThan(10);
  }, 120_000);

  test("is down while it is read-only, and refuses another party", async () => {
    const direct = await server.createDatabase();
    await server.query(direct, "create table schema_version as select 1 as version");
    await server.query(
      direct,
      `alter database ${new URL(direct).pathname.slice(1)} set default_transaction_read_only = on`,
    );
    expect(await databaseHealth(await open(route(direct)))).toEqual({ status: "down" });
    await refused(open(route(direct), { owner: { party: "x", table: "t" } }), "wrong-database");
  });

  test("is down from a write that found its disk full until it can grow again", async () => {
    const db = await open(await fresh());
    await sweepFaults(
      async (fault) => {
        const { value } = await fault.during(async () => {
          await db
            .insertInto("t")
            .values({ n: 1 })
            .execute()
            .catch(() => undefined);
          return databaseHealth(db);
        });
        expect(value.status).toBe(fault.statement ? "down" : "ok");
        expect(await databaseHealth(db)).toEqual({ status: "ok" });
      },
      { kinds: ["full"] },
    );
  });
});

test("a timeout in the URL replaces ours", async () => {
  const db = await openDatabase(`${await server.createDatabase()}?statement_timeout=2000`, []);
  const slow = sql`select pg_sleep(15)`.execute(db).finally(() => db.destroy());
  await expect(slow).rejects.toThrow("statement timeout");
}, 30_000);

test("a command without the server's password asks for it, and ends", async () => {
  const { home, launch } = workplace({ PGPASSWORD: "" });
  const registry = server.url("postgres").replace(`:${server.password}`, "");
  mkdirSync(join(home, "network"), { recursive: true });
  writeFileSync(join(home, "network/settings.json"), JSON.stringify({ version: 1, registry }));
  // Well before the server itself would drop the connection, which it does after a minute.
  const result = await launch(["network", "provider", "list"], { timeout: 30_000 }).done;
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("PGPASSWORD") });
});

describe("a network on PostgreSQL", () => {
  const running = [];
  afterEach(() => Promise.all(running.splice(0).map(kill)));

  async function newPlace(route = (url) => url) {
    const place = workplace();
    const [registry, ...nodes] = await times(4, async () => route(await server.createDatabase()));
    mkdirSync(join(place.home, "network"), { recursive: true });
    const settings = { version: 1, registry, storage: { k: 2, nodes } };
    writeFileSync(join(place.home, "network/settings.json"), JSON.stringify(settings));
    return { ...place, urls: [registry, ...nodes] };
  }

  /** Two processes that start together, on empty databases. */
  async function twoFrontEnds() {
    const place = await newPlace();
    const frontEnds = await times(2, async () => {
      const process = serveNetwork(place);
      running.push(process);
      const [userUrl, providerUrl] = await process.urls;
      const ca = readFileSync(join(place.home, "tls/ca.crt"), "utf8");
      return { process, providerUrl, network: closing(connectNetwork(userUrl, { ca })) };
    });
    await place.json("network", "provider", "add", "shop", "--out", "shop");
    for (const end of frontEnds)
      end.shop = closing(providerClient(place.path("shop"), end.providerUrl));
    return { place, frontEnds, ...(await world({ home: place.home, clock: Date.now })) };
  }

  test("takes a keyset through its life behind PgBouncer, and lets one of several racing imports win", async () => {
    const route = await server.bouncer({ pool_mode: "transaction" });
    const w = await world({ home: (await newPlace(route)).home });
    const first = await w.personalized();
    const clone = await first.exportClone();
    const rivals = await times(4, () => w.issued());
    const results = await Promise.allSettled(rivals.map((rival) => rival.importClone(clone)));
    const codes = results.map(({ reason }) => reason?.code);
    expect(codes.toSorted()).toEqual([...Array(3).fill("reused-bundle"), undefined]);

    const spare = rivals[codes.indexOf(undefined)];
    const label = Uint8Array.of(1);
    expect(await spare.deriveKey(label)).toEqual(await first.deriveKey(label));
    await spare.rename("Zoë's 🔑");
    await spare.revoke(first.id);
    await expect(first.deriveKey(label)).rejects.toMatchObject({ code: "revoked" });
    const last = await w.cloneOf(spare);
    await spare.terminate();
    expect(await statuses(last)).toEqual({
      [first.id]: "revoked",
      [spare.id]: "terminated",
      [last.id]: "active",
    });
    expect((await last.list())[1].name).toBe("Zoë's 🔑");
  }, 60_000);

  test("comes back from the dumps of the docs as of one moment, whatever is written meanwhile", async () => {
    const [, section] = readFileSync(join(ROOT, "docs/network-operations.md"), "utf8").split(
      "## On PostgreSQL",
    );
    const [dump, restore] = [...section.matchAll(/```sh\n(.*?)\n```/gs)].map(([, text]) => text);
    const [old, restored] = await times(2, () => newPlace());
    const shell = async ({ home, urls: [REGISTRY, NODE_A, NODE_B, NODE_C] }, lines) => {
      const script = `cardlet() { "${process.execPath}" "${MAIN}" --home "${home}" "$@"; }\n${lines}`;
      const env = { ...process.env, REGISTRY, NODE_A, NODE_B, NODE_C };
      expect(await start("sh", ["-ec", script], { cwd: old.folder, env }).done).toMatchObject({
        code: 0,
      });
    };
    const { core, containers, put } = await openStorage({ home: old.home });
    await put("before");
    await put("still there", containerId("gone"));
    await issueTicket(core, await addProvider(core, "shop"), {});

    const nodesFrom = dump.indexOf('pg_dump "$NODE_A"');
    await shell(old, dump.slice(0, nodesFrom));
    await put("after");
    await containers.remove(containerId("gone"));
    await shell(old, dump.slice(nodesFrom));
    const filter = (path) => !path.endsWith("settings.json");
    cpSync(old.home, restored.home, { recursive: true, filter });
    await shell(restored, restore);

    const copy = await openStorage({ home: restored.home });
    const texts = [await copy.text(), await copy.text(containerId("gone"))];
    expect(texts).toEqual(["before", "still there"]);
    for (const table of ["tickets", "storage_holds"]) {
      expect(await copy.core.db.selectFrom(table).selectAll().execute()).toEqual([]);
    }
  }, 60_000);

  test("leaves one token active when two revoke each other at once", async () => {
    const w = await world({ home: (await newPlace()).home });
    for (let round = 0; round < 10; round++) {
      const one = await w.personalized();
      const other = await w.cloneOf(one);
      const results = await Promise.allSettled([one.revoke(other.id), other.revoke(one.id)]);
      expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    }
  }, 60_000);

  test("judges five of the guesses that reach two front ends at once, and then locks", async () => {
    const { frontEnds, personalized } = await twoFrontEnds();
    const first = await personalized();
    const tokens = Array.from({ length: 12 }, () => ({ card: first.card.copy() }));
    await first.setAccessCode("the right code");

    // Each proof is held back until all are ready, so all have passed any earlier check.
    let [waiting, release] = [tokens.length, undefined];
    const ready = new Promise((resolve) => (release = resolve));
    const holding = (network) => ({
      async exchange(message) {
        if (message.type === "answer") {
          if (--waiting === 0) release();
          await ready;
        }
        return network.exchange(message);
      },
    });
    const guess = async (index, code) => {
      const { network, shop } = frontEnds[index % 2];
      const { ticket } = await shop.getTicket({ accessCode: true });
      const token = new Token(tokens[index].card, holding(network), "x", {
        accessCode: async () => code,
      });
      return token.login(ticket).catch((error) => error.code);
    };
    expect((await times(12, (index) => guess(index, `wrong code ${index}`))).sort()).toEqual([
      ...Array(7).fill("access-code-locked"),
      ...Array(5).fill("wrong-access-code"),
    ]);
    expect(await times(2, (index) => guess(index, "the right code"))).toEqual(
      Array(2).fill("access-code-locked"),
    );
  }, 60_000);

  test("loses no acknowledged write when one of two front ends is killed", async () => {
    const { place, frontEnds, personalized } = await twoFrontEnds();
    const [doomed, survivor] = frontEnds;
    const { ticket } = await survivor.shop.getTicket();
    await new Token((await personalized()).card, doomed.network).login(ticket);

    // An acknowledged write supersedes each that was acknowledged before it started.
    const writes = [];
    const value = (number) => `${number};`.repeat(4000);
    let [moment, left] = [0, 240];
    await times(8, async (writer) => {
      let frontEnd = frontEnds[writer % 2];
      while (left > 0) {
        // After the kill, four containers get no more writes, so nothing covers up a loss.
        const late = doomed.process.child.killed;
        const container = `c${writes.length % (late ? 2 : 6)}`;
        const write = {
          number: writes.length,
          container,
          frontEnd,
          started: moment++,
          ended: Infinity,
        };
        writes.push(write);
        try {
          await frontEnd.shop.write(ticket, value(write.number), { container });
          write.ended = moment++;
          if (--left === 80) doomed.process.child.kill("SIGKILL");
        } catch (error) {
          if (frontEnd !== doomed || !doomed.process.child.killed) throw error;
          frontEnd = survivor;
        }
      }
    });
    expect((await doomed.process.done).signal).toBe("SIGKILL");
    const ofDoomed = writes.filter(({ frontEnd }) => frontEnd === doomed);
    expect(ofDoomed.filter(({ ended }) => ended < Infinity).length).toBeGreaterThan(10);
    expect(ofDoomed.filter(({ ended }) => ended === Infinity)).toHaveLength(4);

    const check = () =>
      times(6, async (index) => {
        const container = `c${index}`;
        const text = new TextDecoder().decode(await survivor.shop.read(ticket, { container }));
        const held = writes[parseInt(text)];
        expect([held.container, text]).toEqual([container, value(held.number)]);
        const newer = writes.filter(
          (w) => w.container === container && w.ended < Infinity && w.started > held.ended,
        );
        expect(newer.map(({ number }) => number)).toEqual([]);
      });
    await check();
    await place.json("network", "storage", "repair");
    await check();
    expect(survivor.process.stderr).not.toContain(server.password);
  }, 60_000);
});
