// The eID issuer and provider on a real PostgreSQL server, two of each behind one address.
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { jest } from "@jest/globals";
import {
  connectIssuer,
  connectProvider,
  openIssuer,
  openProvider,
  UserAgent,
} from "cardlet/services";
import { jsonClient } from "../../../src/services/http/client.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { printed, workplace } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { factory } from "../../support/eid.ts";
import { boundIssuer, enroll, PEOPLE, tokenFor, tokenRequest } from "../../support/issuer.ts";
import { code, refused } from "../../support/outcomes.ts";
import { BANK, market, SHOP } from "../../support/provider.ts";
import {
  ISSUER_OPERATIONS,
  PROVIDER_OPERATIONS,
  sweepIssuer,
  sweepProvider,
} from "../support/eid-operations.ts";
import { POSTGRESQL_SAMPLE, startPostgresql } from "../support/postgresql.ts";

jest.setTimeout(300_000);
let postgresql;
beforeAll(async () => (postgresql = await startPostgresql()));
afterAll(() => postgresql?.stop());

/** A balancer that sends each request to the next server. */
function inTurn(links) {
  let turn = 0;
  const route = (name) => [name, (request) => links[turn++ % links.length][name](request)];
  return Object.fromEntries(Object.keys(links[0]).map(route));
}

/** Has each server try three times at once, and counts the outcomes. */
async function race(links, attempt) {
  const codes = await Promise.all(
    [...links, ...links, ...links].map((link, i) => code(attempt(link, i))),
  );
  return codes.reduce((tally, one) => ({ ...tally, [one]: (tally[one] ?? 0) + 1 }), {});
}

async function twoIssuers() {
  const [home, second] = [temporaryFolder(), temporaryFolder()];
  const parts = await boundIssuer(home, { database: await postgresql.createDatabase() });
  const open = () => openIssuer({ ...parts.options, home: second });
  await refused(open(), "missing-key", "signing-key.json");
  cpSync(join(home, "eid/issuer/signing-key.json"), join(second, "eid/issuer/signing-key.json"));
  return { ...parts, issuers: [parts.issuer, closing(await open())] };
}

test("two providers share challenges and sessions, and spend a challenge or a token once", async () => {
  const options = { database: await postgresql.createDatabase(), singleUseTokens: true };
  const { shop, terms, agent, card, bank } = await market(options);
  const links = [shop.link, closing(await openProvider({ ...terms, ...options }))];
  const both = { origin: SHOP, link: inTurn(links) };
  await agent.enroll(both);
  await agent.access(both, { action: "browse", temporary: true, endToEnd: true });

  let tally;
  const signIn = async (request) => {
    const answers = [];
    tally = await race(links, async (link) => answers.push(await link.signIn(request)));
    return answers[0];
  };
  const { session } = await agent.signIn({ origin: SHOP, link: { ...both.link, signIn } });
  expect(tally).toEqual({ accepted: 1, "bad-challenge": 5 });
  const browse = { action: "browse", query: "", session };
  expect(await race(links, (link) => link.act(browse))).toEqual({ accepted: 6 });
  const buy = { ...browse, action: "buy", token: await bank.mint((await card.accounts())[0]) };
  expect(await race(links, (link) => link.act(buy))).toEqual({ accepted: 1, "token-spent": 5 });
});

test("a full table gives a newcomer room, and an account goes with its place", async () => {
  const database = await postgresql.createDatabase();
  const { shop, agent, time } = await market({ database });
  const from = (ip) => ({
    origin: SHOP,
    link: {
      ...shop.link,
      challenge: () => shop.link.challenge({ ip }),
      enroll: (body) => shop.link.enroll(body, { ip }),
    },
  });
  const browse = (ip) => agent.access(from(ip), { action: "browse", temporary: true });
  const fill = (table, rows) =>
    postgresql.query(
      database,
      `insert into ${table} select 'row ' || n, '192.0.2.1', ${time.now + 3_600_001} from generate_series(1, ${rows}) n`,
    );
  await browse("192.0.2.1");
  await fill("leases", 9_999);
  await refused(browse("192.0.2.1"), "too-many-accounts");
  await fill("challenges", 10_000);
  await refused(browse("192.0.2.1"), "too-many-challenges");
  const { pseudonym } = await browse("192.0.2.2");
  expect(await postgresql.query(database, "select pseudonym from accounts")).toEqual([
    { pseudonym },
  ]);
});

test("two issuers spend a challenge or a code once, and give a card to one person", async () => {
  const { issuers, holder, bob } = await twoIssuers();
  const request = await tokenRequest(issuers[0], bob, ["town"]);
  expect(await race(issuers, (issuer) => issuer.token(request))).toEqual({
    accepted: 1,
    "bad-challenge": 5,
  });

  const cards = await Promise.all(Array.from({ length: 6 }, () => holder()));
  const once = await issuers[0].activationCode("alice");
  expect(await race(issuers, (issuer, i) => enroll(issuer, cards[i], once))).toEqual({
    accepted: 1,
    "bad-activation-code": 5,
  });

  const [card, enrollments] = [await holder(), []];
  for (const id of ["alice", "bob"]) {
    const held = {
      ...issuers[0],
      enroll: async (body) => (enrollments.push(body), { pseudonym: "" }),
    };
    await enroll(held, card, await issuers[1].activationCode(id), id);
  }
  const outcomes = await Promise.all(
    issuers.map((issuer, i) => code(issuer.enroll(enrollments[i]))),
  );
  expect(outcomes.sort()).toEqual(["accepted", "card-taken"]);
});

