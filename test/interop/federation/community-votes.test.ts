import fc from "fast-check";
import { systemRandom as random } from "../../../src/crypto/random.ts";
import { Community } from "../../../src/services/federation/community/community.ts";
import { Records } from "../../../src/services/federation/community/records.ts";
import { attribute, carry, members, signed, tell } from "../../support/federation-members.ts";

const THREE = ["malta", "italy", "spain"];
const state = (node) => node.community.state();
const level = async (node, id) =>
  (await state(node)).attributes.find((one) => one.id === id)?.level;
const trusted = async (node) =>
  (await state(node)).nodes.filter((one) => one.trusted).map(({ id }) => id);
const heads = async (nodes) =>
  new Set((await Promise.all(nodes.map(state))).map(({ head }) => head));
const refusal = (code) => ({ code });

async function move(node, change) {
  const motion = await node.community.propose(change);
  await node.community.sync();
  return motion;
}

async function vote(node, motion, yes = true) {
  await node.community.vote(motion, yes);
  await node.community.sync();
}

test("under unanimity a motion waits for the last vote, and then holds on every node", async () => {
  const nodes = await members(THREE);
  const motion = await move(nodes[0], attribute("student", 2));
  await vote(nodes[1], motion.slice(0, 8).toLowerCase());
  expect(await level(nodes[0], "student")).toBe(1);
  await vote(nodes[2], motion);
  for (const node of nodes) expect(await level(node, "student")).toBe(2);
});

test("one no defeats a motion under unanimity, and the next motion is not held up", async () => {
  const nodes = await members(THREE);
  const motion = await move(nodes[0], attribute("doctor", 4));
  await vote(nodes[1], motion, false);
  expect(await nodes[2].community.motions()).toEqual([]);
  await expect(vote(nodes[2], motion)).rejects.toMatchObject(refusal("no-motion"));
  await carry(nodes, attribute("nurse", 2));
  expect([await level(nodes[2], "doctor"), await level(nodes[2], "nurse")]).toEqual([undefined, 2]);
});

test("a vote is final: a later yes, even with its voter's own seal, adopts nothing", async () => {
  const [malta, italy, spain] = await members(THREE);
  const motion = await carry([malta, italy], attribute("student", 99));
  await vote(spain, motion, false);
  const [{ head }, ballot] = [await state(malta), { round: 1, leader: "spain" }];
  const bodies = [
    { type: "vote", motion, yes: true },
    { type: "promise", head, ballot },
    { type: "seal", head, ballot, motion },
  ];
  await tell(malta, { statements: bodies.map((body) => signed(spain, body)) });
  await malta.community.sync();
  expect([await level(malta, "student"), await level(italy, "student")]).toEqual([1, 1]);
});

test("a stated share carries a motion against a no, and no fewer votes do", async () => {
  const nodes = await members([...THREE, "france"], { share: [75, 100] });
  const motion = await move(nodes[0], attribute("doctor", 4));
  await vote(nodes[1], motion, false);
  await vote(nodes[2], motion);
  expect(await level(nodes[0], "doctor")).toBeUndefined();
  await vote(nodes[3], motion);
  expect(await level(nodes[1], "doctor")).toBe(4);
});

test("a forged, altered, doubled or outsider's vote adds nothing", async () => {
  const [malta, italy, spain, libya] = await members(THREE, { outsiders: ["libya"] });
  const motion = await move(malta, attribute("doctor", 4));
  await vote(italy, motion);
  const yes = { type: "vote", motion, yes: true };
  for (const statement of [
    signed(italy, yes, "spain"),
    { ...signed(spain, { ...yes, yes: false }), body: yes },
    signed(italy, yes),
    signed(italy, { ...yes, yes: false }),
    signed(malta, yes),
    signed(libya, yes),
  ]) {
    await tell(malta, { statements: [statement] });
  }
  expect(await malta.community.motions()).toMatchObject([
    { yes: ["malta", "italy"], no: [], awaited: ["spain"] },
  ]);
  await expect(vote(italy, motion, false)).rejects.toMatchObject(refusal("already-voted"));
  await expect(move(libya, attribute("spy", 9))).rejects.toMatchObject(refusal("out-of-order"));
  await tell(malta, { statements: [signed(spain, yes)] });
  await malta.community.sync();
  expect(await level(malta, "doctor")).toBe(4);
});

test("a decision is taken only with enough distinct votes and seals, and only once", async () => {
  const nodes = await members(THREE, { share: [2, 3] });
  const [malta, italy, spain] = nodes;
  spain.down = true;
  await carry([malta, italy], attribute("doctor", 4));
  const [decision] = (await tell(malta, { height: 2 })).decisions;
  const [motion, yes, seal, otherSeal] = decision;
  const altered = { ...motion, body: { ...motion.body, change: attribute("doctor", 9) } };
  for (const forged of [
    [motion, seal, otherSeal],
    [motion, signed(malta, yes.body), seal, otherSeal],
    [motion, signed(malta, yes.body, "italy"), seal, otherSeal],
    [motion, yes, seal, seal],
    [altered, yes, seal, otherSeal],
  ]) {
    expect((await tell(spain, { after: 2, decisions: [forged] })).height).toBe(2);
  }
  expect((await tell(spain, { after: 2, decisions: [decision, decision] })).height).toBe(3);
});

