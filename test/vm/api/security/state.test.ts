// Keys and ciphers as state of the card: transactions, power cuts, forks, card files and seeds.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createCardFile, openCardFile } from "cardlet/card";
import { installCap, select } from "cardlet/host";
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
import { furnish, TRANSIENT_SECRET } from "../../../support/crypto-probe/furnished.ts";
import { digest, hex, sample, toNumber } from "../../../support/crypto-probe/numbers.js";
import { Area, at, connect, OUT } from "../../../support/crypto-probe/probe.js";
import { loadRsa, rsaKey } from "../../../support/crypto-probe/rsa-keys.js";
import { gives, outcome, ready, secretKey, throws } from "../../../support/crypto-probe/steps.ts";
import { capOf, javaCard } from "../../../support/java.ts";

const blank = await javaCard(["probe.crypto", "probe.cryptoclient"]);
const CLIENT = hex("F063727970746E01");
const [OLD, NEW, TEXT] = ["old", "new", "text"].map((label) => sample(16, label));
const ecb = (secret) => encrypt(AES, "ecb", secret, null, TEXT);
const FIXTURE = new URL("../../../fixtures/card-v2-crypto.card", import.meta.url);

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

  test.each([Type.AES, Type.AES_TRANSIENT_RESET])(
    "that is aborted takes a new key of type %i from its cipher",
    async (type) => {
      const { cipher } = await aesWith(OLD, Type.AES_TRANSIENT_RESET);
      await transaction("abort", () => {
        const key = api.KeyBuilder.buildKey(type, 128, false);
        key.setKey(at(NEW));
        cipher.init(key, ENCRYPT);
      });
      await throws("UNINITIALIZED_KEY", cipher.doFinal(TEXT, OUT));
    },
  );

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
    const [{ key }, lasting] = [await aesWith(OLD, Type.AES_TRANSIENT_RESET), await aesWith(OLD)];
    const { writes } = card;
    const outcomes = await api.together(() => {
      key.setKey(at(NEW));
      const cipher = api.Cipher.open(2, 1);
      cipher.init(lasting.key, ENCRYPT);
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

test.each([Type.AES, Type.AES_TRANSIENT_RESET])(
  "a key of type %i that only its cipher holds outlasts the deletion of objects",
  async (type) => {
    const { key, cipher } = await aesWith(OLD, type);
    await (await start(card, { used: key.slot })).Own.nothing();
    await api.JCSystem.requestObjectDeletion();
    await gives(cipher.doFinal(TEXT, OUT), ecb(OLD));
  },
);

describe("while another package is selected", () => {
  const LENDS = { key: 0, hash: 1, oneShot: 2 };

  async function throughClient(lends = LENDS.key) {
    await select(card, CLIENT);
    return connect({ transmit: (command) => card.transmit(command.fill(lends, 2, 3)) }, 32);
  }

  test.each(ENGINES)(
    "$name works only if it was made for external access",
    async ({ of, code, key, mode, finish, input }) => {
      const secret = await key(api);
      const engines = [
        await api[of].getInstance(code, true),
        await api[of].getInstance(code, false),
      ];
      for (const engine of engines) await engine.init(secret, ...mode);
      const [shared, own] = engines.map((await throughClient()).again);
      expect((await shared[finish](input, OUT)).length).toBeGreaterThan(0);
      await throws("SecurityException", own[finish](input, OUT));
    },
  );

  test("a CLEAR_ON_DESELECT key can be neither used nor made", async () => {
    const { key } = await aesWith(OLD, 14);
    const remote = await throughClient();
    await throws("SecurityException", remote.again(key).setKey(at(NEW)));
    await throws("ILLEGAL_TRANSIENT", remote.KeyBuilder.buildKey(14, 128, false));
  });

  test("that package's key is of no use", async () => {
    const remote = await throughClient(LENDS.key);
    const [key, cipher] = [
      await remote.lent("Key").kept(),
      await remote.Cipher.getInstance(Alg.AES_ECB, true),
    ];
    await throws("SecurityException", cipher.init(key, ENCRYPT));
    await throws("SecurityException", key.getKey(OUT));
  });

  test.each(["hash", "oneShot"])("that package's %s is of no use", async (name) => {
    const remote = await throughClient(LENDS[name]);
    await throws("SecurityException", remote.lent("MessageDigest").doFinal(TEXT, OUT));
    await throws("SecurityException", remote.lent("MessageDigest").close());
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

describe("a card file", () => {
  async function opened(path, work) {
    const file = openCardFile(path);
    try {
      return await work(file);
    } finally {
      file.close();
    }
  }

  test("keeps keys, what init said and output in persistent arrays, and no transient key", async () => {
    const path = join(temporaryFolder(), "keys.card");
    createCardFile(path, { empty: true });
    const check = await opened(path, async (file) => {
      await installCap(file, capOf("probe.crypto"));
      return furnish(await start(file));
    });
    const stored = readFileSync(path, "utf8").toLowerCase();
    expect(stored).toContain(KEY_KINDS[0].parts.Key.toString("hex"));
    expect(stored).not.toContain(TRANSIENT_SECRET.toString("hex"));
    await opened(path, async (file) => check(await start(file)));
  });

  test("of version 2 opens with each class of key and engine", async () => {
    const path = join(temporaryFolder(), "old.card");
    copyFileSync(FIXTURE, path);
    const check = await furnish(api);
    await opened(path, async (file) => check(await start(file)));
  });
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
