import { Challenges } from "../../../src/services/eid/challenges.ts";
import { migrations } from "../../../src/services/eid/provider/schema.ts";
import { openEmbedded } from "../../../src/services/party.ts";
import { closing } from "../../support/closing.ts";
import { refused } from "../../support/outcomes.ts";

async function open(capacity) {
  const [db, time] = [await openEmbedded(undefined, migrations), { now: 0 }];
  closing({ close: () => db.destroy() });
  return { db, time, challenges: new Challenges(db, { clock: () => time.now, capacity }) };
}

test("a challenge is good once, in either case", async () => {
  const { challenges } = await open();
  const challenge = await challenges.issue();
  await challenges.consume(challenge.toLowerCase());
  await refused(challenges.consume(challenge), "bad-challenge");
});

test("a challenge expires, and is then pruned", async () => {
  const { db, time, challenges } = await open();
  const [challenge] = [await challenges.issue(), await challenges.issue()];
  time.now = 300_000;
  await refused(challenges.consume(challenge), "bad-challenge");
  await challenges.prune();
  expect(await db.selectFrom("challenges").selectAll().execute()).toEqual([]);
});

test("at the cap, new challenges are refused until one is spent or expires", async () => {
  const { time, challenges } = await open(1);
  const first = await challenges.issue();
  await refused(challenges.issue(), "too-many-challenges");
  await challenges.consume(first);
  await challenges.issue();
  time.now = 300_000;
  expect(await challenges.issue()).toMatch(/^[0-9A-F]{64}$/);
});

test("a client that fills the table makes room for a newcomer, and cancels nobody's challenge", async () => {
  const { challenges } = await open(5);
  const earlier = await challenges.issue({ ip: "192.0.2.1" });
  for (let host = 1; host <= 4; host++) await challenges.issue({ ip: `2001:db8::${host}` });
  await refused(challenges.issue({ ip: "2001:db8::5" }), "too-many-challenges");
  const later = await challenges.issue({ ip: "192.0.2.2" });
  await refused(challenges.issue({ ip: "2001:db8::6" }), "too-many-challenges");
  await challenges.consume(earlier);
  await challenges.consume(later);
});
