import fc from "fast-check";
import { openDatabase } from "../../src/services/database/database.ts";
import { makeRoom } from "../../src/services/database/fair-rows.ts";
import { FairTable } from "../../src/services/fair-table.ts";
import { closing } from "../support/closing.ts";

/** Each adds an entry such as "a1", whose client is "a", and lists those that it holds. */
const tables = {
  async "in memory"(bounds, clock) {
    const table = new FairTable({ ...bounds, lifetime: 100, clock });
    return { add: async (key) => table.add(key[0], key, key), held: async () => table.values() };
  },
  async "in a database"(bounds, clock) {
    const create = (schema) =>
      schema
        .createTable("t")
        .addColumn("id", "text")
        .addColumn("client", "text")
        .addColumn("expires", "bigint")
        .execute();
    const db = await openDatabase(":memory:", [create]);
    closing({ close: () => db.destroy() });
    return {
      async add(id) {
        const room = await makeRoom(db, { ...bounds, table: "t", key: "id" }, id[0], clock());
        const row = { id, client: id[0], expires: clock() + 100 };
        if (room) await db.insertInto("t").values(row).execute();
        return room;
      },
      held: async () => (await db.selectFrom("t").select("id").execute()).map(({ id }) => id),
    };
  },
};

describe.each(Object.keys(tables))("a table %s", (kind) => {
  test.each([
    ["refuses only whoever fills it", {}, "a1 a2 a3 a4 a5", "a5", "a1 a2 a3 a4"],
    ["takes the largest holder's oldest", {}, "b1 a1 a2 a3 c1", "", "b1 a2 a3 c1"],
    ["ends with even shares", {}, "a1 a2 a3 a4 b1 b2 b3 a5", "b3 a5", "a3 a4 b1 b2"],
    ["makes room among many that hold one", {}, "a1 b1 c1 d1 e1 b2", "b2", "b1 c1 d1 e1"],
    ["keeps a client to its share", { share: 2 }, "a1 a2 a3 b1", "a3", "a1 a2 b1"],
    ["forgets what has expired", { share: 1 }, "a1 b1 wait a2", "", "a2"],
  ])("%s", async (_rule, bounds, steps, refused, held) => {
    let now = 0;
    const table = await tables[kind]({ capacity: 4, ...bounds }, () => now);
    const failed = [];
    for (const step of steps.split(" ")) {
      now += step === "wait" ? 100 : 1;
      if (step !== "wait" && !(await table.add(step))) failed.push(step);
    }
    expect([failed.join(" "), (await table.held()).join(" ")]).toEqual([refused, held]);
  });
});

test("an entry is given once, lives anew when touched, and is reported when dropped", () => {
  let now = 0;
  const dropped = [];
  const onDrop = (value) => dropped.push(value);
  const table = new FairTable({ capacity: 9, lifetime: 10, clock: () => now, onDrop });
  for (const key of "abc") table.add("x", key, key);
  expect([table.take("a"), table.take("a")]).toEqual(["a", undefined]);
  now = 9;
  table.touch("b");
  now = 10;
  table.touch("c");
  expect([table.values(), dropped]).toEqual([["b"], ["c"]]);
});

test("whatever came before, a client loses an entry only to one that holds fewer", () => {
  const step = fc.tuple(fc.constantFrom(..."abcd"), fc.option(fc.nat(), { freq: 2 }));
  const property = fc.property(fc.array(step, { size: "large" }), (steps) => {
    const table = new FairTable({ capacity: 6 });
    const counts = () =>
      [..."abcd"].map((one) => table.values().filter((key) => key[0] === one).length);
    steps.forEach(([client, taken], index) => {
      if (taken !== null && taken % 2 === 0) return table.take(table.values()[taken % 7]);
      const [before, own, full] = [counts(), "abcd".indexOf(client), table.size === 6];
      const added = table.add(client, client + index, client + index);
      const losers = counts().flatMap((held, i) => (held < before[i] ? [before[i]] : []));
      const most = Math.max(...before);
      expect([added, losers]).toEqual([!full || before[own] < most, full && added ? [most] : []]);
    });
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});
