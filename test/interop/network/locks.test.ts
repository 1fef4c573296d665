import { sql } from "kysely";
import { acquireLock } from "../../../src/services/network/provider/locks.ts";
import { refused } from "../../support/outcomes.ts";
import { signedIn, text } from "../../support/provider-api.ts";
import { containerId } from "../../support/storage.ts";

test("a sign-in whose lock ran out frees no later one, and keeps its own through a put", async () => {
  const { shop, ticket: a, token, signIn, time } = await signedIn();
  const [b, c] = [await signIn(token), await signIn(token)];
  await shop.read(a, { container: "n", lock: 5 });
  time.now += 6000;
  await shop.read(b, { container: "n", lock: 60 });
  await refused(shop.write(a, "A", { container: "n", unlock: true, finalize: true }), "not-locked");
  await refused(shop.unlock(a, "n"), "not-locked");
  await refused(shop.read(c, { container: "n", lock: 60 }), "locked");
  const { ticket: traded } = await shop.putTicket(b);
  await shop.write(traded, "B", { container: "n", unlock: true });
  await shop.unlock(a, "n");
  expect(await text(shop.read(c, { container: "n", lock: 60 }))).toBe("B");
});

test("an owner tells apart takers that share a sign-in, or have none", async () => {
  const { shop, ticket, time } = await signedIn();
  const pfid = await shop.spCreate();
  const [a, b] = [{ owner: "a" }, { owner: "b" }];
  for (const [take, write, free] of [
    [
      (who) => shop.spRead(pfid, { lock: 5, ...who }),
      (who) => shop.spWrite(pfid, "x", { unlock: true, ...who }),
      (who) => shop.spUnlock(pfid, who),
    ],
    [
      (who) => shop.lock(ticket, "", 5, who),
      (who) => shop.write(ticket, "x", { unlock: true, ...who }),
      (who) => shop.unlock(ticket, "", who),
    ],
  ]) {
    await take(a);
    time.now += 6000;
    await take(b);
    for (const attempt of [() => write(a), () => free(a), () => free({})]) {
      await refused(attempt(), "not-locked");
    }
    await write(b);
    await take(a);
  }
});

test("one provider's locks are bounded, and leave another's alone", async () => {
  const { core, time } = await signedIn();
  await sql`
    with recursive n(i) as (select 2 union all select i + 1 from n where i < 100000)
    insert into provider_locks select i, ${time.now + 1000}, ${"B2".repeat(16)}, '' from n
  `.execute(core.db);
  const take = (name, provider) =>
    acquireLock(core, { id: containerId(name, 1, provider), taker: Buffer.of() }, 60);
  await take("the last");
  await refused(take("one more"), "too-many-locks");
  await take("one more", 0xc3);
});
