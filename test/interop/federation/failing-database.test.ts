// Each operation of a node, on a database that fails at each of its statements in turn. Whatever
// was acknowledged is there after a restart, and so is the next write after a failure.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { jest } from "@jest/globals";
import { createCard } from "cardlet/card";
import { systemRandom as random } from "../../../src/crypto/random.ts";
import { loadedKey } from "../../../src/host/clients/mobile-id.ts";
import { DAY } from "../../../src/platform/clock.ts";
import { foundFederation } from "../../../src/services/federation/community/node-files.ts";
import { putCitizen } from "../../../src/services/federation/identity-provider/citizens.ts";
import { prune } from "../../../src/services/federation/identity-provider/pruning.ts";
import * as tokens from "../../../src/services/federation/identity-provider/tokens.ts";
import { findTransaction } from "../../../src/services/federation/identity-provider/transactions.ts";
import { openNode } from "../../../src/services/federation/node.ts";
import * as agentKey from "../../../src/services/federation/service-provider/agent-key.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { sweepFaults } from "../../support/failing-database.ts";
import { attribute, signed, tell } from "../../support/federation-members.ts";
import { enrol, LOADING, MARIA, signInBetween } from "../../support/federation-sign-in.ts";
import { POSTGRESQL_SAMPLE, startPostgresql } from "../support/postgresql.ts";

jest.setTimeout(300_000);

const citizen = async (node, id) => (await tokens.listCitizens(node)).find((c) => c.homeId === id);
const motions = async ({ community }) => [
  ...(await community.state()).decided,
  ...(await community.motions()).map(({ id }) => id),
];
const flow = (node, card) => signInBetween(node, node, card);

/** Each prepares, and gives the action and what must hold of its outcome after the restart. */
const OPERATIONS = {
  "citizen add": async (node) => [
    () => putCitizen(node, { ...MARIA, homeId: "2M" }),
    async (after, { ok }) => ok && expect(await citizen(after, "2M")).toBeDefined(),
  ],
  async "citizen load"(node) {
    const [old, card] = [await enrol(node), createCard()];
    return [
      () => tokens.issueToken(node, "1M", card, LOADING),
      async (after, { ok }) => {
        // One of the two cards is the token, whatever happened.
        const isNew = (await loadedKey(card)) && (await flow(after, card).status()) === 100;
        if (ok) expect(isNew).toBe(true);
        if (!isNew) expect(await flow(after, old).status()).toBe(100);
      },
    ];
  },
  async "citizen revoke"(node) {
    await enrol(node);
    return [
      () => tokens.revokeToken(node, "1M"),
      async (after, { ok }) => ok && expect((await citizen(after, "1M")).token).toBe("invalid"),
    ];
  },
  "agent --new-key": async (node) => [
    () => agentKey.replaceAgentKey(node),
    async (after, { ok, value }) =>
      ok && expect(await agentKey.currentAgentOptions(after)).toEqual(value),
  ],
  "a motion and its decision": async (node) => [
    async () => {
      const motion = await node.community.propose(attribute("doctor", 4));
      // A sync that fails takes back nothing.
      await node.community.sync().catch(() => undefined);
      return motion;
    },
    async (after, { ok, value }) => {
      await after.community.sync();
      if (ok) expect((await after.community.state()).decided).toEqual([value]);
    },
  ],
  async "an exchange"(node) {
    const { head: roll } = await node.community.state();
    const body = { type: "motion", roll, nonce: "0".repeat(32), change: attribute("doctor", 4) };
    return [
      () => tell(node, { statements: [signed(node, body)] }),
      async (after, { ok }) => ok && expect(await motions(after)).toHaveLength(1),
    ];
  },
  async "a request"(node) {
    const card = await enrol(node);
    const before = flow(node, card);
    return [
      () => before.begin(),
      async (after, { ok, value }) => {
        const next = flow(after, card);
        for (const reply of await before.ring()) await next.home.receive(reply);
        if (ok) expect((await next.poll(value)).status).toBe(100);
      },
    ];
  },
  async "a phone's answer"(node) {
    const before = flow(node, await enrol(node));
    const pending = await before.begin();
    const [reply] = await before.ring();
    return [
      () => before.home.receive(reply),
      async (after, { ok }) => {
        const next = flow(after);
        // The message centre sends again what was not taken.
        if (!ok) await next.home.receive(reply);
        expect((await next.poll(pending)).status).toBe(100);
        expect((await findTransaction(after.db, pending.transaction)).status).toBe(100);
      },
    ];
  },
  async pruning(node) {
    await enrol(node);
    const { transaction } = await flow(node).begin({ level: 3 });
    return [
      () => prune({ ...node, clock: () => Date.now() + 400 * DAY }),
      async (after, { ok }) => {
        if (ok) expect(await findTransaction(after.db, transaction)).toBeUndefined();
        expect((await citizen(after, "1M")).token).toBe("valid");
      },
    ];
  },
};

const TABLES = "transactions, citizens, certificates, community_decisions, community_statements";
let server, url;
beforeAll(async () => (url = await (server = await startPostgresql()).createDatabase()));
afterAll(() => server?.stop());

describe.each(["SQLite", "PostgreSQL"])("on %s", (kind) => {
  const [folder, onServer] = [temporaryFolder(), kind === "PostgreSQL"];
  const founded = join(folder, "founded");
  const open = (home) => openNode({ home, database: onServer ? url : undefined });
  beforeAll(async () => {
    const described = { id: "malta", name: "Malta", url: "https://127.0.0.1:1" };
    await foundFederation(founded, described, [1, 1], { now: Date.now(), random });
    await (await open(founded)).close();
  });
  let runs = 0;

  test.each(Object.keys(OPERATIONS))("%s lasts once it is acknowledged", (name) =>
    sweepFaults(
      async (fault) => {
        const home = join(folder, String(++runs));
        cpSync(founded, home, { recursive: true });
        let node = await open(home);
        try {
          for (const table of TABLES.split(", ")) await node.db.deleteFrom(table).execute();
          const [action, check] = await OPERATIONS[name](node);
          const outcome = await fault.during(action);
          if (!outcome.ok) expect(outcome.error.code).toBe("database");
          if (fault.statement === undefined) expect(outcome.ok).toBe(true);
          await putCitizen(node, { ...MARIA, homeId: "NEXT" });
          await node.close();
          node = await open(home);
          expect(await citizen(node, "NEXT")).toBeDefined();
          await check(node, outcome);
        } finally {
          await node.close();
        }
      },
      onServer ? POSTGRESQL_SAMPLE : {},
    ),
  );
});
