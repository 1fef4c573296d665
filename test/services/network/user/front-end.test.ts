import { Token } from "cardlet/host";
import { addProvider } from "../../../../src/services/network/provider/registration.ts";
import { UserFrontEnd } from "../../../../src/services/network/user/front-end.ts";
import { isResultOf } from "../../../../src/services/network/user/results.ts";
import { pausing, world } from "../../../support/keysets.ts";
import { code } from "../../../support/outcomes.ts";

let w;
beforeEach(async () => (w = await world()));

test("one client's open operations neither keep another's out nor end them", async () => {
  const frontEnd = new UserFrontEnd(w.core, 20);
  const linkOf = (client) => ({
    exchange: (message) => frontEnd.exchange(message, { client, isOperator: async () => false }),
  });
  const start = () => linkOf("flood").exchange({ type: "start", operation: "list", input: {} });
  const flood = async () => {
    for (let i = 0; i < 19; i++) await start();
    expect(await start()).toMatchObject({ code: "busy" });
    expect(await code(new Token((await w.personalized()).card, linkOf("late")).list())).toBe(
      "accepted",
    );
  };
  const early = pausing(await w.personalized(), linkOf("early"), (_, last) => last, flood);
  expect([await code(early.list()), early.paused]).toEqual(["accepted", true]);
});

test.each([
  ["three requests", (answer) => answer, 3],
  ["four for a terminal that sends one command at a time", (a) => ({ ...a, next: undefined }), 4],
])("a sign-in takes %s", async (_, read, expected) => {
  await addProvider(w.core, "shop");
  let requests = 0;
  const link = { exchange: (message) => (requests++, w.network.exchange(message).then(read)) };
  await new Token((await w.personalized()).card, link).login({ provider: "shop" });
  expect(requests).toBe(expected);
});

test("a terminal that keeps EXTERNAL AUTHENTICATE from the card gets nowhere", async () => {
  const { card } = await w.personalized();
  const answering = (...sw) => ({
    transmit: async (apdu) => (apdu[1] === 0x82 ? Uint8Array.of(...sw) : card.transmit(apdu)),
  });
  await expect(new Token(answering(0x63, 0), w.network).list()).rejects.toThrow("EXTERNAL AUTH");
  await expect(new Token(answering(0x90, 0), w.network).list()).rejects.toThrow("GET USER ID");
});

test("a result counts only in its operation's shape, and for what was asked", () => {
  const [mine, other] = ["AA", "BB"].map((byte) => byte.repeat(10));
  const revoked = (tokenId) => ({ tokenId, role: "passkey", changed: true });
  const signedIn = (provider) => ({ provider, ticket: "t", sessionKey: null });
  expect([
    isResultOf("revoke", { tokenId: mine }, revoked(mine)),
    isResultOf("sign-in", { provider: "SHOP" }, signedIn("shop")),
    isResultOf("revoke", { tokenId: mine }, revoked(other)),
    isResultOf("revoke", { tokenId: mine }, null),
    isResultOf("sign-in", { provider: "shop" }, signedIn("bank")),
    isResultOf("list", {}, [{ tokenId: mine }]),
  ]).toEqual([true, true, false, false, false, false]);
});
