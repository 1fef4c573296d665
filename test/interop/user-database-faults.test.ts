// Each operation of the user front end, on a registry that fails at each of its statements in turn.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/cards.ts";
import { sweepFaults } from "../support/failing-database.ts";
import { code } from "../support/outcomes.ts";
import "../support/quick-codes.ts";
import { startPostgresql } from "./support/postgresql.ts";

const { describeSignIn, Token } = await import("cardlet/host");
const { openCore } = await import("../../src/services/network/core.ts");
const { embed } = await import("../../src/services/network/network.ts");
const { addProvider } = await import("../../src/services/network/provider/registration.ts");
const { issueTicket, redeemTicket } = await import("../../src/services/network/tickets.ts");
const { takeEffect } = await import("../../src/services/network/user/standing.ts");
const { glassCard } = await import("../support/keysets.ts");

const [OLD, NEW, LABEL] = ["correct horse", "battery staple", Uint8Array.of(1)];
let home, core, network, shop;

const link = { exchange: (message) => network.exchange(message) };
const at = (card, typed = OLD) =>
  Object.assign(new Token(card, link, "x.card", { accessCode: () => typed }), { card });

async function start() {
  core = await openCore({ home });
  network = embed(core);
}

async function issued(role) {
  const token = at(glassCard());
  return Object.assign(token, { id: (await token.prePersonalize(role)).tokenId });
}

async function keyset(...roles) {
  const tokens = [];
  for (const role of roles) tokens.push(await issued(role));
  await tokens[0].personalize();
  for (const token of tokens.slice(1)) await tokens[0].cloneTo(token);
  return tokens;
}

const recordOf = (id) =>
  core.db.selectFrom("tokens").selectAll().where("token_id", "=", id).executeTakeFirst();
const is =
  (status, { id }) =>
  async () =>
    (await recordOf(id))?.status === status;
const opens =
  ({ card }, typed) =>
  async () =>
    (await code(at(card, typed).deriveKey(LABEL))) === "accepted";
const redeems = async ({ ticket }) => (await code(redeemTicket(core, shop, ticket))) === "accepted";

/**
 * Each gives the command, and whether its work is `done`. Where a commit's answer is lost, a rerun
 * may find the work done and say so with the refusal `already`.
 */
