// Writes rows until it is killed, and prints each once it is acknowledged: PATH NAME.
import { writeSync } from "node:fs";
import { openDatabase } from "../../../dist/services/database/database.js";

export const open = (path) =>
  openDatabase(
    path,
    ["lasting", "fleeting"].map(
      (name) => (schema) => schema.createTable(name).addColumn("id", "text").execute(),
    ),
    { fleeting: ["fleeting"] },
  );

if (process.argv[1].endsWith("sqlite-writer.js")) {
  const [path, name] = process.argv.slice(2);
  let db = await open(path);
  for (let n = 1; ; n++) {
    const table = n % 3 === 0 ? "lasting" : "fleeting";
    await db
      .insertInto(table)
      .values({ id: `${table}-${name}-${n}` })
      .execute();
    writeSync(1, `${table}-${name}-${n}\n`);
    // So that the file also changes its mode under the others.
    if (n % 20 === 0) db = await db.destroy().then(() => open(path));
  }
}
