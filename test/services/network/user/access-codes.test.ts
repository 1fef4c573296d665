import { sql } from "kysely";
import { code } from "../../../support/outcomes.ts";
import "../../../support/quick-codes.ts";

const { Token } = await import("cardlet/host");
const { SimulatedCard } = await import("../../../../src/card/card.ts");
const { world } = await import("../../../support/keysets.ts");

const [CODE, OTHER, LABEL] = ["correct horse", "battery staple", Uint8Array.of(1)];
let w, pass;
const knowing = (secret, { card } = pass, link = w.network) =>
  new Token(card, link, "x.card", { accessCode: () => secret });

beforeEach(async () => {
  w = await world();
  pass = await w.personalized();
  await pass.setAccessCode(CODE);
});

test("the code guards managing and decryption, and not listing or naming oneself", async () => {
  const [spare, target] = [await w.cloneOf(knowing(CODE)), await w.issued()];
  const guarded = [
    (t) => t.deriveKey(LABEL),
    (t) => t.cloneTo(target),
    (t) => t.rename("x", spare.id),
    (t) => t.revoke(spare.id),
  ];
  for (const step of guarded) {
    expect([
      await code(step(pass)),
      await code(step(knowing(OTHER))),
      await code(step(knowing(CODE))),
    ]).toEqual(["needs-access-code", "wrong-access-code", "accepted"]);
  }
  expect([await code(pass.list()), await code(pass.rename("mine"))]).toEqual([
    "accepted",
    "accepted",
  ]);
});

test("it changes only with the old one, for the whole keyset", async () => {
  const spare = await w.cloneOf(knowing(CODE));
  expect(await code(knowing(OTHER).setAccessCode(OTHER))).toBe("wrong-access-code");
  expect(await code(knowing(CODE).setAccessCode("short"))).toBe("bad-access-code");
  await knowing(CODE).setAccessCode(OTHER);
  expect(await code(knowing(CODE, spare).deriveKey(LABEL))).toBe("wrong-access-code");
  expect(await code(knowing(OTHER, spare).deriveKey(LABEL))).toBe("accepted");
});

test("five failures lock it, also against the right code, and each further one for twice as long", async () => {
  const attempt = (secret) => knowing(secret).deriveKey(LABEL);
  for (let i = 0; i < 4; i++) await code(attempt(OTHER));
  await expect(attempt(OTHER)).rejects.toThrow("is now locked");
  await expect(attempt(CODE)).rejects.toThrow("locked for 15 minutes");
  w.time.now += 15 * 60_000;
  await code(attempt(OTHER));
  await expect(attempt(CODE)).rejects.toThrow("locked for 30 minutes");
  w.time.now += 30 * 60_000;
  await attempt(CODE);
  await expect(attempt(OTHER)).rejects.toThrow("locked after 4 more failures");
});

test("guesses sent in parallel do not get past the lock-out", async () => {
  const values = () =>
    new Map(Object.entries(pass.card.memory()).map(([k, v]) => [k, Buffer.from(v, "hex")]));
  const copies = Array.from({ length: 9 }, () => ({
    card: new SimulatedCard({ capacity: 65536, values: values() }, {}),
  }));
  // Every guess has its challenge before any is answered, and the right one comes last.
  const { promise: allAsked, resolve } = withResolvers();
  let asked = 0;
  const after = (gate, secret, { card }) =>
    code(
      new Token(card, w.network, "x", {
        accessCode: () => (++asked === copies.length && resolve(), gate.then(() => secret)),
      }).deriveKey(LABEL),
    );
  const wrong = Promise.all(copies.slice(1).map((copy) => after(allAsked, OTHER, copy)));
  expect(await after(wrong, CODE, copies[0])).toBe("access-code-locked");
  expect((await wrong).filter((result) => result === "wrong-access-code")).toHaveLength(5);
});

function withResolvers() {
  let resolve;
  return { promise: new Promise((done) => (resolve = done)), resolve };
}

test("a Service Key and a PassKey together reset it, once and in time", async () => {
  const service = await w.cloneOf(knowing(CODE), "service");
  const stranger = await w.personalized();
  await stranger.setAccessCode(CODE);
  for (let i = 0; i < 5; i++) await code(knowing(OTHER).deriveKey(LABEL));
  expect(await code(pass.grantReset())).toBe("reset-needs-service-key");
  const late = await service.grantReset();
  w.time.now += 5 * 60_000;
  const grant = await service.grantReset();
  expect(await code(pass.resetAccessCode(late, OTHER))).toBe("bad-grant");
  expect(await code(service.resetAccessCode(grant, OTHER))).toBe("needs-passkey");
  expect(await code(stranger.resetAccessCode(grant, OTHER))).toBe("bad-grant");
  await pass.resetAccessCode(grant, OTHER);
  expect(await code(pass.resetAccessCode(grant, CODE))).toBe("bad-grant");
  expect(await code(knowing(OTHER).deriveKey(LABEL))).toBe("accepted");
});

