// In a mount namespace of its own: a database on a tmpfs that fills up, and turns read-only.
import { execFileSync } from "node:child_process";
import { rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { databaseHealth } from "../../../dist/services/database/database.js";
import { open } from "./sqlite-writer.js";

const folder = process.argv[2];
const [path, ballast] = [join(folder, "a.db"), join(folder, "ballast")];
execFileSync("mount", ["-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]);
let db = await open(path);
const [health, acknowledged, errors] = [[], [], new Set()];
const look = async () => health.push((await databaseHealth(db)).status);

await look();
for (let blocks = 12; blocks >= 0; blocks--) {
  const { bavail, bsize } = statfsSync(folder);
  writeFileSync(ballast, new Uint8Array((bavail - blocks) * bsize));
  for (const table of ["fleeting", "lasting", "fleeting", "lasting"]) {
    const id = `${acknowledged.length}`.padEnd(5000);
    await db
      .insertInto(table)
      .values({ id })
      .execute()
      .then(
        () => acknowledged.push(id),
        (error) => errors.add(error.code),
      );
  }
  if (blocks === 0) await look();
  rmSync(ballast);
}
await look();
await db.destroy();

execFileSync("mount", ["--bind", "-o", "ro", folder, folder]);
db = await open(path);
await look();
const all = db.selectFrom("lasting").select("id").unionAll(db.selectFrom("fleeting").select("id"));
const kept = (await all.execute()).map(({ id }) => id);
const lost = acknowledged.filter((id) => !kept.includes(id)).length;
console.log(JSON.stringify({ health, errors: [...errors], written: acknowledged.length, lost }));