test("what one issuer has seen or ended holds for the other", async () => {
  const { issuers, world, manufacturer, bob } = await twoIssuers();
  const older = await manufacturer.crl();
  await tokenFor(issuers[0], bob);
  world.crl = older;
  await refused(tokenFor(issuers[1], bob), "older-crl");
  world.crl = undefined;
  world.meanwhile = () => (world.meanwhile = () => issuers[0].removePerson("bob"));
  await refused(tokenFor(issuers[1], bob), "unknown-account");
});

test("an issuer's database is no provider's", async () => {
  const { options } = await twoIssuers();
  const { database } = options;
  await refused(
    openProvider({ origin: SHOP, name: "Shop", actions: {}, database }),
    "wrong-database",
  );
});

test("the commands take a URL, and the servers outlive the database's restart", async () => {
  const { home, path, launch, run } = workplace();
  const bob = await (await factory({ home })).holder();
  const [people, accounts] = [await postgresql.createDatabase(), await postgresql.createDatabase()];
  const env = { PGPASSWORD: postgresql.password };
  const flag = ["--database", people.replace(`:${postgresql.password}`, "")];
  async function issuer(...args) {
    const { stdout, ...rest } = await launch(["eid", "issuer", ...args, ...flag, "--json"], { env })
      .done;
    expect(rest).toMatchObject({ code: 0 });
    return JSON.parse(stdout);
  }
  async function serve(args, more) {
    const server = launch(["eid", ...args, "--port", "0", "--json"], { env: more });
    closing({ close: () => (server.child.kill(), server.done) });
    await printed(server, /\n}\n/);
    return JSON.parse(server.stdout).url;
  }
  writeFileSync(path("people.csv"), PEOPLE);
  await issuer("import", "people.csv");
  const bankUrl = await serve(["issuer", "serve", "--origin", BANK, ...flag], env);
  await issuer("export", "bank.json");
  cpSync(new URL("../../../examples/eid-provider.json", import.meta.url), path("policy.json"));
  const provider = [
    "provider",
    "serve",
    "--policy",
    "policy.json",
    "--origin",
    SHOP,
    "--single-use-tokens",
  ];
  const shopUrls = [
    await serve(provider, { CARDLET_DATABASE: accounts }),
    await serve(provider, { CARDLET_DATABASE: `${accounts}\r\n` }),
  ];

  const trust = { ca: readFileSync(join(home, "tls/ca.crt"), "utf8") };
  const bank = { origin: BANK, link: closing(connectIssuer(bankUrl, trust)).link };
  const link = inTurn(shopUrls.map((url) => closing(connectProvider(url, trust)).link));
  let shown;
  const shop = { origin: SHOP, link: { ...link, act: (request) => link.act((shown = request)) } };
  const agent = new UserAgent(bob);
  await agent.activate(bank, (await issuer("activate", "bob")).activationCode);
  await agent.enroll(shop);

  const health = () =>
    Promise.all(
      [bankUrl, ...shopUrls].map((url) => code(closing(jsonClient(url, trust)).get("/health"))),
    );
  await postgresql.halt();
  await until(async () => !(await health()).includes("accepted")).finally(postgresql.launch);
  await until(async () => (await health()).every((one) => one === "accepted"));

  const buy = () =>
    agent.access(shop, { action: "buy", attributes: ["age_over_18"], issuer: bank });
  expect((await buy()).disclosed).toEqual({ age_over_18: true });
  await refused(link.act(shown), "token-spent");
  expect((await run("eid", "issuer", "unbind", "bob")).stderr).toContain("--database");
  expect(await issuer("unbind", "bob", "--home", path("elsewhere"))).toEqual({
    id: "bob",
    cardId: bob.cardId,
  });
  await refused(buy(), "unknown-account");
  for (const file of ["home/eid/issuer/people.db", "elsewhere"])
    expect(existsSync(path(file))).toBe(false);
});

async function until(holds) {
  while (!(await holds())) await sleep(250);
}

const only = (location) => location.startsWith("postgres");
const faults = { only, ...POSTGRESQL_SAMPLE };
const place = async () => ({
  home: temporaryFolder(),
  database: await postgresql.createDatabase(),
});

test.each(ISSUER_OPERATIONS)("a lost connection loses nothing of the issuer's: %s", async (name) =>
  sweepIssuer(name, await place(), faults),
);

test.each(PROVIDER_OPERATIONS)(
  "a lost connection loses nothing of the provider's: %s",
  async (name) => sweepProvider(name, await place(), faults),
);
