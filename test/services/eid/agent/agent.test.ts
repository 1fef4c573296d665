import { CardletError } from "../../../../src/platform/errors.ts";
import { accountName } from "../../../../src/services/eid/agent/names.ts";
import { openProvider } from "../../../../src/services/eid/provider/provider.ts";
import { closing } from "../../../support/closing.ts";
import { refused } from "../../../support/outcomes.ts";
import { market, pliantIssuer, SHOP } from "../../../support/provider.ts";

const names = async (card) => (await card.accounts()).map(({ name }) => name);
const altered = (peer, methods) => ({ ...peer, link: { ...peer.link, ...methods } });
const lost = () => Promise.reject(new CardletError("unreachable", "the answer was lost"));

async function ready() {
  const world = await market();
  const { agent, shop, bank } = world;
  await agent.enroll(shop);
  await agent.activate(bank, "code");
  const sent = [];
  const watched = altered(shop, { act: (request) => (sent.push(request), shop.link.act(request)) });
  const buy = (more) =>
    agent.access(watched, { action: "buy", attributes: ["age_over_18"], issuer: bank, ...more });
  return { ...world, sent, buy };
}

test.each([
  ["after a sign-in", false, "session"],
  ["end to end", true, "proof"],
])("only the chosen attributes travel, %s", async (_, endToEnd, field) => {
  const { buy, bank, sent } = await ready();
  const { result, disclosed } = await buy({ endToEnd });
  expect(result.attributes).toEqual({ age_over_18: true });
  expect(disclosed).toEqual({ age_over_18: true });
  expect(bank.asked).toEqual([["age_over_18"]]);
  expect(sent[0]).toHaveProperty(field);
});

test("a token that is not exactly what was chosen is not forwarded", async () => {
  const { buy, bank, sent, card } = await ready();
  const { cnf } = bank.claimsFor((await card.accounts())[0]);
  for (const [claims, header, code] of [
    [{ town: "Raleigh" }, {}, "bad-token"],
    [{ customer: "4711" }, {}, "bad-token"],
    [{}, { customer: "4711" }, "bad-token"],
    [{ cnf: { jwk: { ...cnf.jwk, kid: "4711" } } }, {}, "bad-token"],
    [{ age_over_18: undefined }, {}, "bad-token"],
    [{ age_over_18: false }, {}, "policy-not-met"],
    [{ age_over_18: "\u009b2J" }, {}, "bad-token"],
    [{ sub: "00".repeat(16) }, {}, "wrong-owner"],
  ]) {
    Object.assign(bank, { claims, header });
    await refused(buy(), code);
  }
  await refused(buy({ issuer: await pliantIssuer() }), "untrusted-issuer");
  expect(sent).toEqual([]);
});

test("a choice that cannot succeed is refused before an issuer is asked", async () => {
  const { buy, bank, agent, clock } = await ready();
  const club = await pliantIssuer(clock, "https://club.example");
  await agent.activate(club, "code");
  await refused(buy({ attributes: ["town"] }), "attribute-missing");
  await refused(buy({ attributes: ["age_over_18", "state"] }), "bad-option");
  await refused(buy({ issuer: club }), "untrusted-issuer");
  await refused(buy({ label: "none" }), "no-account");
  expect([...bank.asked, ...club.asked]).toEqual([]);
});

test("an issuer at which the card is not activated never sees its certificate", async () => {
  const { agent, shop, bank } = await market();
  const request = { action: "buy", attributes: ["age_over_18"], issuer: bank, temporary: true };
  await refused(agent.access(shop, request), "no-account");
  expect(bank.asked).toEqual([]);
});

test("each temporary account is new, and none stays on the card", async () => {
  const { buy, card } = await ready();
  const seen = new Set();
  for (let i = 0; i < 3; i++) seen.add((await buy({ temporary: true })).result.pseudonym);
  expect(seen.size).toBe(3);
  expect(await names(card)).toEqual(["shop.example", "bank.example"]);
});

test("a relay gets no signature that the real provider accepts", async () => {
  const { agent, shop, terms, bank } = await ready();
  const origin = "https://relay.example";
  await refused(agent.signIn({ ...shop, origin }), "wrong-origin");
  const relay = altered({ ...shop, origin }, { describe: async () => ({ ...terms, origin }) });
  await refused(agent.signIn(relay), "no-account");
  await refused(agent.enroll(relay), "bad-signature");
  await refused(agent.signIn(bank), "no-account");
  await refused(agent.enroll(bank), "account-exists");
});

test("a refused or lost enrollment leaves no account on the card", async () => {
  const { agent, shop, bank, card } = await market();
  const unanswered = (request) => shop.link.enroll(request).then(lost);
  await refused(agent.enroll(altered(shop, { enroll: unanswered })), "unreachable");
  await refused(agent.activate(altered(bank, { enroll: lost }), "code"), "unreachable");
  expect(await names(card)).toEqual([]);
  expect(await agent.enroll(shop)).toMatchObject({ created: true });
});

test("an answer about another account is refused, and leaves none on the card", async () => {
  const { agent, shop, bank, card } = await market();
  const other = async () => ({ pseudonym: "00".repeat(16), session: "00".repeat(32) });
  await refused(agent.enroll(altered(shop, { enroll: other })), "bad-answer");
  await refused(agent.activate(altered(bank, { enroll: other }), "code"), "bad-answer");
  expect(await names(card)).toEqual([]);
  await agent.enroll(shop);
  await refused(agent.signIn(altered(shop, { signIn: other })), "bad-answer");
});

test("enrolling again keeps a working account, and replaces one that never arrived", async () => {
  const { agent, shop, bank, terms, card } = await ready();
  const { pseudonym } = await agent.signIn(shop);
  await refused(agent.enroll(altered(shop, { signIn: lost })), "unreachable");
  await refused(agent.activate(bank, "code"), "account-exists");
  expect(await agent.enroll(shop)).toEqual({ account: "shop.example", pseudonym, created: false });
  const unaware = { origin: SHOP, link: closing(await openProvider(terms)) };
  expect(await agent.enroll(unaware)).toMatchObject({ created: true });
  expect(await names(card)).toEqual(["shop.example", "bank.example"]);
});

test("a name holds host, port and label, and long hosts stay apart within 64 bytes", () => {
  expect(accountName("https://shop.example:8442", " Work")).toBe("shop.example:8442/work");
  const [a, b] = ["a", "b"].map((end) =>
    accountName(`https://${"x".repeat(60)}.example.${end}`, "l".repeat(16)),
  );
  expect(a).toHaveLength(64);
  expect(a).not.toBe(b);
  expect(() => accountName(SHOP, "a/b")).toThrow(/cannot label/);
  expect(() => accountName("http://shop.example")).toThrow(/not an origin/);
});
