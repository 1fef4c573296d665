import { join } from "node:path";
import Database from "libsql";
import { Token } from "cardlet/host";
import { temporaryFolder } from "../../support/cards.ts";
import { statuses, world } from "../../support/keysets.ts";
import { bytecodeToken } from "../../support/token-cap.ts";

/** Each fault gives the way to a card that fails at its `n`th chance. */
const faults = {
  "the power is cut at each write": (card, n) => {
    card.cutPowerAfter(n);
    return card;
  },
  "the answer to each APDU is lost": (card, n) => ({
    async transmit(command) {
      const response = await card.transmit(command);
      if (n-- === 0) throw Object.assign(new Error("lost"), { code: "card-removed" });
      return response;
    },
  }),
  "the card is pulled before each APDU": (card, n) => ({
    async transmit(command) {
      if (n-- === 0) throw Object.assign(new Error("pulled"), { code: "card-removed" });
      return card.transmit(command);
    },
  }),
};

async function expectSameKeyset(source, target) {
  expect(await statuses(source)).toEqual({ [source.id]: "active", [target.id]: "active" });
  expect(await statuses(target)).toEqual(await statuses(source));
  expect(target.card.secret("udek")).toBe(source.card.secret("udek"));
}

/** Each step: the token that suffers the fault, the command, and what must hold in the end. */
const steps = {
  async "pre-personalize"(w, rows) {
    const victim = w.blank();
    const known = rows().length;
    const check = async () => {
      const { state, tokenId, role } = await victim.info();
      expect([state, role]).toEqual(["pre-personalized", "service"]);
      expect(rows().slice(known)).toEqual([{ token_id: tokenId, role, status: "issued" }]);
    };
    return { victim, writes: true, run: (token) => token.prePersonalize("service"), check };
  },
  async personalize(w) {
    const victim = await w.issued();
    const check = async () => expect(await statuses(victim)).toEqual({ [victim.id]: "active" });
    return { victim, writes: true, run: (token) => token.personalize(), check };
  },
  async "clone, at the source"(w) {
    const [victim, target] = [await w.personalized(), await w.issued()];
    const check = () => expectSameKeyset(victim, target);
    return { victim, writes: false, run: (token) => token.cloneTo(target), check };
  },
  async "clone, at the target"(w) {
    const [source, victim] = [await w.personalized(), await w.issued("service")];
    // Whenever the target holds the secrets, its keyset must be able to see it.
    const meanwhile = async () => {
      if (victim.card.secret("udek")) expect((await statuses(source))[victim.id]).toBe("pending");
    };
    const check = () => expectSameKeyset(source, victim);
    return { victim, writes: true, run: (token) => source.cloneTo(token), meanwhile, check };
  },
  async revoke(w) {
    const victim = await w.personalized();
    const lost = await w.cloneOf(victim);
    const check = async () => {
      expect((await statuses(victim))[lost.id]).toBe("revoked");
      await expect(lost.list()).rejects.toMatchObject({ code: "revoked" });
    };
    return { victim, writes: false, run: (token) => token.revoke(lost.id), check };
  },
  async terminate(w) {
    const keeper = await w.personalized();
    const victim = await w.cloneOf(keeper);
    const check = async () => {
      expect((await statuses(keeper))[victim.id]).toBe("terminated");
      expect(victim.card.secret("udek")).toBeUndefined();
    };
    return { victim, writes: true, run: (token) => token.terminate(), check };
  },
};

const bytecode = await bytecodeToken();
const cards = { "the TypeScript token": undefined, "the token's CAP": () => bytecode.fork() };
const cases = Object.keys(steps).flatMap((step) => Object.keys(cards).map((card) => [step, card]));

describe.each(cases)("%s, on %s,", (step, card) => {
  // Between commands the two tokens do the same, which the vectors show.
  const tried = Object.keys(faults).filter((fault) => !cards[card] || fault.includes("power"));
  test.each(tried)("is finished by a rerun when %s", async (fault) => {
    const home = step === "pre-personalize" ? temporaryFolder() : undefined;
    const w = await world({ home, newCard: cards[card] });
    const rows = () => {
      const db = new Database(join(home, "network/registry.db"));
      const all = db.prepare("select token_id, role, status from tokens order by rowid").all();
      db.close();
      return all;
    };
    for (let n = 0; ; n++) {
      const { victim, writes, run, meanwhile, check } = await steps[step](w, rows);
      const faulty = new Token(faults[fault](victim.card, n), w.network);
      const error = await run(faulty).then(
        () => undefined,
        (thrown) => thrown,
      );
      victim.card.cutPowerAfter(1e9);
      victim.card.reset();
      if (error !== undefined) {
        expect(error.code).toBe("card-removed");
        await meanwhile?.();
        await run(victim);
      }
      await check();
      if (error === undefined) {
        // A step that writes nothing to the card has no write to cut at.
        if (fault.includes("power") && !writes) expect(n).toBe(0);
        else expect(n).toBeGreaterThanOrEqual(4);
        return;
      }
    }
  });
});

test("a clone whose answer was lost can be revoked before it ever comes back", async () => {
  const w = await world();
  const [source, target] = [await w.personalized(), await w.issued()];
  target.card.cutPowerAfter(4);
  await expect(source.cloneTo(target)).rejects.toMatchObject({ code: "card-removed" });
  target.card.reset();
  expect((await target.info()).state).toBe("personalized");
  await source.revoke(target.id);
  await expect(target.list()).rejects.toMatchObject({ code: "revoked" });
});

test("a terminal that fakes a refusal of the import does not hide the clone", async () => {
  const w = await world();
  const [source, target] = [await w.personalized(), await w.issued()];
  const lying = {
    async transmit(command) {
      const response = await target.card.transmit(command);
      return command[1] === 0x36 ? Uint8Array.of(0x6a, 0x80) : response;
    },
  };
  await expect(source.cloneTo(new Token(lying, w.network))).rejects.toThrow("altered");
  expect((await statuses(source))[target.id]).toBe("pending");
});
