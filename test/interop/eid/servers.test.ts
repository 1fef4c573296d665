// The issuer and the provider as servers: health, shares by address, and a foreign manufacturer.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { json as readJson } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fastify } from "fastify";
import { sql } from "kysely";
import { eidProvider, openIssuer, openManufacturer } from "cardlet/services";
import { openDatabase } from "../../../src/services/database/database.ts";
import { migrations as issuerMigrations } from "../../../src/services/eid/issuer/schema.ts";
import { manufacturerFromFiles } from "../../../src/services/eid/issuer/trust.ts";
import { manufacturerFiles } from "../../../src/services/eid/manufacturer/files.ts";
import { migrations } from "../../../src/services/eid/provider/schema.ts";
import { startIssuer, startProvider } from "../../../src/services/eid/server.ts";
import { jsonClient } from "../../../src/services/http/client.ts";
import { homeTls } from "../../../src/services/http/tls.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { printed, workplace } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { sweepFaults } from "../../support/failing-database.ts";
import { IDENTITY } from "../../support/issuer.ts";
import { SHOP } from "../../support/provider.ts";

const DAY = 86_400_000;
const limits = { healthMaxAge: 0 };
const TERMS = { name: "Shop", actions: {} };

const health = (url, ca) =>
  new Promise((resolve, reject) => {
    get(`${url}/health`, { ca, agent: false }, async (response) =>
      resolve({ http: response.statusCode, ...(await readJson(response)) }),
    ).on("error", reject);
  });

async function servedIssuer() {
  const [home, time] = [temporaryFolder(), { now: Date.now() }];
  const [clock, files, tls] = [() => time.now, manufacturerFiles(home), await homeTls(home)];
  const maker = closing(await openManufacturer({ home, clock }));
  const manufacturer = manufacturerFromFiles(files.certificate, files.crl);
  const { url } = closing(await startIssuer({ home, clock, tls, limits, port: 0, manufacturer }));
  return { home, url, tls, time, files, maker, report: () => health(url, tls.ca) };
}

test("the issuer is down without a current list, says why, and warns a week ahead", async () => {
  const { time, files, maker, report } = await servedIssuer();
  const first = readFileSync(files.crl);
  const foreign = await closing(await openManufacturer()).crl();
  expect(await report()).toMatchObject({ http: 200, status: "ok" });
  for (const [spoil, crl] of [
    [() => rmSync(files.crl), "no-crl"],
    [() => writeFileSync(files.crl, foreign), "bad-crl"],
    [() => writeFileSync(files.crl, first), "older-crl"],
    [() => (time.now += 31 * DAY), "stale-crl"],
  ]) {
    spoil();
    expect(await report()).toMatchObject({ http: 503, crl, checks: { crl: "down" } });
    await maker.crl();
    expect(await report()).toMatchObject({ http: 200, status: "ok" });
  }
  time.now += 24 * DAY;
  expect(await report()).toMatchObject({ http: 200, checks: { crl: "degraded" } });
});

test("the issuer warns before its manufacturer's certificate ends, and is then down", async () => {
  const { time, report } = await servedIssuer();
  time.now += (30 * 365 - 10) * DAY;
  expect((await report()).checks.manufacturer).toBe("degraded");
  time.now += 11 * DAY;
  expect((await report()).checks.manufacturer).toBe("down");
});

test("both servers are down once a write has found the disk full", async () => {
  const { home, url, tls } = await servedIssuer();
  const provider = closing(await startProvider({ ...TERMS, home, tls, limits, port: 0 }));
  for (const server of [url, provider.url]) {
    const client = closing(jsonClient(server, tls));
    const scenario = async (fault) => {
      const { value } = await fault.during(async () => {
        await client.post("/eid/challenge").catch(() => undefined);
        return health(server, tls.ca);
      });
      expect(value.http).toBe(fault.statement === undefined ? 200 : 503);
    };
    await sweepFaults(scenario, { kinds: ["full"], stride: 1000 });
  }
});

/** Takes all the challenges for 127.0.0.1. */
async function fill(path, schema, expires = Date.now() + DAY) {
  const db = await openDatabase(path, schema);
  closing({ close: () => db.destroy() });
  await sql`with recursive n(i) as (select 1 union all select i + 1 from n where i < 10000)
    insert into challenges select 'row ' || i, '127.0.0.1', ${expires} from n`.execute(db);
  return db;
}

