// Keys and ciphers as state of the card: transactions, power cuts, forks, card files and seeds.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createCardFile, openCardFile } from "cardlet/card";
import { installCap } from "cardlet/host";
import { temporaryFolder } from "../../../support/cards.ts";
import { start } from "../../../support/crypto-probe/cases.ts";
import { filledKey, holdsItsParts, KEY_KINDS } from "../../../support/crypto-probe/cases/keys.ts";
import { AES, encrypt } from "../../../support/crypto-probe/block-ciphers.ts";
import { Alg, ENCRYPT, Hash, ON_RESET, SIGN, Type } from "../../../support/crypto-probe/codes.js";
import {
  isomorphic,
  loadEcPrivate,
  namedCurve,
  P256,
} from "../../../support/crypto-probe/curves.js";
import { ENGINES } from "../../../support/crypto-probe/engines.ts";
import { digest, sample, toNumber } from "../../../support/crypto-probe/numbers.js";
import { Area, at, OUT } from "../../../support/crypto-probe/probe.js";
import { loadRsa, rsaKey } from "../../../support/crypto-probe/rsa-keys.js";
import { gives, outcome, ready, secretKey, throws } from "../../../support/crypto-probe/steps.ts";
import { capOf, javaCard } from "../../../support/java.ts";

const blank = await javaCard(["probe.crypto"]);
const [OLD, NEW, TEXT] = ["old", "new", "text"].map((label) => sample(16, label));
const ecb = (secret) => encrypt(AES, "ecb", secret, null, TEXT);
const REPEATABLE = ENGINES.filter(({ name }) => name !== "ECDSA");

let card, api;
beforeEach(async () => (api = await start((card = blank.fork()))));
afterEach(() => expect(blank.faults.splice(0)).toEqual([]));

async function aesWith(secret, type = Type.AES) {
  const key = await secretKey(api, type, secret);
  return { key, cipher: await ready(api.Cipher, Alg.AES_ECB, key, ENCRYPT) };
}

/** Runs `script` in a transaction that ends with `end`, and gives the outcomes of its calls. */
async function transaction(end, script, on = api) {
  const outcomes = await on.together(() => {
    on.JCSystem.beginTransaction();
    script();
    on.JCSystem[`${end}Transaction`]();
  });
  expect(outcomes.filter((one) => typeof one === "string")).toEqual([]);
  return outcomes.slice(1, -1);
}

/** Cuts the power at each write of `change`, and gives what `look` then finds, without repeats. */
async function afterEachCut(change, look) {
  const found = new Set();
  for (let writes = 0, torn = true; torn; writes++) {
    const fork = card.fork();
    const other = await start(fork, { used: 32 });
    fork.cutPowerAfter(writes);
    torn = await change(other).then(
      () => false,
      (error) => (expect(error.code).toBe("card-removed"), true),
    );
    found.add(await look(await start(fork.fork(), { used: 48 })));
  }
  return [...found];
}

describe("a transaction", () => {
  test.each([
    ["abort", OLD],
    ["commit", NEW],
  ])("that ends with %s decides a key, for its cipher too", async (end, secret) => {
    const { key, cipher } = await aesWith(OLD);
    const [, , inside] = await transaction(end, () => {
      key.setKey(at(NEW));
      cipher.init(key, ENCRYPT);
      cipher.doFinal(TEXT, OUT);
    });
    await gives(inside, ecb(NEW));
    await gives(key.getKey(OUT), secret);
    await gives(cipher.doFinal(TEXT, OUT), ecb(secret));
  });

  test.each(KEY_KINDS)("that is aborted brings a cleared $name back", async (kind) => {
    const key = await filledKey(api, kind);
    await transaction("abort", () => key.clearKey());
    await holdsItsParts(key, kind);
  });

  test("that is aborted undoes init", async () => {
    const [{ cipher }, { key }] = [await aesWith(OLD), await aesWith(NEW)];
    await transaction("abort", () => (cipher.init(key, ENCRYPT), cipher.update(TEXT, OUT)));
    await gives(cipher.doFinal(TEXT, OUT), ecb(OLD));
  });

  test.each([
    ["RSA", 2, 512, Alg.RSA_SHA256_PKCS1],
    ["EC", 5, 256, Alg.ECDSA_SHA256],
  ])("that is aborted undoes the generation of an %s pair", async (_, algorithm, bits, code) => {
    const pair = await api.KeyPair.create(algorithm, bits);
    await pair.genKeyPair();
    const [secret, point] = [await pair.getPrivate(), await pair.getPublic()];
    const signer = await ready(api.Signature, code, secret, SIGN);
    const before = await signer.sign(TEXT, OUT);
    const [, , inside] = await transaction(
      "abort",
      () => (pair.genKeyPair(), signer.init(secret, SIGN), signer.sign(TEXT, OUT)),
    );
    const checker = await ready(api.Signature, code, point, 2);
    const verdicts = [];
    for (const signature of [before, inside, await signer.sign(TEXT, OUT)])
      verdicts.push(await checker.verify(TEXT, signature));
    expect(verdicts).toEqual([1, 0, 1]);
  });

  test("has no hold on a transient key, or on a hash under way", async () => {
    const { key } = await aesWith(OLD, Type.AES_TRANSIENT_RESET);
    const hash = await api.MessageDigest.getInstance(Hash.sha256, false);
    await transaction("abort", () => (key.setKey(at(NEW)), hash.update(OLD)));
    await gives(key.getKey(OUT), NEW);
    await gives(hash.doFinal(TEXT, OUT), digest("sha256", Buffer.concat([OLD, TEXT])));
  });
});

