import "../../support/quick-codes.ts";
import { code } from "../../support/outcomes.ts";

const { Token } = await import("cardlet/host");
const { addProvider } = await import("../../../src/services/network/provider/registration.ts");
const { issueTicket } = await import("../../../src/services/network/tickets.ts");
const { pausing, world } = await import("../../support/keysets.ts");

const [CODE, LABEL] = ["correct horse", Uint8Array.of(1)];
const knows = { accessCode: () => CODE };
let w, shop;
const knowing = ({ card }) => new Token(card, w.network, "x.card", knows);

beforeEach(async () => {
  w = await world();
  shop = await addProvider(w.core, "shop");
});

const rows = () =>
  Promise.all(
    ["tokens", "access_codes", "transfers", "tickets"].map((table) =>
      w.core.db.selectFrom(table).selectAll().execute(),
    ),
  );

/**
 * Pauses `act` before each of its messages in turn, while `interfere` runs. It must be refused with
 * `refusal`, and change nothing from then on.
 */
async function expectLapse({ prepare, act, interfere, refusal, from = () => true }) {
  let pauses = 0;
  for (let n = 1; ; n++) {
    const cast = await prepare();
    let [before, seen] = [undefined, 0];
    const when = (...message) => from(...message) && message[0].type !== "start" && ++seen === n;
    const meanwhile = async () => {
      await interfere(cast);
      before = await rows();
    };
    const slow = pausing(cast.actor, w.network, when, meanwhile, knows);
    const outcome = await code(act(slow, cast));
    if (!slow.paused) return expect([outcome, pauses > 0]).toEqual(["accepted", true]);
    expect([n, outcome]).toEqual([n, refusal]);
    expect(await rows()).toEqual(before);
    pauses++;
  }
}

const keyset = (role, guarded) => async () => {
  const owner = await w.personalized(role);
  const actor = await w.cloneOf(owner, role);
  if (guarded) await owner.setAccessCode(CODE);
  return { owner: Object.assign(knowing(owner), { id: owner.id }), actor };
};

const withGrant = async () => {
  const cast = await keyset("service", true)();
  const third = await w.cloneOf(cast.owner, "service");
  return { ...cast, third, grant: await third.grantReset() };
};

const managing = {
  clone: (token) => token.exportClone(),
  "name another": (token, { owner }) => token.rename("x", owner.id),
  revoke: (token, { owner }) => token.revoke(owner.id),
};
const guarded = {
  ...managing,
  "derive a key": (token) => token.deriveKey(LABEL),
  "sign in with the code": (token) => token.login({ provider: "shop", flags: "p" }),
  "change the code": (token) => token.setAccessCode("another code"),
};
const unguarded = {
  list: (token) => token.list(),
  "name itself": (token) => token.rename("x"),
  "personalize again": (token) => token.personalize(),
  "set the first code": (token) => token.setAccessCode(CODE),
  "get a ticket": (token) => token.login({ provider: "shop" }),
  "use a ticket": async (token) => token.login((await issueTicket(w.core, shop, {})).ticket),
};
const reset = (token, { grant }) => token.resetAccessCode(grant, "another code");

describe("a token that is revoked while its terminal waits cannot", () => {
  test.each([
    ...Object.entries(unguarded).map((entry) => [...entry, keyset("passkey")]),
    ...Object.entries(guarded).map((entry) => [...entry, keyset("passkey", true)]),
    ["grant a reset", (token) => token.grantReset(), keyset("service", true)],
    ["finish a reset", reset, withGrant],
  ])("%s", (_, act, prepare) => {
    const interfere = ({ owner, actor }) => owner.revoke(actor.id);
    return expectLapse({ prepare, act, interfere, refusal: "revoked" });
  });
});

test.each(Object.entries({ ...managing, "set the first code": unguarded["set the first code"] }))(
  "a PassKey whose keyset gains a Service Key while its terminal waits cannot %s",
  (_, act) =>
    expectLapse({
      prepare: keyset("passkey"),
      act,
      interfere: ({ owner }) => w.cloneOf(owner, "service"),
      refusal: "needs-service-key",
    }),
);

test.each(Object.entries(guarded))("a code that is changed after its proof does not %s", (_, act) =>
  expectLapse({
    prepare: keyset("passkey", true),
    act,
    from: (message) => message.type === "answer",
    interfere: ({ owner }) => owner.setAccessCode("the owner's new code"),
    refusal: "code-changed",
  }),
);

test("a reset ends when the Service Key that granted it is revoked", () =>
  expectLapse({
    prepare: withGrant,
    act: reset,
    interfere: ({ owner, third }) => owner.revoke(third.id),
    refusal: "bad-grant",
  }));

test("a reset ends when its time runs out at the prompt", async () => {
  const { actor, grant } = await withGrant();
  w.time.now += 4.5 * 60_000;
  const late = () => (w.time.now += 60_000);
  const slow = pausing(actor, w.network, ({ type }) => type === "answer", late);
  expect(await code(reset(slow, { grant }))).toBe("bad-grant");
});