describe("wrong codes", () => {
  const guess = (token) => code(knowing(OTHER, token).exportClone());
  const lock = async (token) => {
    for (let i = 0; i < 5; i++) expect(await guess(token)).toBe("wrong-access-code");
    expect(await guess(token)).toBe("access-code-locked");
  };

  test.each(["passkey", "service"])("of a found %s do not stop its revocation", async (role) => {
    const owner = await w.cloneOf(knowing(CODE), role);
    const found = await w.cloneOf(knowing(CODE, owner), role);
    await lock(found);
    expect(await code(knowing(CODE, owner).revoke(found.id))).toBe("accepted");
  });

  test("are not forgiven by the right code on another token", async () => {
    const found = await w.cloneOf(knowing(CODE));
    await lock(found);
    await knowing(CODE).deriveKey(LABEL);
    expect(await guess(found)).toBe("access-code-locked");
  });

  test("go with a clone, which so gives no new guesses", async () => {
    const [bundle, clone] = [await knowing(CODE).exportClone(), await w.issued()];
    await lock(pass);
    await clone.importClone(bundle);
    expect(await guess(clone)).toBe("access-code-locked");
  });

  test("find no clone to be tried on that was begun before the code was set", async () => {
    const open = await w.personalized();
    const bundle = await open.exportClone();
    await open.setAccessCode(CODE);
    expect(await code((await w.issued()).importClone(bundle))).toBe("expired-bundle");
  });

  test("get the same answer as the right one from a registry that cannot count them", async () => {
    await sql`create trigger stuck before update on tokens
      begin select raise(abort, 'full'); end`.execute(w.core.db);
    expect([await guess(pass), await code(knowing(CODE).exportClone())]).toEqual([
      "database",
      "database",
    ]);
  });
});

describe("white space around a code", () => {
  const triesLeft = () =>
    knowing(OTHER)
      .deriveKey(LABEL)
      .catch(({ message }) => Number(/after (\d)/.exec(message)[1]));
  /** A terminal that answers the request for a proof as `change` says. */
  const altering = (change) => ({
    exchange: (message) =>
      w.network.exchange(
        message.answer?.M1 ? { ...message, answer: change(message.answer) } : message,
      ),
  });
  const twice = altering((proof) => ({ ...proof, others: [proof] }));

  test.each(["\r", "\n", "\r\n", " "])("that was set with %j does not stop it", async (end) => {
    await knowing(CODE).setAccessCode(CODE + end);
    for (const typed of end === " " ? [CODE + end] : [CODE, CODE + end, `${CODE}\r\n`]) {
      await knowing(typed).deriveKey(LABEL);
    }
    expect(await triesLeft()).toBe(4);
  });

  test("that is given with a line end costs no try", async () => {
    await knowing(`${CODE}\r\n`).deriveKey(LABEL);
    expect(await triesLeft()).toBe(4);
  });

  test("allows a second proof only until the code is known to have none", async () => {
    expect(await code(knowing(CODE, pass, twice).deriveKey(LABEL))).toBe("bad-message");
    await w.core.db.updateTable("access_codes").set({ trimmed: 0 }).execute();
    const six = altering((proof) => ({ ...proof, others: Array(5).fill(proof) }));
    expect(await code(knowing(CODE, pass, six).deriveKey(LABEL))).toBe("bad-message");
    expect(await code(knowing(CODE, pass, twice).deriveKey(LABEL))).toBe("accepted");
    expect(await code(knowing(CODE, pass, twice).deriveKey(LABEL))).toBe("bad-message");
  });

  test("stays in doubt after the proof of a terminal that does not trim", async () => {
    await knowing(CODE).setAccessCode(`${CODE}\r`);
    const plain = altering(({ A, M1 }) => ({ A, M1 }));
    await knowing(`${CODE}\r`, pass, plain).deriveKey(LABEL);
    expect(await code(knowing(CODE).deriveKey(LABEL))).toBe("accepted");
  });
});

test("two Service Keys reset it, and then replace the lost PassKey", async () => {
  const first = await w.cloneOf(knowing(CODE), "service");
  const second = await w.cloneOf(knowing(CODE, first), "service");
  const key = await knowing(CODE).deriveKey(LABEL);
  const grant = await first.grantReset();
  await expect(first.resetAccessCode(grant, OTHER)).rejects.toThrow("a reset takes two tokens");
  await second.resetAccessCode(grant, OTHER);
  await knowing(OTHER, first).revoke(pass.id);
  const replacement = await w.cloneOf(knowing(OTHER, first));
  expect(await knowing(OTHER, replacement).deriveKey(LABEL)).toEqual(key);
});

test("setting it says whether the keyset could reset it", async () => {
  expect(await knowing(CODE).setAccessCode(CODE)).toMatchObject({ resettable: false });
  await w.cloneOf(knowing(CODE), "service");
  expect(await knowing(CODE).setAccessCode(CODE)).toMatchObject({ resettable: true });
});

test("where there is a Service Key, a PassKey cannot set the first code", async () => {
  const thief = await w.personalized();
  const service = await w.cloneOf(thief, "service");
  expect(await code(thief.setAccessCode(CODE))).toBe("needs-service-key");
  expect(await code(service.setAccessCode(CODE))).toBe("accepted");
});

test("the terminal does not believe a network that cannot confirm the code", async () => {
  const bluffing = {
    async exchange(message) {
      const answer = await w.network.exchange(message);
      return answer.question?.ask === "confirmation" ? { type: "done", result: null } : answer;
    },
  };
  expect(await code(knowing(CODE, pass, bluffing).deriveKey(LABEL))).toBe("bad-network");
});