test("each address has its share of the issuer's challenges", async () => {
  const { home, url, tls } = await servedIssuer();
  await fill(join(home, "eid/issuer/people.db"), issuerMigrations);
  const statusFrom = (localAddress) =>
    new Promise((resolve, reject) => {
      const options = { method: "POST", ca: tls.ca, agent: false, localAddress };
      get(`${url}/eid/challenge`, options, (response) => resolve(response.resume().statusCode)).on(
        "error",
        reject,
      );
    });
  expect([await statusFrom("127.0.0.1"), await statusFrom("127.0.0.2")]).toEqual([429, 200]);
});

test("in an app, each address has its share of the provider's challenges", async () => {
  const [home, app] = [temporaryFolder(), closing(fastify())];
  await app.register(eidProvider, { ...TERMS, origin: SHOP, home });
  await fill(join(home, "eid/provider/accounts.db"), migrations);
  const statusFrom = async (remoteAddress) =>
    (await app.inject({ method: "POST", url: "/eid/challenge", remoteAddress })).statusCode;
  expect([await statusFrom("127.0.0.1"), await statusFrom("127.0.0.2")]).toEqual([429, 200]);
});

test("a server prunes without being asked anything", async () => {
  const home = temporaryFolder();
  const tls = await homeTls(home);
  const db = await fill(join(home, "accounts.db"), migrations, 1);
  closing(await startProvider({ ...TERMS, database: join(home, "accounts.db"), tls, port: 0 }));
  const left = () => db.selectFrom("challenges").select("id").limit(1).execute();
  for (let waits = 0; waits < 600 && (await left()).length > 0; waits++) await sleep(50);
  expect(await left()).toEqual([]);
});

test.each([
  ["their numbers, past 2^64", "crlnumber = number", ["20300102000000Z", "20300101000000Z"]],
  ["their dates, if they have no numbers", "", ["20300101000000Z", "20300102000000Z"]],
])("OpenSSL's lists are ordered by %s", async (_, numbering, dates) => {
  const cwd = temporaryFolder();
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd, stdio: "pipe" });
  writeFileSync(join(cwd, "index"), "");
  writeFileSync(join(cwd, "number"), "7FFFFFFFFFFFFFFFFF00\n");
  writeFileSync(
    join(cwd, "ca.cnf"),
    `[ca]\ndefault_ca = a\n[a]\ndatabase = index\ndefault_md = sha256\n${numbering}\n`,
  );
  openssl(
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=Maker -keyout key -out ca.crt",
  );
  const [older, newer] = dates.map((date) =>
    openssl(
      `ca -config ca.cnf -cert ca.crt -keyfile key -gencrl -crl_lastupdate ${date} -crl_nextupdate 20300201000000Z`,
    ),
  );
  const manufacturer = manufacturerFromFiles(join(cwd, "ca.crt"), join(cwd, "ca.crl"));
  const issuer = closing(
    await openIssuer({ ...IDENTITY, manufacturer, clock: () => Date.UTC(2030, 0, 3) }),
  );
  const findings = [];
  for (const list of [older, newer, older]) {
    writeFileSync(join(cwd, "ca.crl"), list);
    findings.push(await issuer.checks.crl());
  }
  expect(findings).toEqual([
    { status: "ok" },
    { status: "ok" },
    { status: "down", fields: { crl: "older-crl" } },
  ]);
});

test("serve renews its own home's list, and does not start on one that it knows to be old", async () => {
  const { home, path, launch, run, json } = workplace();
  const files = manufacturerFiles(home);
  await (await openManufacturer({ home, clock: () => Date.now() - 40 * DAY })).close();
  const older = (await json("eid", "manufacturer", "crl")).crl;
  await (await openManufacturer({ home, clock: () => Date.now() - 40 * DAY })).close();
  const server = launch(["eid", "issuer", "serve", "--port", "0"]);
  await printed(server, /It trusts/).finally(() => server.child.kill());
  expect((await server.done).stderr).toContain("Founded a new eID issuer");
  expect((await json("eid", "issuer", "crl")).crl).toBe(readFileSync(files.crl, "utf8"));

  writeFileSync(path("older.crl"), older);
  const again = await run(
    "eid",
    "issuer",
    "serve",
    "--port",
    "0",
    "--manufacturer",
    files.certificate,
    "--crl",
    "older.crl",
  );
  expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining("is older than") });
});
