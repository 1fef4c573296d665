import { inTransaction, openDatabase } from "../../src/services/database/database.ts";
import { sweepFaults } from "./failing-database.ts";

const migrations = [(schema) => schema.createTable("t").addColumn("n", "integer").execute()];
const insert = (into, n) => into.insertInto("t").values({ n }).execute();
const stored = async (db) => (await db.selectFrom("t").select("n").execute()).map(({ n }) => n);

/** Holds the database layer to its promise at `location`, and gives the number of faults. */
export function sweepDatabase(location, options = {}) {
  return sweepFaults(async (fault) => {
    const db = await openDatabase(location, migrations, options);
    await db.deleteFrom("t").execute();
    const acknowledged = [];
    const { ok, error } = await fault.during(async () => {
      await insert(db, 1);
      acknowledged.push(1);
      await stored(db);
      await inTransaction(db, (tx) => insert(tx, 2).then(() => insert(tx, 3)));
      acknowledged.push(2, 3);
    });
    expect(ok).toBe(fault.statement === undefined);
    if (!ok) expect(error.code).toBe("database");
    await insert(db, 4);

    const other = await openDatabase(location, migrations, options);
    const found = await stored(other);
    await Promise.all([db.destroy(), other.destroy()]);
    expect(found).toEqual(expect.arrayContaining([...acknowledged, 4]));
    expect(found.includes(2)).toBe(found.includes(3));
  });
}
