import { seal, Token, unseal } from "cardlet/host";
import { UserFrontEnd } from "../../../../src/services/network/user/front-end.ts";
import { collect, fixture, pausing, statuses, world } from "../../../support/keysets.ts";
import { code } from "../../../support/outcomes.ts";

describe("after an older registry is restored", () => {
  let w;
  beforeEach(async () => (w = await world()));

  /** Gives the way to bring the tokens' records back as they are now. */
  async function backUp() {
    const { db } = w.core;
    const rows = await db.selectFrom("tokens").selectAll().execute();
    return async () => {
      for (const table of ["transfers", "tokens"]) await db.deleteFrom(table).execute();
      for (const row of rows) await db.insertInto("tokens").values(row).execute();
    };
  }

  test("a token whose record is lost or older is refused, recovered, and opens its files", async () => {
    const older = await w.issued("passkey", "my.card");
    const restore = await backUp();
    await older.personalize();
    const lost = await w.cloneOf(older, "passkey", "my.card");
    const sealed = await collect(seal(older, Buffer.from("text")));
    await restore();
    for (const token of [older, lost]) {
      for (const step of [() => token.list(), () => token.personalize()]) {
        await expect(step()).rejects.toMatchObject({
          code: "out-of-step",
          hint: expect.stringMatching(/cardlet token recover my\.card$/),
        });
      }
      expect(await token.recover()).toMatchObject({ changed: true, state: "personalized" });
      expect(await token.recover()).toMatchObject({ changed: false });
      expect(String(await collect(unseal(token, sealed)))).toBe("text");
    }
    expect(await statuses(lost)).toEqual({ [older.id]: "active", [lost.id]: "active" });
  });

  test("a token that was pending in another keyset goes to the one on its card", async () => {
    const [stranger, source, token] = [
      await w.personalized(),
      await w.personalized(),
      await w.issued(),
    ];
    token.card.cutPowerAfter(0);
    await code(stranger.cloneTo(token));
    token.card.cutPowerAfter(1e9);
    token.card.reset();
    expect((await statuses(stranger))[token.id]).toBe("pending");
    const restore = await backUp();
    await source.cloneTo(token);
    await restore();
    await token.recover();
    expect(await statuses(source)).toEqual({ [source.id]: "active", [token.id]: "active" });
    expect(await statuses(stranger)).toEqual({ [stranger.id]: "active" });
  });

  test("a token that is recorded as revoked stays so, also if that happens meanwhile", async () => {
    const owner = await w.personalized();
    const lost = await w.cloneOf(owner);
    const last = (_, command) => command?.apdu?.startsWith("8416");
    const slow = pausing(lost, w.network, last, () => owner.revoke(lost.id));
    expect([await code(slow.recover()), await code(lost.recover())]).toEqual([
      "revoked",
      "revoked",
    ]);
    expect((await statuses(owner))[lost.id]).toBe("revoked");
  });

  test("no old copy, blank card or other network's token is taken", async () => {
    const token = await w.issued();
    const copy = new Token(token.card.copy(), w.network);
    await token.personalize();
    const foreign = new Token((await (await world()).personalized()).card, w.network);
    const outcomes = await Promise.all([copy, w.blank(), foreign].map((t) => code(t.recover())));
    expect(outcomes).toEqual(["old-copy", "blank", "other-network"]);
  });

  test("only the operator recovers, and only while the factory key lasts", async () => {
    const restore = await backUp();
    const [token, erased] = [await w.personalized(), await w.issued()];
    await erased.terminate();
    await restore();
    const frontEnd = new UserFrontEnd(w.core);
    let operator = true;
    const caller = { client: "c", isOperator: async () => operator };
    const link = { exchange: (message) => frontEnd.exchange(message, caller) };
    const slow = pausing(
      token,
      link,
      ({ type }) => type === "response",
      () => (operator = false),
    );
    expect(await code(slow.recover())).toBe("operator-only");
    expect(await code(new Token(erased.card, link).recover({ erased: true }))).toBe(
      "operator-only",
    );
    expect(await code(token.list())).toBe("out-of-step");
  });
});

// Version 0.1.0 reported each of these steps as done after SQLITE_BUSY, and committed none.
describe("where the registry lost the write of", () => {
  let w;
  beforeEach(async () => (w = await fixture("lost-writes-v4")));

  test("pre-personalize, the card is recorded", async () => {
    const token = w.token("pre-personalized");
    expect(await token.recover()).toMatchObject({ changed: true, state: "pre-personalized" });
    expect(await token.personalize()).toMatchObject({ changed: true });
  });

  test.each(["personalized", "unrecorded"])("personalize, the %s card works", async (name) => {
    const token = w.token(name);
    expect(await code(token.list())).toBe("out-of-step");
    expect(await token.recover()).toMatchObject({ changed: true, accessCode: false });
    expect(await token.list()).toMatchObject([{ status: "active", current: true }]);
  });

  test("clone, the target opens what the source sealed", async () => {
    const token = w.token("cloned");
    expect(await token.recover()).toMatchObject({ changed: true });
    const plain = await collect(unseal(token, w.read("source.age")));
    expect(String(plain)).toBe("Sealed by the source.\n");
  });

  test("terminate, the operator's word lets the PassKey manage again", async () => {
    const [keeper, erased] = [w.token("keeper"), w.token("terminated")];
    expect(await code(erased.recover())).toBe("unproven");
    expect(await code(keeper.exportClone())).toBe("needs-service-key");
    expect(await erased.recover({ erased: true })).toMatchObject({ changed: true });
    expect(await code(keeper.exportClone())).toBe("accepted");
  });
});