test("a node has no say in its own revocation, nor in anything after it", async () => {
  const nodes = await members(THREE);
  const [malta, italy, spain] = nodes;
  const lapsing = await move(italy, attribute("doctor", 4));
  const motion = await move(italy, { kind: "revoke-node", id: "malta" });
  await expect(vote(malta, motion, false)).rejects.toThrow("no say in its own revocation");
  const ballot = { round: Number.MAX_SAFE_INTEGER, leader: "malta" };
  const { head } = await state(malta);
  const statements = [
    { type: "vote", motion, yes: false },
    { type: "promise", head, ballot },
  ];
  await tell(spain, { statements: statements.map((body) => signed(malta, body)) });
  malta.down = true;
  await vote(spain, motion);
  malta.down = false;
  await malta.community.sync();
  for (const node of nodes) expect(await trusted(node)).toEqual(["italy", "spain"]);
  await expect(move(malta, attribute("spy", 9))).rejects.toThrow("malta is no trusted node");
  await expect(vote(spain, lapsing)).rejects.toMatchObject(refusal("no-motion"));
});

test("of two nodes either can revoke the other, and a revoked node can be voted in again", async () => {
  const [malta, italy] = await members(["malta", "italy"]);
  await malta.voteOut();
  expect(await trusted(italy)).toEqual(["italy"]);
  await move(italy, { kind: "add-node", node: malta.entry });
  expect(await trusted(malta)).toEqual(["malta", "italy"]);
});

test("a member, a borrowed certificate or a node of another federation cannot be added", async () => {
  const [malta, italy, libya] = await members(["malta", "italy"], { outsiders: ["libya"] });
  const [, stranger] = await members(["peru"], { outsiders: ["chile"] });
  const add = (node) => malta.community.propose({ kind: "add-node", node });
  await expect(add(italy.entry)).rejects.toMatchObject(refusal("out-of-order"));
  await expect(add({ ...libya.entry, id: "egypt" })).rejects.toMatchObject(refusal("wrong-node"));
  await expect(add(stranger.entry)).rejects.toMatchObject(refusal("untrusted-certificate"));
});

test("a node that was down catches up, also through a member that it has not heard of", async () => {
  const nodes = await members(THREE, { share: [2, 3], outsiders: ["france"] });
  const [malta, italy, spain, france] = nodes;
  spain.down = true;
  await carry([malta, italy], { kind: "add-node", node: france.entry });
  await carry([malta, italy, france], attribute("doctor", 4));
  expect((await malta.community.sync()).get("spain")).toHaveProperty("error");
  [spain.down, malta.down, italy.down] = [false, true, true];
  await france.community.sync();
  expect(await level(spain, "doctor")).toBe(4);
  expect((await heads(nodes)).size).toBe(1);
});

test("competing motions take one order on every node, however the messages arrive", async () => {
  const index = fc.nat(2);
  const steps = fc.array(fc.tuple(index, fc.option(index, { freq: 2 })), {
    minLength: 25,
    maxLength: 40,
  });
  const property = fc.asyncProperty(steps, async (schedule) => {
    const nodes = await members(THREE, { share: [2, 3] });
    // Each node starts out knowing of a different carried motion.
    for (const [i, node] of nodes.entries()) {
      const motion = await node.community.propose(attribute("doctor", 4 + i));
      await tell(node, {
        statements: [signed(nodes[(i + 1) % 3], { type: "vote", motion, yes: true })],
      });
    }
    const records = nodes.map(({ db, identity }) => new Records(db, identity, random));
    for (const [from, to] of schedule) {
      if (to === null) await records[from].update((ledger) => ledger.lead());
      else await tell(nodes[to], await tell(nodes[from]));
    }
    await Promise.all(nodes.map(({ community }) => community.sync()));
    for (const { community } of nodes) await community.sync();
    expect((await heads(nodes)).size).toBe(1);
    expect((await state(nodes[0])).decided).toHaveLength(5);
  });
  await fc.assert(property, { seed: 8, numRuns: 2, endOnFailure: true });
});

test("a new ballot decides what an earlier one may have decided unseen", async () => {
  const [malta, italy, spain] = await members(THREE, { share: [2, 3] });
  const motions = [
    await malta.community.propose(attribute("doctor", 4)),
    await malta.community.propose(attribute("doctor", 5)),
  ].sort();
  const { head } = await state(malta);
  const ballot = { round: 1, leader: "spain" };
  await tell(italy, await tell(malta));
  // Left to itself, a leader would take the first.
  const bodies = [
    ...motions.map((motion) => ({ type: "vote", motion, yes: true })),
    { type: "promise", head, ballot },
    {
      type: "promise",
      head,
      ballot: { round: 2, leader: "italy" },
      sealed: { ballot, motion: motions[1] },
    },
  ];
  await tell(italy, { statements: bodies.slice(0, 3).map((body) => signed(spain, body)) });
  await new Records(italy.db, italy.identity, random).update((ledger) => ledger.lead());
  await tell(italy, { statements: [signed(spain, bodies[3])] });
  await tell(malta, await tell(italy));
  spain.down = true;
  await malta.community.sync();
  expect((await state(italy)).decided.slice(2)).toEqual([motions[1], motions[0]]);
});

test("a stored decision that was altered is found when the chain is read", async () => {
  const [{ db, identity }] = await members(["malta", "italy"]);
  const { decision } = await db.selectFrom("community_decisions").selectAll().executeTakeFirst();
  await db
    .updateTable("community_decisions")
    .set({ decision: decision.replace("Italy", "Libya") })
    .execute();
  await expect(new Community({ db, identity, random }).state()).rejects.toThrow(
    "do not follow from the charter",
  );
});
