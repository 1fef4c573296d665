// ECDSA, ECDH and the making of keys, on curves that the applet sets.
import { sign, verify } from "node:crypto";
import { encodeTlv } from "cardlet/apdu";
import { Alg, Hash, Pad, Sig, SIGN, Type, VERIFY } from "../codes.js";
import {
  derInteger,
  isomorphic,
  loadEcPrivate,
  loadEcPublic,
  namedCurve,
  opensslKey,
  P256,
  scalar,
  setDomain,
  withGenerator,
} from "../curves.js";
import { digest, flipped, hex, sample, toBytes, toNumber } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import { allButLast, forEach, gives, inBothForms, pieces, ready, throws } from "../steps.ts";
import { firstBlock } from "./keyless.ts";

/** Among them are orders longer than the field (160, 224k1) and cofactors of 4 (112r2, 128r2). */
const CURVES = [
  ...`secp112r2 secp128r2 secp160r1 prime192v1 secp224k1 prime256v1 secp256k1 brainpoolP256r1
    brainpoolP320r1 secp384r1 brainpoolP512r1 secp521r1`
    .split(/\s+/)
    .map(namedCurve),
  withGenerator(P256, 12345n),
  isomorphic(namedCurve("prime192v1"), 7n),
];
/** The curve that a key has when the applet sets none. */
const DEFAULTS = {
  192: "prime192v1",
  224: "secp224r1",
  256: "prime256v1",
  384: "secp384r1",
  521: "secp521r1",
};

const ECDSA_CODES = { sha1: 17, sha224: 37, sha256: 33, sha384: 34, sha512: 38 };
export const EC_SIGNATURES = ["ECDSA", "ECDSA_PLAIN"].flatMap((cipher) =>
  Object.keys(Hash).map((hash) => ({
    name: `${cipher} with ${hash}`,
    hash,
    dsaEncoding: cipher === "ECDSA" ? "der" : "ieee-p1363",
    code: cipher === "ECDSA" ? ECDSA_CODES[hash] : undefined,
    parts: [Hash[hash], Sig[cipher], Pad.NULL],
  })),
);
export const UNHASHED = [Sig.ECDSA, Sig.ECDSA_PLAIN].map((cipher) => ({
  parts: [0, cipher, Pad.NULL],
}));

const xOf = (point) => point.subarray(1, (point.length + 1) / 2);
/** What each makes of the secret `s` and the other side's point `t` G. */
export const AGREEMENTS = {
  DH: { code: 1, by: ({ times }, s, t) => digest("sha1", xOf(times(s * t))) },
  DHC: { code: 2, by: ({ times }, s, t) => digest("sha1", xOf(times(s * t))) },
  DH_PLAIN: { code: 3, by: ({ times }, s, t) => xOf(times(s * t)) },
  DHC_PLAIN: { code: 4, by: ({ times }, s, t) => xOf(times(s * t)) },
  PACE_GM: { code: 5, by: ({ times }, s, t) => times(s + t) },
  DH_PLAIN_XY: { code: 6, by: ({ times }, s, t) => times(s * t) },
};

const MESSAGE = sample(100);
const [SECRET, OTHER] = ["ours", "theirs"].map((label) => scalar(P256, label));
const KEY = opensslKey(P256, SECRET);
const der = (r, s) => encodeTlv(0x30, derInteger(r), derInteger(s));

const signer = async (api, algorithm, curve = P256, secret = SECRET) =>
  ready(api.Signature, algorithm, await loadEcPrivate(api, curve, secret), SIGN);
const verifier = async (api, algorithm, curve = P256, point = curve.times(SECRET)) =>
  ready(api.Signature, algorithm, await loadEcPublic(api, curve, point), VERIFY);
const agreement = async (api, code, curve = P256, secret = SECRET) =>
  ready(api.KeyAgreement, code, await loadEcPrivate(api, curve, secret));

