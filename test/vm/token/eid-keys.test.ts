// Where the eID applet of the token's CAP has its accounts' private keys, on cards that have
// transient EC keys and on cards that have not.
import { createDecipheriv, createECDH } from "node:crypto";
import { toHex } from "cardlet/apdu";
import { EidClient } from "cardlet/host";
import { backUp, CHALLENGE, CODE, factory, PIN, unlock } from "../../support/eid.ts";
import { bytecodeToken, machineOf, resizeBuffer, tearFlow } from "../../support/token-cap.ts";

function lacking(...types) {
  const absent = types.map((type) => [`TYPE_EC_FP_PRIVATE_TRANSIENT_${type}`, false]);
  return { name: "a card", algorithms: { KeyBuilder: Object.fromEntries(absent) }, notes: [] };
}

async function ready(card, manufacturer) {
  await (manufacturer ?? (await factory()).manufacturer).certify(card);
  await (await EidClient.select(card)).setPin(PIN, CODE);
  return card;
}

function pointOf(scalar) {
  const pair = createECDH("prime256v1");
  pair.setPrivateKey(scalar, "hex");
  return toHex(pair.getPublicKey());
}

/** The public keys of the P-256 scalars that persistent key objects hold. */
const heldPoints = (card) =>
  [...card.heap().matchAll(/persistent 0020(\w{64})00 -/g)].map(([, scalar]) => pointOf(scalar));

describe.each([
  ["both kinds of transient EC key", undefined, false],
  ["only EC keys that a reset clears", lacking("DESELECT"), false],
  ["no transient EC keys", lacking("DESELECT", "RESET"), true],
])("on a card with %s,", (_, profile, persistent) => {
  let card;
  beforeEach(async () => {
    card ??= await ready(await bytecodeToken({ profile }));
  });

  test("an account's private key is nowhere in the clear between commands", async () => {
    const fork = card.fork();
    const { heap } = await machineOf(fork);
    const client = await unlock(fork);
    const memory = () => [...heap.objects].map(({ data }) => toHex(Uint8Array.from(data))).join();
    const point = toHex((await client.serviceEnroll("shop", CHALLENGE)).subarray(16, 81));
    const key = Buffer.from(fork.wrappingKey(), "hex");
    const unwrapper = createDecipheriv("aes-128-cbc", key, Buffer.alloc(16)).setAutoPadding(false);
    const scalar = toHex(unwrapper.update(memory().split(point)[1].slice(0, 64), "hex"));
    expect(pointOf(scalar)).toBe(point);
    expect(memory()).not.toContain(scalar);
    await client.authenticate("shop", CHALLENGE);
    expect(memory()).not.toContain(scalar);
  });

  test(`a signature makes ${persistent ? "four writes" : "no write"}`, async () => {
    const fork = card.fork();
    const client = await unlock(fork);
    await client.serviceEnroll("shop", CHALLENGE);
    await client.attributeIssuerEnroll("bank", CHALLENGE);
    const before = fork.writes;
    await client.authenticate("shop", CHALLENGE);
    await client.getAccessToken({ provider: "shop", issuer: "bank" }, CHALLENGE, CHALLENGE);
    expect(fork.writes - before).toBe(persistent ? 2 * 4 : 0);
  });

  test("a temporary account's key outlasts a power cut until the next selection at most", async () => {
    const own = heldPoints(card);
    const hasOther = (fork) => heldPoints(fork).some((point) => !own.includes(point));
    const seen = await tearFlow(card, {
      open: unlock,
      async flow(client) {
        await client.serviceEnroll("visit", CHALLENGE, true);
        await client.authenticate("visit", CHALLENGE);
      },
      async look(fork) {
        const left = hasOther(fork);
        await EidClient.select(fork);
        expect(hasOther(fork)).toBe(false);
        await (await unlock(fork)).serviceEnroll("shop", CHALLENGE);
        return left;
      },
    });
    expect(seen).toEqual(persistent ? [false, true] : [false]);
  });
});

test("the applet needs an APDU buffer of 245 bytes, and refuses selection with less", async () => {
  const { manufacturer } = await factory();
  const blank = await bytecodeToken();
  const [small, source, target] = [blank.fork(), blank.fork(), blank.fork()];
  resizeBuffer(await machineOf(small), 244);
  await expect(EidClient.select(small)).rejects.toThrow("6A81");
  for (const card of [source, target]) {
    resizeBuffer(await machineOf(card), 245);
    await ready(card, manufacturer);
  }
  const [client, provider, issuer] = [await unlock(source), "p".repeat(64), "i".repeat(64)];
  await client.serviceEnroll(provider, CHALLENGE);
  await client.attributeIssuerEnroll(issuer, CHALLENGE);
  await client.getAccessToken({ provider, issuer }, CHALLENGE, CHALLENGE);
  await backUp(client, await unlock(target));
  expect(await (await unlock(target)).accounts()).toEqual(await client.accounts());
});
