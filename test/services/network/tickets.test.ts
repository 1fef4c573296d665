import { jest } from "@jest/globals";
import { sql } from "kysely";
import { Token } from "cardlet/host";
import { WriteAhead } from "../../../src/services/database/write-ahead.ts";
import { pruneTicketsAndLocks } from "../../../src/services/network/provider/allowance.ts";
import { revokeProvider } from "../../../src/services/network/provider/registration.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { refused } from "../../support/outcomes.ts";
import { providerWorld, signedIn } from "../../support/provider-api.ts";

test("a sign-in that paused fails if its provider was revoked or its ticket expired meanwhile", async () => {
  const { core, network, shop, renew, personalized, time } = await providerWorld();
  const { card } = await personalized();
  const pausing = (meanwhile) => {
    let pause;
    const exchange = async (message) => {
      if (message.type === "response") await (pause ??= meanwhile());
      return network.exchange(message);
    };
    return new Token(card, { exchange });
  };
  const short = (await shop.getTicket({ ttl: 5 })).ticket;
  await refused(pausing(() => (time.now += 5000)).login(short), "expired-ticket");
  const { ticket } = await shop.getTicket();
  await refused(pausing(() => revokeProvider(core, "shop")).login(ticket), "unknown-ticket");
  await refused((await renew("shop")).puid(ticket), "not-authenticated");
  const first = pausing(() => revokeProvider(core, "shop")).login({ provider: "shop" });
  await refused(first, "unknown-provider");
});

test("a sign-in changes only its ticket, three times, and so takes three syncs of the log", async () => {
  const { shop, token, signIn } = await signedIn({ home: temporaryFolder() });
  const [note, settle] = ["note", "settle"].map((name) => jest.spyOn(WriteAhead.prototype, name));
  await shop.puid(await signIn(token), { finalize: true });
  const changes = note.mock.calls.filter(([text, rows]) => rows > 0 && !text.startsWith("select"));
  // Only a lasting change has the log settled with some patience.
  const forced = settle.mock.calls.filter(([patience]) => patience !== undefined);
  jest.restoreAllMocks();
  expect(changes.map(([text]) => text.split('"')[1])).toEqual(Array(3).fill("tickets"));
  expect(forced).toEqual([]);
});

test("one token cannot use up a provider's tickets", async () => {
  const { core, shop, token, cloneOf, signIn, provider, time } = await signedIn();
  const { ticket } = await token.login({ provider: "shop" });
  const copies = sql`with recursive n(i) as (select 2 union all select i + 1 from n where i < 1000)`;
  await sql`${copies} insert into tickets select i, sp_id, flags, expires_at, holder
    from n, tickets natural join token_tickets`.execute(core.db);
  await sql`${copies} insert into token_tickets select i, requester from n, token_tickets`.execute(
    core.db,
  );
  await refused(token.login({ provider: "shop" }), "too-many-tickets");
  await signIn(token);
  await (await cloneOf(token)).login({ provider: "shop" });
  await provider("bank");
  await token.login({ provider: "bank" });
  await shop.puid(ticket, { finalize: true });
  await token.login({ provider: "shop" });
  time.now += 600_000;
  await token.login({ provider: "shop" });
});

test("pruning removes the tickets and locks that have expired, and no others", async () => {
  const { core, shop, ticket, time } = await signedIn();
  await shop.getTicket({ ttl: 5 });
  await shop.lock(ticket, "short", 5);
  await shop.lock(ticket, "long", 60);
  time.now += 5000;
  await pruneTicketsAndLocks(core);
  const rows = (table) => core.db.selectFrom(table).selectAll().execute();
  expect([(await rows("tickets")).length, (await rows("provider_locks")).length]).toEqual([1, 1]);
  await refused(shop.lock(ticket, "long", 60), "locked");
});