async function signsAndVerifies(api, algorithm, curve, hash, dsaEncoding) {
  const secret = scalar(curve, "ours");
  const options = { key: curve === P256 ? KEY : opensslKey(curve, secret), dsaEncoding };
  const ours = await signer(api, algorithm, curve, secret);
  const signature = await ours.sign(await allButLast(ours, pieces(MESSAGE, 30)), OUT);
  expect(verify(hash, MESSAGE, options, signature)).toBe(true);
  const checker = await verifier(api, algorithm, curve, curve.times(secret));
  const theirs = sign(hash, MESSAGE, options);
  expect(await checker.verify(flipped(MESSAGE), theirs)).toBe(0);
  expect(await checker.verify(MESSAGE, theirs)).toBe(1);
}

async function generates(pair, curve) {
  await pair.genKeyPair();
  const secret = toNumber(await (await pair.getPrivate()).getS(OUT));
  await gives((await pair.getPublic()).getW(OUT), curve.times(secret));
  return secret;
}

export const cases = {
  async "ECDSA accepts the signature of RFC 6979 A.2.5"(api) {
    const point = hex(`04 60FED4BA255A9D31C961EB74C6356D68C049B8923B61FA6CE669622E60F29FB6
      7903FE1008B8BC99A41AE9E95628BC64F2F1B20C2D7E9F5177A3C294D4462299`);
    const signature = der(
      0xefd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716n,
      0xf7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8n,
    );
    const checker = await verifier(api, Alg.ECDSA_SHA256, P256, point);
    expect(await checker.verify(Buffer.from("sample"), signature)).toBe(1);
  },

  async "ECDH gives the secret of RFC 5903 8.1"(api) {
    const secret = 0xc88f01f510d9ac3f70a292daa2316de544e9aab8afe84049c62a9c57862d1433n;
    const point = hex(`04 D12DFB5289C8D4F81208B70270398C342296970A0BCCB74C736FC7554494BF63
      56FBF3CA366CC23E8157854C13C58D6AAC23F046ADA30F8353E74F33039872AB`);
    const shared = (await agreement(api, Alg.DH_PLAIN, P256, secret)).generateSecret(point, OUT);
    await gives(shared, hex("D6840F6B42F6EDAFD13116E0E12565202FEF8E9ECE7DCE03812464D04B9442DE"));
  },

  ...forEach(EC_SIGNATURES, (row) =>
    inBothForms(`${row.name} is OpenSSL's`, row, (api, algorithm) =>
      signsAndVerifies(api, algorithm, P256, row.hash, row.dsaEncoding),
    ),
  ),

  ...forEach(CURVES, (curve) => ({
    [`ECDSA is OpenSSL's on ${curve.name}`]: (api) =>
      signsAndVerifies(api, Alg.ECDSA_SHA256, curve, "sha256", "der"),

    async [`ECDH is OpenSSL's on ${curve.name}`](api) {
      const [s, t] = [scalar(curve, "ours"), scalar(curve, "theirs")];
      for (const { code, by } of [AGREEMENTS.DH_PLAIN, AGREEMENTS.DH_PLAIN_XY]) {
        const engine = await agreement(api, code, curve, s);
        await gives(engine.generateSecret(curve.times(t), OUT), by(curve, s, t));
      }
    },

    async [`a pair is generated on ${curve.name}, which only the public key was given`](api) {
      const keys = [];
      for (const type of [Type.EC_FP_PUBLIC, Type.EC_FP_PRIVATE]) {
        keys.push(await api.KeyBuilder.buildKey(type, curve.bits, false));
      }
      await setDomain(keys[0], curve);
      await generates(await api.KeyPair.of(...keys), curve);
      await gives(keys[1].getG(OUT), curve.times(1n));
    },
  })),

  ...forEach(Object.entries(DEFAULTS), ([bits, name]) => ({
    async [`a pair of ${bits} bits with no parameters is generated on ${name}`](api) {
      await generates(await api.KeyPair.create(5, Number(bits)), namedCurve(name));
    },
  })),

  async "each generation gives another key, which a signature then uses"(api) {
    const pair = await api.KeyPair.create(5, 256);
    const [ours, secrets] = [await api.Signature.getInstance(Alg.ECDSA_SHA256, false), []];
    while (secrets.length < 2) {
      await pair.genKeyPair();
      await ours.init(await pair.getPrivate(), SIGN);
      const point = await (await pair.getPublic()).getW(OUT);
      const checker = await verifier(api, Alg.ECDSA_SHA256, P256, point);
      expect(await checker.verify(MESSAGE, await ours.sign(MESSAGE, OUT))).toBe(1);
      secrets.push(point.toString("hex"));
    }
    expect(secrets[0]).not.toBe(secrets[1]);
  },

  ...forEach([P256, ...CURVES.slice(-3, -1), CURVES[2]], (curve) => ({
    async [`ECDSA signs and verifies a given hash on ${curve.name}`](api) {
      const secret = scalar(curve, "ours");
      const [key, hash] = [opensslKey(curve, secret), digest("sha384", MESSAGE)];
      const ours = await signer(api, ECDSA_CODES.sha384, curve, secret);
      expect(verify("sha384", MESSAGE, key, await ours.signPreComputedHash(hash, OUT))).toBe(true);
      const checker = await verifier(api, ECDSA_CODES.sha384, curve, curve.times(secret));
      const theirs = sign("sha384", MESSAGE, key);
      expect(await checker.verifyPreComputedHash(flipped(hash, 0), theirs)).toBe(0);
      expect(await checker.verifyPreComputedHash(hash, theirs)).toBe(1);
    },
  })),

  async "a long run of signatures by two keys is valid, and repeats no nonce"(api) {
    const signers = [
      await signer(api, Alg.ECDSA_SHA256),
      await signer(api, Alg.ECDSA_SHA256, P256, OTHER),
    ];
    const [keys, nonces] = [[KEY, opensslKey(P256, OTHER)], new Set()];
    for (let i = 0; i < 80; i++) {
      const signature = await signers[i % 2].sign(sample(i), OUT);
      expect(verify("sha256", sample(i), keys[i % 2], signature)).toBe(true);
      nonces.add(signature.toString("hex", 4, 30));
    }
    expect(nonces.size).toBe(80);
  },

  async "a given hash has the length of the algorithm's"(api) {
    const [ours, checker] = [
      await signer(api, Alg.ECDSA_SHA256),
      await verifier(api, Alg.ECDSA_SHA256),
    ];
    await throws("ILLEGAL_USE", ours.signPreComputedHash(sample(31), OUT));
    await throws("ILLEGAL_USE", checker.verifyPreComputedHash(sample(33), der(1n, 1n)));
  },

  async "ECDSA with no hash takes the message for one"(api) {
    for (const [i, { parts }] of UNHASHED.entries()) {
      const options = { key: KEY, dsaEncoding: ["der", "ieee-p1363"][i] };
      const signature = await (await signer(api, parts)).sign(digest("sha1", MESSAGE), OUT);
      expect(verify("sha1", MESSAGE, options, signature)).toBe(true);
      expect(await (await verifier(api, parts)).verify(digest("sha1", MESSAGE), signature)).toBe(1);
    }
  },

  async "ECDSA goes on from an initial digest"(api) {
    const { block, state, count } = firstBlock("sha256");
    const ours = await signer(api, Alg.ECDSA_SHA256);
    await ours.setInitialDigest(state, count);
    const whole = Buffer.concat([block, MESSAGE]);
    expect(verify("sha256", whole, KEY, await ours.sign(MESSAGE, OUT))).toBe(true);
  },

  async "getLength leaves room for the longest ECDSA signature"(api) {
    expect(await (await signer(api, Alg.ECDSA_SHA256)).getLength()).toBe(72);
  },

  async "a plain signature has two numbers as long as the order"(api) {
    const [curve, parts] = [CURVES[2], [Hash.sha1, Sig.ECDSA_PLAIN, Pad.NULL]];
    await signsAndVerifies(api, parts, curve, "sha1", "ieee-p1363");
    expect(await (await signer(api, parts, curve, 5n)).getLength()).toBe(42);
  },

  async "a signature may be written over its hash"(api) {
    const area = new Area(Buffer.alloc(80, digest("sha256", MESSAGE)));
    const ours = await signer(api, Alg.ECDSA_SHA256);
    const length = await ours.signPreComputedHash(area.part(0, 32), area.at(1));
    expect(verify("sha256", MESSAGE, KEY, area.bytes.subarray(1, 1 + length))).toBe(true);
  },

  ...forEach(["verify", "verifyPreComputedHash"], (method) => ({
    async [`${method} accepts either s, and answers false for what is not two numbers in DER`](
      api,
    ) {
      const plain = sign("sha256", MESSAGE, { key: KEY, dsaEncoding: "ieee-p1363" });
      const [[r, s], { n }] = [pieces(plain, 32).map(toNumber), P256];
      const checker = await verifier(api, Alg.ECDSA_SHA256);
      const input = method === "verify" ? MESSAGE : digest("sha256", MESSAGE);
      for (const good of [der(r, s), der(r, n - s)])
        expect(await checker[method](input, good)).toBe(1);
      const longForm = Buffer.from([0x30, 0x81, ...der(r, s).subarray(1)]);
      const wrong = [
        der(0n, 0n),
        der(r, s + n),
        der(r + n, s),
        plain,
        hex(""),
        hex("3000"),
        longForm,
      ];
      for (const bad of [...wrong, Buffer.from([...der(r, s), 0]), der(r, s).subarray(0, -1)]) {
        expect(await checker[method](input, bad)).toBe(0);
      }
    },
  })),

  async "ECDSA takes no parameters"(api) {
    const key = await loadEcPrivate(api, P256, SECRET);
    await throws("ILLEGAL_VALUE", ready(api.Signature, Alg.ECDSA_SHA256, key, SIGN, hex("0020")));
  },

  async "no signature is checked against a point off the curve"(api) {
    await throws(
      "ILLEGAL_VALUE",
      verifier(api, Alg.ECDSA_SHA256, P256, flipped(P256.times(SECRET))),
    );
  },

  ...forEach(Object.entries(AGREEMENTS), ([name, { code, by }]) => ({
    async [`the agreement ${name} is OpenSSL's, also with a cofactor`](api) {
      for (const curve of [P256, CURVES[1]]) {
        const [s, t] = [scalar(curve, "ours"), scalar(curve, "theirs")];
        const engine = await agreement(api, code, curve, s);
        await gives(engine.generateSecret(curve.times(t), OUT), by(curve, s, t));
        expect(await engine.getAlgorithm()).toBe(code);
      }
    },

    async [`the agreement ${name} refuses what is not a point of the curve`](api) {
      const [engine, good] = [await agreement(api, code), P256.times(OTHER)];
      const wrong = [flipped(good), flipped(good, 0), good.subarray(1), good.subarray(0, -1)];
      for (const bad of [...wrong, hex(""), hex("00"), hex("04".padEnd(130, "0"))]) {
        await throws("ILLEGAL_VALUE", engine.generateSecret(bad, OUT));
      }
    },
  })),

  async "ECDH keeps the leading zeros of its secret, which may be written over the point"(api) {
    // 379 is the least multiple of P-256's generator whose x starts with a zero byte.
    const area = new Area(P256.times(1n));
    const engine = await agreement(api, Alg.DH_PLAIN, P256, 379n);
    expect(await engine.generateSecret(area.part(), area.at(2))).toBe(32);
    await gives(area.bytes.subarray(2, 34), toBytes(toNumber(xOf(P256.times(379n))), 32));
    expect(area.bytes[2]).toBe(0);
  },

  async "ECDH takes a compressed point"(api) {
    const point = P256.times(OTHER);
    const compressed = Buffer.from([2 + (point.at(-1) & 1), ...xOf(point)]);
    const engine = await agreement(api, AGREEMENTS.DH_PLAIN_XY.code);
    await gives(engine.generateSecret(compressed, OUT), P256.times(SECRET * OTHER));
  },

  async "the generic mapping refuses a sum that is the point at infinity"(api) {
    const engine = await agreement(api, AGREEMENTS.PACE_GM.code);
    await throws("ILLEGAL_VALUE", engine.generateSecret(P256.times(P256.n - SECRET), OUT));
  },

  async "no pair is generated on a curve that lacks its generator"(api) {
    const pair = await api.KeyPair.create(5, 256);
    const key = await setDomain(await pair.getPublic(), P256);
    await key.setB(toBytes(P256.b + 1n));
    await throws("ILLEGAL_VALUE", pair.genKeyPair());
  },
};
