import { toHex } from "cardlet/apdu";
import { EidClient } from "cardlet/host";
import { backUp, CHALLENGE, CODE, factory, PIN, unlock } from "./eid.ts";
import { code } from "./outcomes.ts";
import { bytecodeToken, tearFlow } from "./token-cap.ts";

/** Tests the eID applet of the token's CAP with the power cut in every flow that writes. */
export function testEidTearing({ profile, sparse }) {
  let manufacturer, blank, certified, ready, alice, standby, ids, privateKeys;

  const selected = (card) => EidClient.select(card);

  beforeAll(async () => {
    blank = await bytecodeToken({ profile });
  });

  beforeEach(async () => {
    ({ manufacturer } = await factory());
    [alice, certified] = [blank.fork(), blank.fork()];
    ids = [];
    for (const card of [alice, certified]) ids.push((await manufacturer.certify(card)).cardId);
    ready = certified.fork();
    for (const card of [alice, ready]) await (await selected(card)).setPin(PIN, CODE);
    const client = await unlock(alice);
    await client.serviceEnroll("shop", CHALLENGE);
    await client.attributeIssuerEnroll("bank", CHALLENGE);
    // In an account, the wrapped private key follows the public one.
    privateKeys = (await client.accounts()).map(({ publicKey }) =>
      alice.heap().split(toHex(publicKey))[1].slice(0, 64),
    );
    standby = ready.fork();
    await backUp(client, await unlock(standby));
  });

  const tear = (card, flow, look, open = unlock, options = {}) =>
    tearFlow(card, {
      open,
      flow,
      look: async (fork) => look(await selected(fork), fork),
      sparse,
      ...options,
    });

  /** The state, the accounts, and how many of Alice's keys the memory holds even a part of. */
  async function holdings(client, card) {
    const { state, accounts } = await client.info();
    const parts = (key) => [key.slice(0, 16), key.slice(-16)];
    const kept = privateKeys.filter((key) => parts(key).some((part) => card.heap().includes(part)));
    return `${state}, ${accounts} accounts, ${kept.length} keys`;
  }

  test("manufacture is finished by a rerun, and the card then signs a backup", async () => {
    const seen = await tear(
      blank,
      (_, card) => manufacturer.certify(card),
      async (client, card) => {
        const { state } = await client.info();
        await manufacturer.certify(card);
        await client.setPin(PIN, CODE);
        await backUp(await unlock(alice), await unlock(card));
        return state;
      },
      selected,
      { sparse: true },
    );
    expect(seen).toEqual(["blank", "certified"]);
  });

  test("the PIN and its unblocking code are set together, or not at all", async () => {
    const look = async (client) => {
      const { state } = await client.info();
      if (state === "certified") await client.setPin(PIN, CODE);
      await client.verifyPin(PIN);
      await client.unblockPin(CODE, "5555");
      return state;
    };
    const seen = await tear(certified, (client) => client.setPin(PIN, CODE), look, selected);
    expect(seen).toEqual(["certified", "ready"]);
  });

  describe.each([
    ["VERIFY PIN", "pinTries", PIN, (client, secret) => client.verifyPin(secret), []],
    [
      "CHANGE PIN",
      "pinTries",
      PIN,
      (client, secret) => client.changePin(secret, "55555"),
      ["55555"],
    ],
    [
      "UNBLOCK PIN",
      "unblockingTries",
      CODE,
      (client, secret) => client.unblockPin(secret, "55555"),
      ["55555"],
    ],
  ])("%s", (_, counter, right, attempt, later) => {
    test("spends the try before it looks at the guess, and leaves one whole PIN", async () => {
      const full = (await (await selected(ready)).info())[counter];
      const look = async (client) => {
        const lost = full - (await client.info())[counter];
        const pin = (await code(client.verifyPin(PIN))) === "accepted" ? PIN : "55555";
        await client.verifyPin(pin);
        return `${lost} lost, ${pin}`;
      };
      const wrong = (client) =>
        attempt(client, "00000000").catch((error) => expect(error.code).toMatch(/wrong|removed/));
      const guesses = [];
      for (const n of [0, 1, 2]) {
        const card = ready.fork();
        const client = await selected(card);
        card.cutPowerAfter(n);
        await wrong(client);
        card.cutPowerAfter(1e9);
        card.reset();
        guesses.push(await look(await selected(card)));
      }
      expect(guesses).toEqual(["0 lost, 1234", "1 lost, 1234", "1 lost, 1234"]);
      expect(await tear(ready, (client) => attempt(client, right), look, selected)).toEqual([
        "0 lost, 1234",
        "1 lost, 1234",
        ...later.map((pin) => `0 lost, ${pin}`),
      ]);
    });
  });

  test("a new account is whole or absent, also the first", async () => {
    const look = async (client) => {
      const { state, accounts } = await client.info();
      await client.verifyPin(PIN);
      if (accounts === 0) await client.serviceEnroll("shop", CHALLENGE);
      await client.authenticate("shop", CHALLENGE);
      return `${state} ${accounts}`;
    };
    const seen = await tear(ready, (client) => client.serviceEnroll("shop", CHALLENGE), look);
    expect(seen).toEqual(["ready 0", "operational 1"]);
  });

  test("a deleted account is whole, or gone with its key", async () => {
    expect(await tear(alice, (client) => client.deleteAccount("shop"), holdings)).toEqual([
      "operational, 2 accounts, 2 keys",
      "operational, 1 accounts, 1 keys",
    ]);
  });

  test("a restore leaves a card that cannot take over, or a whole copy", async () => {
    const source = await unlock(alice);
    const statement = await manufacturer.succession(...ids);
    const look = async (client, card) => {
      const found = await holdings(client, card);
      await client.verifyPin(PIN);
      if (!found.startsWith("standby")) {
        expect(await code(client.succeed(statement))).toBe("wrong-state");
        await backUp(source, client);
      }
      expect(await client.accounts()).toEqual(await source.accounts());
      return found;
    };
    expect(await tear(standby, (client) => backUp(source, client), look)).toEqual([
      "standby, 2 accounts, 2 keys",
      "restoring, 0 accounts, 0 keys",
      "restoring, 1 accounts, 1 keys",
    ]);
  });

  test("a succession leaves the old card whole or erased, and the new one waiting or working", async () => {
    const statement = await manufacturer.succession(...ids);
    const succeed = (client) => client.succeed(statement);
    expect(await tear(alice, succeed, holdings)).toEqual([
      "operational, 2 accounts, 2 keys",
      "retired, 0 accounts, 0 keys",
    ]);
    expect(await tear(standby, succeed, holdings)).toEqual([
      "standby, 2 accounts, 2 keys",
      "operational, 2 accounts, 2 keys",
    ]);
  });
}
