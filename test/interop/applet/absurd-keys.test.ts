// Whatever an applet sets a key to, a method gives a result or a CryptoException, and returns.
import fc from "fast-check";
import { start } from "../../support/crypto-probe/cases.ts";
import { Alg, DECRYPT, ENCRYPT, SIGN, Type, VERIFY } from "../../support/crypto-probe/codes.js";
import { domainOf, namedCurve } from "../../support/crypto-probe/curves.js";
import { hex, sample, toBytes, toNumber } from "../../support/crypto-probe/numbers.js";
import { at, OUT } from "../../support/crypto-probe/probe.js";
import { RSA_PARTS, rsaKey } from "../../support/crypto-probe/rsa-keys.js";
import { javaCard } from "../../support/java.ts";

const card = await javaCard(["probe.crypto"], { ram: 16 * 1024, seed: 1 });
const RUNS = { seed: 1, numRuns: 300, endOnFailure: true };

/** Replaces one to three of `parts` with something near it, another part, or a small number. */
function spoiled(parts) {
  const changes = [
    ...[0n, 1n, 2n, 3n, 4n, 9n].map((number) => () => toBytes(number)),
    ...[1n, 2n, -1n].map((step) => (bytes) => toBytes(toNumber(bytes) + step, bytes.length)),
    ...[0, 0xff].map((fill) => (bytes) => Buffer.alloc(bytes.length, fill)),
    (bytes) => Buffer.alloc(bytes.length).fill(bytes[0], 0, 1),
    (bytes) => Buffer.from([bytes[0], ...sample(bytes.length - 1)]),
    (bytes) => Buffer.from([2, ...bytes.subarray(1, (bytes.length + 1) / 2)]),
    ...Object.values(parts).map((other) => () => other),
  ];
  const change = fc.tuple(fc.constantFrom(...Object.keys(parts)), fc.constantFrom(...changes));
  return fc.array(change, { minLength: 1, maxLength: 3 }).map((list) => ({
    ...parts,
    ...Object.fromEntries(list.map(([name, apply]) => [name, apply(parts[name])])),
  }));
}

async function survives(parts, script) {
  const property = fc.asyncProperty(spoiled(parts), async (values) => {
    const api = await start(card.fork());
    const outcomes = await api.together(() => script(api, values));
    const exceptions = outcomes.filter((outcome) => typeof outcome === "string");
    expect(exceptions.filter((name) => !/^(ILLEGAL|UNINIT|INVALID)/.test(name))).toEqual([]);
    expect(card.faults.splice(0)).toEqual([]);
  });
  await fc.assert(property, RUNS);
}

test.each(["secp112r2", "prime256v1"])("a spoiled %s harms nothing", async (name) => {
  const curve = namedCurve(name);
  const domain = domainOf(curve);
  const parts = { ...domain, S: toBytes(5n, curve.size), W: curve.times(5n), K: toBytes(curve.h) };
  const [hash, signature] = [sample(32), hex("3006 020101 020102")];
  await survives(parts, (api, values) => {
    const [point, secret] = [Type.EC_FP_PUBLIC, Type.EC_FP_PRIVATE].map((type) => {
      const key = api.KeyBuilder.buildKey(type, curve.bits, false);
      for (const part in domain) key[`set${part}`](values[part]);
      key.setK(Number(toNumber(values.K) & 0xffffn));
      return key;
    });
    point.setW(values.W);
    secret.setS(values.S);
    const engine = api.Signature.getInstance(Alg.ECDSA_SHA256, false);
    engine.init(secret, SIGN);
    engine.sign(hash, OUT);
    engine.signPreComputedHash(hash, OUT);
    engine.init(point, VERIFY);
    engine.verify(hash, signature);
    engine.verifyPreComputedHash(hash, signature);
    for (const code of [3, 4, 5, 6]) {
      const agreement = api.KeyAgreement.getInstance(code, false);
      agreement.init(secret);
      agreement.generateSecret(values.W, OUT);
    }
    api.KeyPair.of(point, secret).genKeyPair();
  });
});

test.each(Object.entries(Type).filter(([name]) => name.startsWith("RSA")))(
  "a spoiled %s harms nothing",
  async (_, type) => {
    const rsa = rsaKey(512);
    const entries = Object.entries(RSA_PARTS[type]).map(([name, part]) => [
      name,
      toBytes(rsa[part]),
    ]);
    const [small, isPublic] = [toBytes(2n, rsa.size), type === Type.RSA_PUBLIC];
    await survives(Object.fromEntries(entries), (api, values) => {
      const key = api.KeyBuilder.buildKey(type, rsa.bits, false);
      for (const part in values) key[`set${part}`](values[part]);
      for (const code of [Alg.RSA_NOPAD, Alg.RSA_PKCS1, 15]) {
        const cipher = api.Cipher.getInstance(code, false);
        cipher.init(key, ENCRYPT);
        cipher.doFinal(code === Alg.RSA_NOPAD ? small : sample(1), OUT);
        cipher.init(key, DECRYPT);
        cipher.doFinal(small, at(small));
      }
      for (const code of [9, 10, 21]) {
        const engine = api.Signature.getInstance(code, false);
        engine.init(key, isPublic ? VERIFY : SIGN);
        if (isPublic) engine.verify(small, small);
        else engine.sign(small, OUT);
      }
      if (isPublic)
        api.KeyPair.of(
          key,
          api.KeyBuilder.buildKey(Type.RSA_CRT_PRIVATE, rsa.bits, false),
        ).genKeyPair();
    });
  },
);