const operations = {
  async "pre-personalize"() {
    const token = at(glassCard());
    const done = ({ tokenId }) => is("issued", { id: tokenId })();
    return { run: () => token.prePersonalize(), done };
  },
  async personalize() {
    const token = await issued();
    return { run: () => token.personalize(), done: is("active", token) };
  },
  async clone() {
    const [[source], target] = [await keyset("passkey"), await issued()];
    const done = async () =>
      (await is("active", target)()) && (await source.list()).at(-1).tokenId === target.id;
    return { run: () => source.cloneTo(target), done, already: "already-cloned" };
  },
  async list() {
    const [token] = await keyset("passkey");
    return { run: () => token.list(), done: (members) => members.length === 1 };
  },
  async name() {
    const [token] = await keyset("passkey");
    const done = async () => (await token.list())[0].name === "desk";
    return { run: () => token.rename("desk"), done };
  },
  async "revoke, with a pending clone"() {
    const [[owner, lost], target] = [await keyset("passkey", "passkey"), await issued()];
    target.card.cutPowerAfter(0);
    await code(lost.cloneTo(target));
    const done = async () => (await is("revoked", lost)()) && is("revoked", target)();
    return { run: () => owner.revoke(lost.id), done };
  },
  async terminate() {
    const [token] = await keyset("passkey");
    const done = async () => !token.card.secret("udek") && is("terminated", token)();
    return { run: () => token.terminate(), done };
  },
  async recover() {
    const [token] = await keyset("passkey");
    await core.db.deleteFrom("tokens").where("token_id", "=", token.id).execute();
    return { run: () => token.recover(), done: is("active", token) };
  },
  async "derive a key with the code"() {
    const [token] = await keyset("passkey");
    await token.setAccessCode(OLD);
    const done = async (key) => key.length === 32 && (await recordOf(token.id)).failures === 0;
    return { run: () => token.deriveKey(LABEL), done };
  },
  async "a wrong code"() {
    const [token] = await keyset("passkey");
    await token.setAccessCode(OLD);
    const run = () =>
      at(token.card, NEW)
        .deriveKey(LABEL)
        .catch((error) => (error.code === "wrong-access-code" ? null : Promise.reject(error)));
    return { run, done: async (key) => key === null && (await recordOf(token.id)).failures > 0 };
  },
  async "set the first code"() {
    const [token] = await keyset("passkey");
    const done = async () => !(await opens(token, NEW)()) && opens(token, OLD)();
    return { run: () => token.setAccessCode(OLD), done };
  },
  async "change the code"() {
    const [token] = await keyset("passkey");
    await token.setAccessCode(OLD);
    const run = () => token.setAccessCode(NEW);
    return { run, done: opens(token, NEW), already: "wrong-access-code" };
  },
  async "reset the code"() {
    const [token, service] = await keyset("passkey", "service");
    await service.setAccessCode(OLD);
    const run = async () => token.resetAccessCode(await service.grantReset(), NEW);
    return { run, done: opens(token, NEW) };
  },
  async "get a ticket"() {
    const [token] = await keyset("passkey");
    return { run: () => token.login({ provider: "shop" }), done: redeems };
  },
  async "use a ticket"() {
    const [[token], { ticket }] = [await keyset("passkey"), await issueTicket(core, shop, {})];
    const run = () => describeSignIn(link, ticket).then(() => token.login(ticket));
    return { run, done: () => redeems({ ticket }), already: "used-ticket" };
  },
};

let server;
beforeAll(async () => (server = await startPostgresql()));
afterAll(() => server?.stop());

async function found(registry) {
  home = temporaryFolder();
  mkdirSync(join(home, "network"));
  writeFileSync(join(home, "network/settings.json"), JSON.stringify({ version: 1, registry }));
  await start();
}

test("on PostgreSQL, a revocation between a check and its commit undoes the effect", async () => {
  await found(await server.createDatabase());
  const [owner, lost] = await keyset("passkey", "passkey");
  const claim = { tokenId: lost.id, keyset: (await recordOf(lost.id)).keyset };
  const setCode = async (tx) => {
    await owner.revoke(lost.id);
    const row = { keyset: claim.keyset, salt: "", verifier: "" };
    await tx.insertInto("access_codes").values(row).execute();
  };
  const outcome = await code(takeEffect(core.db, claim, setCode));
  await network.close();
  expect(outcome).toBe("revoked");
});

describe.each([
  ["SQLite", async () => "registry.db", Object.keys(operations)],
  // The statements are the same, so a few operations are enough to try the other driver.
  ["PostgreSQL", () => server.createDatabase(), ["personalize", "recover", "use a ticket"]],
])("on %s", (_, newRegistry, names) => {
  let witness;
  beforeAll(async () => {
    await found(await newRegistry());
    shop = await addProvider(core, "shop");
    [witness] = await keyset("passkey");
  });
  afterAll(() => network.close());

  test.each(names)(
    "%s: what was acknowledged outlasts a restart, and a rerun finishes the rest",
    async (name) => {
      let round = 0;
      const scenario = async (fault) => {
        const { run, done, already } = await operations[name]();
        const outcome = await fault.during(run);
        let { value } = outcome;
        await witness.rename(`${name} ${++round}`);
        await network.close();
        await start();
        expect((await witness.list())[0].name).toBe(`${name} ${round}`);
        if (!outcome.ok) {
          expect(outcome.error.code).toBe("database");
          value = await run().catch((refusal) => {
            expect([fault.kind, refusal.code]).toEqual(["unanswered", already]);
          });
        }
        expect(await done(value)).toBe(true);
      };
      await sweepFaults(scenario);
    },
    300_000,
  );
});
