import { request } from "node:https";
import { revokeProvider } from "../../../src/services/network/provider/registration.ts";
import { code, refused } from "../../support/outcomes.ts";
import { signedIn, text } from "../../support/provider-api.ts";
import { interrupt } from "../../support/storage.ts";

test("of calls that finalize one ticket at once, one succeeds, and the others change nothing", async () => {
  const { shop, token, signIn, core } = await signedIn();
  const calls = {
    puid: (ticket) => shop.puid(ticket, { finalize: true }),
    key: (ticket) => shop.sessionKey(ticket, { finalize: true }),
    put: (ticket) => shop.putTicket(ticket),
    write: (ticket, i) => shop.write(ticket, "x", { container: `c${i}`, finalize: true }),
    read: (ticket) => shop.read(ticket, { container: "kept", finalize: true }),
  };
  await shop.write(await signIn(token), "x", { container: "kept" });
  for (const [name, call] of Object.entries(calls)) {
    const ticket = await signIn(token, shop, { sessionKey: true });
    let second;
    const step = { write: "add", read: "get" }[name];
    if (step === undefined) second = code(call(ticket, 1));
    else interrupt(step, "before", () => (second = code(call(ticket, 1))));
    const outcomes = [await code(call(ticket, 0)), await second];
    expect([name, ...outcomes.sort()]).toEqual([name, "accepted", "unknown-ticket"]);
  }
  expect(await core.db.selectFrom("containers").select("k").execute()).toHaveLength(2);
});

test("a call under way takes no effect and tells nothing once its token is revoked", async () => {
  const { shop, token, ticket, signIn, cloneOf } = await signedIn();
  await shop.write(ticket, "the owner's");
  for (const [step, call] of [
    ["add", (stolen) => shop.write(stolen, "the finder's")],
    ["get", (stolen) => shop.read(stolen, { lock: 60 })],
  ]) {
    const lost = await cloneOf(token);
    const stolen = await signIn(lost);
    interrupt(step, "before", () => token.revoke(lost.id));
    await refused(call(stolen), "revoked-token");
  }
  expect(await text(shop.read(ticket, { lock: 60 }))).toBe("the owner's");
});

test("a call under way takes no effect and tells nothing once its certificate is out", async () => {
  const { core, shop: first, ticket, renew } = await signedIn();
  const pfid = await first.spCreate("before");
  await first.write(ticket, "before");
  for (const end of [() => revokeProvider(core, "shop"), () => renew("shop")]) {
    for (const [step, call] of [
      ["add", (shop) => shop.write(ticket, "after")],
      ["add", (shop) => shop.spWrite(pfid, "after")],
      ["add", (shop) => shop.spCreate("after")],
      ["get", (shop) => shop.read(ticket)],
      ["get", (shop) => shop.spRead(pfid)],
    ]) {
      const shop = await renew("shop");
      interrupt(step, "before", end);
      await refused(call(shop), "revoked-provider");
    }
  }
  const shop = await renew("shop");
  expect([await text(shop.read(ticket)), await text(shop.spRead(pfid))]).toEqual([
    "before",
    "before",
  ]);
  expect(await core.db.selectFrom("containers").select("k").execute()).toHaveLength(2);
});

test("a body that is held back until after the revocation does nothing, on any route", async () => {
  const { core, shop, ticket, url, ca, renew } = await signedIn();
  const pfid = await shop.spCreate("kept");
  const routes = `get put puid key read write lock unlock
    sp/create sp/read sp/write sp/remove sp/lock sp/unlock`.split(/\s+/);
  const headers = { "content-type": "application/json", expect: "100-continue" };
  const options = { method: "POST", headers, ca, cert: shop.cert, key: shop.key, agent: false };
  // The server says "continue" as it starts on the request.
  const started = await Promise.all(
    routes.map((route) => {
      const call = request(`${url}/${route}.json`, options);
      return new Promise((resolve) => call.on("continue", () => resolve(call)).flushHeaders());
    }),
  );
  await shop.getTicket();
  await revokeProvider(core, "shop");
  for (const [index, call] of started.entries()) {
    const answer = await new Promise((resolve) =>
      call.on("response", resolve).end(JSON.stringify({ ticket, pfid })),
    );
    const { code } = JSON.parse(Buffer.concat(await answer.toArray()));
    expect([routes[index], code]).toEqual([routes[index], "revoked-provider"]);
  }
  expect(await text((await renew("shop")).spRead(pfid))).toBe("kept");
});