describe("a power cut", () => {
  test.each(KEY_KINDS)(
    "leaves a part of $name old or new, and the key whole or cleared",
    async (kind) => {
      const key = await filledKey(api, kind);
      const [part, old] = Object.entries(kind.parts).at(-1);
      const fresh =
        part === "W"
          ? P256.times(9n)
          : sample(old.length - Number(!/DES|AES/.test(kind.name)), "new");
      const read = async (other) =>
        (await outcome(other.again(key)[`get${part}`](OUT))).toString("hex");
      const set = (other) =>
        other.again(key)[`set${part}`](/DES|AES/.test(kind.name) ? at(fresh) : fresh);
      expect(await afterEachCut(set, read)).toEqual(
        [old, fresh].map((bytes) => bytes.toString("hex")),
      );
      const state = async (other) =>
        `${await other.again(key).isInitialized()} ${await read(other)}`;
      const cleared = await afterEachCut((other) => other.again(key).clearKey(), state);
      expect(cleared).toEqual([`1 ${old.toString("hex")}`, "0 UNINITIALIZED_KEY"]);
    },
  );

  test("never leaves half of a new pair", async () => {
    const pair = await api.KeyPair.create(5, 256);
    await pair.genKeyPair();
    const [secret, point] = [await pair.getPrivate(), await pair.getPublic()];
    const old = await secret.getS(OUT);
    const found = await afterEachCut(
      (other) => other.again(pair).genKeyPair(),
      async (other) => {
        const scalar = await other.again(secret).getS(OUT);
        await gives(other.again(point).getW(OUT), P256.times(toNumber(scalar)));
        return scalar.equals(old) ? "old" : "new";
      },
    );
    expect(found).toEqual(["old", "new"]);
  });

  test("leaves a cipher with the key and mode of one init", async () => {
    const [{ cipher }, { key }] = [await aesWith(OLD), await aesWith(NEW)];
    const found = await afterEachCut(
      (other) => other.again(cipher).init(key, 1),
      async (other) => (await other.again(cipher).doFinal(ecb(NEW), OUT)).toString("hex"),
    );
    expect(found).toEqual(
      [encrypt(AES, "ecb", OLD, null, ecb(NEW)), TEXT].map((bytes) => bytes.toString("hex")),
    );
  });
});

describe("memory", () => {
  test.each(ENGINES)(
    "is not written when $name works, or is given the same init again",
    async ({ start, finish, input, mode }) => {
      const { key, engine } = await start(api);
      const { writes } = card;
      await engine.init(key, ...mode);
      await engine[finish](input, OUT);
      expect(card.writes).toBe(writes);
    },
  );

  test("is not written by a transient key, or by a one-shot cipher", async () => {
    const { key } = await aesWith(OLD, Type.AES_TRANSIENT_RESET);
    const { writes } = card;
    const outcomes = await api.together(() => {
      key.setKey(at(NEW));
      const cipher = api.Cipher.open(2, 1);
      cipher.init(key, ENCRYPT);
      cipher.doFinal(TEXT, OUT);
    });
    await gives(outcomes.at(-1), ecb(NEW));
    expect(card.writes).toBe(writes);
  });

  test.each([
    [0, "NO_RESOURCE"],
    [ON_RESET, "NO_TRANSIENT_SPACE"],
  ])("of type %i runs out with %s, and deleted keys give it back", async (memory, reason) => {
    const small = await start(await javaCard(["probe.crypto"], { capacity: 32 * 1024 }));
    const build = () => small.KeyBuilder.buildKey(13, memory, 4096, false);
    const outcomes = await small.together(() => Array.from({ length: 64 }, build));
    expect([outcomes[0].owner, outcomes.at(-1)]).toEqual(["Key", reason]);
    // The slots come round again. Null takes the place of each key.
    await small.together(() => outcomes.forEach(() => small.Own.nothing()));
    await small.JCSystem.requestObjectDeletion();
    expect(await build()).toHaveProperty("slot");
  });
});

