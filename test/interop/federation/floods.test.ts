// A member that floods its peers, or votes twice, and a stranger's largest message.
import { jest } from "@jest/globals";
import { systemRandom as random } from "../../../src/crypto/random.ts";
import { message } from "../../../src/services/federation/community/client.ts";
import { Community } from "../../../src/services/federation/community/community.ts";
import { Records } from "../../../src/services/federation/community/records.ts";
import { idOf } from "../../../src/services/federation/community/statements.ts";
import { attribute, carry, members, signed, tell } from "../../support/federation-members.ts";
import { refused } from "../../support/outcomes.ts";

const THREE = ["malta", "italy", "spain"];
const REVOKE = { kind: "revoke-node", id: "spain" };
const pending = ({ db }) => db.selectFrom("community_statements").selectAll().execute();
const range = (length, make) => Array.from({ length }, (_, i) => make(i));

async function motions(node, count, first = 0) {
  const { head: roll } = await node.community.state();
  const nonce = (i) => `${first + i}`.padStart(32, "0");
  const change = attribute("x", 1);
  return range(count, (i) => signed(node, { type: "motion", roll, nonce: nonce(i), change }));
}

async function expectVotedOut([malta, italy, spain]) {
  spain.down = true;
  await carry([malta, italy], REVOKE);
  for (const node of [malta, italy]) {
    expect((await node.community.state()).nodes.at(-1)).toMatchObject({ trusted: false });
  }
}

test("of a member's flood of motions 16 are kept, and it is voted out", async () => {
  const nodes = await members(THREE);
  for (const [i, node] of nodes.slice(0, 2).entries()) {
    await tell(node, { statements: await motions(nodes[2], 200, 200 * i) });
    expect(await pending(node)).toHaveLength(16);
  }
  await expectVotedOut(nodes);
});

test("a flood that a database already holds is dropped", async () => {
  const nodes = await members(THREE);
  const flood = await motions(nodes[2], 200);
  const stored = flood.map((one) => ({ id: idOf(one), statement: JSON.stringify(one) }));
  await nodes[0].db.insertInto("community_statements").values(stored).execute();
  expect(await nodes[0].community.motions()).toHaveLength(16);
  await expectVotedOut(nodes);
});

test("a motion of a flood that one peer has voted for reaches the other", async () => {
  const [malta, italy, spain] = await members(THREE, { share: [2, 3] });
  const flood = await motions(spain, 32);
  await tell(malta, { statements: flood.slice(0, 16) });
  await tell(italy, { statements: flood.slice(16) });
  spain.down = true;
  await malta.community.vote(idOf(flood[0]), true);
  await malta.community.sync();
  expect((await italy.community.state()).decided.at(-1)).toBe(idOf(flood[0]));
});

test("a flood of promises and seals is cut short too", async () => {
  const nodes = await members(THREE);
  const [malta, , spain] = nodes;
  const { head } = await malta.community.state();
  const bodies = range(100, (i) => [
    { type: "promise", head, ballot: { round: i + 1, leader: "spain" } },
    { type: "promise", head, ballot: { round: 1, leader: `n${i}` } },
    {
      type: "seal",
      head,
      ballot: { round: 1, leader: "spain" },
      motion: `${i}`.padStart(64, "0"),
    },
  ]);
  await tell(malta, { statements: bodies.flat().map((body) => signed(spain, body)) });
  expect((await pending(malta)).length).toBeLessThan(20);
  await expectVotedOut(nodes);
});

test("a node whose own motions wait for a silent member can still move to revoke it", async () => {
  const nodes = await members(THREE);
  for (let i = 1; i <= 16; i++) await nodes[0].community.propose(attribute("x", i));
  await refused(nodes[0].community.propose(attribute("x", 17)), "too-many-motions");
  await expectVotedOut(nodes);
});

test("statements that fill several pages all arrive, whichever side calls", async () => {
  const [malta, italy, spain, libya] = await members(THREE, { outsiders: ["libya"] });
  const { head: roll } = await malta.community.state();
  const change = { kind: "add-node", node: libya.entry };
  const statements = range(128, (i) => {
    const motion = signed(spain, { type: "motion", roll, nonce: `${i}`.padStart(32, "0"), change });
    return [motion, signed(malta, { type: "vote", motion: idOf(motion), yes: true })];
  }).flat();
  await tell(malta, { statements });
  expect((await tell(malta)).pages).toBeGreaterThan(1);
  spain.down = true;
  await italy.community.sync();
  [spain.down, italy.down] = [false, true];
  await malta.community.sync();
  for (const node of [italy, spain]) expect(await pending(node)).toHaveLength(256);
});

test("a member that votes no to one peer and yes to the other does not stall them", async () => {
  const nodes = await members(THREE);
  const [malta, italy, spain] = nodes;
  spain.down = true;
  const motion = await carry([malta, italy], attribute("doctor", 4));
  const vote = (yes) => ({ statements: [signed(spain, { type: "vote", motion, yes })] });
  await tell(malta, vote(true));
  await tell(italy, vote(false));
  // With spain's promise, malta seals the motion before it has heard of the no.
  await new Records(malta.db, malta.identity, random).update((ledger) => ledger.lead());
  const { head } = await malta.community.state();
  const promise = { type: "promise", head, ballot: { round: 1, leader: "malta" } };
  await tell(malta, { statements: [signed(spain, promise)] });
  await expectVotedOut(nodes);
});

test("a peer that answers slowly, and always has more, is left for the next sync", async () => {
  const [malta] = await members(["malta", "italy"]);
  let exchanges = 0;
  const time = jest.spyOn(performance, "now").mockImplementation(() => 2500 * exchanges);
  const exchange = async (told) => ({ ...told, head: String(++exchanges), pages: 1000 });
  const community = new Community({ ...malta, random, connect: () => ({ exchange }) });
  const seen = await community.sync().finally(() => time.mockRestore());
  expect([seen.get("italy"), exchanges]).toEqual([{ error: "it answers too slowly" }, 8]);
});

test.each([
  ["statements", Array(10_001).fill({}), "0 to 10000 items"],
  ["statements", Array(10_000).fill({}), "Invalid"],
  ["decisions", Array(100).fill(Array(10_000).fill({})), "Invalid"],
])("a message with too many or wrong %s costs one issue", (field, value, words) => {
  const empty = { height: 0, head: "", after: 0, decisions: [], statements: [] };
  const { issues } = message.safeParse({ ...empty, [field]: value }).error;
  expect(issues.length).toBe(1);
  expect(issues[0].message).toContain(words);
});