describe("a fork", () => {
  test("has the keys, and a change on one card does not reach the other", async () => {
    const { key, cipher } = await aesWith(OLD);
    await cipher.update(sample(5), OUT);
    const other = await start(card.fork());
    await gives(other.again(cipher).doFinal(TEXT, OUT), ecb(OLD));
    await other.again(key).setKey(at(NEW));
    await other.again(cipher).init(key, ENCRYPT);
    await gives(other.again(cipher).doFinal(TEXT, OUT), ecb(NEW));
    await cipher.init(key, ENCRYPT);
    await gives(cipher.doFinal(TEXT, OUT), ecb(OLD));
  });

  test("has no transient key", async () => {
    const { key, cipher } = await aesWith(OLD, Type.AES_TRANSIENT_RESET);
    const other = await start(card.fork());
    await throws("UNINITIALIZED_KEY", other.again(cipher).doFinal(TEXT, OUT));
    await gives(key.getKey(OUT), OLD);
  });
});

test("a card file keeps keys, what init said and output in persistent arrays, and no transient key", async () => {
  const path = join(temporaryFolder(), "keys.card");
  createCardFile(path, { empty: true });
  let file = openCardFile(path);
  await installCap(file, capOf("probe.crypto"));
  api = await start(file);
  const [keys, engines] = [[], []];
  for (const kind of KEY_KINDS) keys.push(await filledKey(api, kind));
  for (const { start, finish, input } of REPEATABLE) {
    const { engine } = await start(api);
    engines.push({ engine, finish, input, before: await engine[finish](input, OUT) });
  }
  const [{ key, cipher }, array] = [
    await aesWith(OLD, Type.AES_TRANSIENT_RESET),
    await api.Own.array(16),
  ];
  await cipher.doFinal(TEXT, array, 0);
  file.close();

  file = openCardFile(path);
  try {
    api = await start(file);
    for (const [i, kind] of KEY_KINDS.entries()) await holdsItsParts(api.again(keys[i]), kind);
    for (const { engine, finish, input, before } of engines)
      await gives(api.again(engine)[finish](input, OUT), before);
    await gives(api.again(array).read(OUT), ecb(OLD));
    expect(await api.again(key).isInitialized()).toBe(0);
    expect(readFileSync(path, "utf8").toUpperCase()).not.toContain(
      OLD.toString("hex").toUpperCase(),
    );
  } finally {
    file.close();
  }
});

test("a seed repeats all that is random, and another seed nothing", async () => {
  const curves = [
    P256,
    namedCurve("secp256k1"),
    namedCurve("brainpoolP256r1"),
    isomorphic(P256, 3n),
  ];
  async function transcript(seed) {
    api = await start(await javaCard(["probe.crypto"], { seed }));
    const outputs = [];
    for (const code of [2, 3]) {
      const area = new Area(TEXT);
      await (await api.RandomData.getInstance(code)).nextBytes(area.part());
      outputs.push(area.bytes);
    }
    for (const [algorithm, bits, getter] of [
      [2, 512, "getModulus"],
      [5, 256, "getW"],
      [5, 192, "getW"],
    ]) {
      const pair = await api.KeyPair.create(algorithm, bits);
      await pair.genKeyPair();
      outputs.push(await (await pair.getPublic())[getter](OUT));
    }
    const [point, secret] = [
      await loadRsa(api, Type.RSA_PUBLIC, rsaKey(512)),
      await loadRsa(api, Type.RSA_CRT_PRIVATE, rsaKey(512)),
    ];
    for (const code of [Alg.RSA_PKCS1, 15])
      outputs.push(await (await ready(api.Cipher, code, point, ENCRYPT)).doFinal(TEXT, OUT));
    outputs.push(await (await ready(api.Signature, 21, secret, SIGN)).sign(TEXT, OUT));
    for (const curve of curves) {
      const key = await loadEcPrivate(api, curve, toNumber(outputs[0]));
      const signer = await ready(api.Signature, Alg.ECDSA_SHA256, key, SIGN);
      outputs.push(await signer.sign(TEXT, OUT), await signer.signPreComputedHash(sample(32), OUT));
    }
    return outputs.map((bytes) => bytes.toString("hex"));
  }
  const first = await transcript(1);
  expect(await transcript(1)).toEqual(first);
  expect((await transcript(2)).filter((output) => first.includes(output))).toEqual([]);
});
