// RSA signatures: PKCS #1, PSS, RFC 2409 and ISO/IEC 9796-2.
import { constants, privateEncrypt, sign, verify } from "node:crypto";
import { Alg, Hash, Pad, Sig, SIGN, Type, VERIFY } from "../codes.js";
import { digest, flipped, hex, sample, toBytes, toNumber } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import { loadRsa, rsaKey, rsaKeyFrom } from "../rsa-keys.js";
import { allButLast, forEach, gives, inBothForms, pieces, ready, throws } from "../steps.ts";
import { firstBlock } from "./keyless.ts";

const RSA = rsaKey(1280);
const MESSAGE = sample(200);
const pss = (saltLength) => ({
  key: RSA.key,
  padding: constants.RSA_PKCS1_PSS_PADDING,
  saltLength,
});
const rawSignature = (block) =>
  privateEncrypt({ key: RSA.key, padding: constants.RSA_NO_PADDING }, block);

/** Scheme 1 with an implicit hash: a header, as much of the message as fits, its hash and BC. */
function iso9796(hash, message) {
  const room = RSA.size - digest(hash, "").length - 2;
  const spare = room - message.length;
  const header = spare < 0 ? "6A" : `4${"B".repeat(2 * spare)}A`;
  const block = [hex(header), message.subarray(0, room), digest(hash, message), hex("BC")];
  return rawSignature(Buffer.concat(block));
}

/** For each padding: how OpenSSL signs, and the ALG_ code of each hash that has one. */
const SCHEMES = {
  PKCS1: {
    by: (hash, message) => sign(hash, message, RSA.key),
    codes: { sha1: 10, md5: 11, ripemd160: 13, sha224: 39, sha256: 40, sha384: 41, sha512: 42 },
  },
  PSS: {
    by: (hash, message) => sign(hash, message, pss(constants.RSA_PSS_SALTLEN_DIGEST)),
    codes: { sha1: 21, md5: 22, ripemd160: 23, sha224: 43, sha256: 44, sha384: 45, sha512: 46 },
  },
  RFC2409: {
    by: (hash, message) => privateEncrypt(RSA.key, digest(hash, message)),
    codes: { sha1: 15, md5: 16 },
  },
  ISO9796: { by: iso9796, codes: { sha1: 9, ripemd160: 12 } },
  ISO9796_MR: { by: iso9796, codes: { sha1: 30, ripemd160: 31 } },
};

export const RSA_SIGNATURES = Object.entries(SCHEMES).flatMap(([pad, { by, codes }]) =>
  Object.keys(Hash).map((hash) => {
    const parts = [Hash[hash], Sig.RSA, Pad[pad]];
    return { name: `RSA with ${hash} and ${pad}`, pad, hash, by, code: codes[hash], parts };
  }),
);

export const RSA_UNHASHED = { parts: [0, Sig.RSA, Pad.PKCS1] };

/** Example 1.4 of RSA Laboratories' vectors for PKCS #1, under both paddings. */
const KNOWN = {
  rsa: rsaKeyFrom(
    toNumber(
      hex(`e7e8942720a877517273a356053ea2a1bc0c94aa72d55c6e86296b2dfc967948
      c0a72cbccca7eacb35706e09a1df55a1535bd9b3cc34160b3b6dcd3eda8e6443`),
    ),
    toNumber(
      hex(`b69dca1cf7d4d7ec81e75b90fcca874abcde123fd2700180aa90479b6e48de8d
      67ed24f9f19d85ba275874f542cd20dc723e6963364a1f9425452b269a6799fd`),
    ),
  ),
  message: hex("bc656747fa9eafb3f0"),
  pkcs1: hex(`45607ad611cf5747a41ac94d0ffec878bdaf63f6b57a4b088bf36e34e109f840
    f24b742ada16102dabf951cbc44f8982e94ed4cd09448d20ec0efa73545f80b6
    5406bed6194a61c340b4ad1568cbb75851049f11af1734964076e02029aee200
    e40e80be0f4361f69841c4f92a4450a2286d43289b405554c54d25c6ecb584f4`),
  pss: hex(`4609793b23e9d09362dc21bb47da0b4f3a7622649a47d464019b9aeafe53359c
    178c91cd58ba6bcb78be0346a7bc637f4b873d4bab38ee661f199634c547a1ad
    8442e03da015b136e543f7ab07c0c13e4225b8de8cce25d4f6eb8400f81f7e18
    33b7ee6e334d370964ca79fdb872b4d75223b5eeb08101591fb532d155a6de87`),
};

/** The example of ISO/IEC 9796-2:1997 with RIPEMD-160 and partial recovery. */
const ISO = {
  rsa: {
    bits: 640,
    e: 3n,
    n: toNumber(
      hex(`ffffffff78f6c55506c59785e871211ee120b0b5dd644aa796d82413a47b24573f1be5745b5cd995
      0f6b389b52350d4e01e90009669a8720bf265a2865994190a661dea3c7828e2e7ca1b19651adc2d5`),
    ),
  },
  message: hex("fedcba9876543210".repeat(14)),
  signature: hex(`5cf9a01854dbacaec83aae8efc563d74538192e95466babacd361d7c86000fe42dcb4581e48e4feb
    862d04698da9203b1803b262105104d510b365ee9c660857ba1c001aa57abfd1c8de92e47c275cae`),
};

const signer = async (api, algorithm, ...init) =>
  ready(api.Signature, algorithm, await loadRsa(api, Type.RSA_CRT_PRIVATE, RSA), SIGN, ...init);
const verifier = async (api, algorithm, rsa = RSA, ...init) =>
  ready(api.Signature, algorithm, await loadRsa(api, Type.RSA_PUBLIC, rsa), VERIFY, ...init);

async function recovering(api, algorithm, type, mode, rsa = RSA) {
  const engine = await (await api.Signature.getInstance(...algorithm, false)).withRecovery();
  await engine.init(await loadRsa(api, type, rsa), mode);
  return engine;
}

/** Gives the part of the message that the signature holds. */
async function recover(engine, signature) {
  const area = new Area(signature);
  const length = await engine.beginVerify(area.part());
  return area.bytes.subarray(0, length);
}

async function withoutRecovery({ pad, hash, by }, api, algorithm) {
  const expected = by(hash, MESSAGE);
  const [ours, checker] = [await signer(api, algorithm), await verifier(api, algorithm)];
  const signature = await ours.sign(await allButLast(ours, pieces(MESSAGE, 9, 150)), OUT);
  const options = pss(constants.RSA_PSS_SALTLEN_DIGEST);
  if (pad === "PSS") expect(verify(hash, MESSAGE, options, signature)).toBe(true);
  else await gives(signature, expected);
  expect(await checker.verify(flipped(MESSAGE), expected)).toBe(0);
  expect(await checker.verify(await allButLast(checker, pieces(MESSAGE, 70)), expected)).toBe(1);
  expect(await ours.getLength()).toBe(RSA.size);
}

async function withRecovery({ hash }, api, algorithm) {
  const ours = await recovering(api, algorithm, Type.RSA_CRT_PRIVATE, SIGN);
  const checker = await recovering(api, algorithm, Type.RSA_PUBLIC, VERIFY);
  const room = RSA.size - digest(hash, "").length - 2;
  for (const message of [1, room, room + 1].map((length) => sample(length))) {
    const [expected, [inside, rest]] = [iso9796(hash, message), pieces(message, room)];
    await gives(ours.sign(await allButLast(ours, pieces(message, 1)), OUT, 1), expected);
    expect(await ours.recoverableLength(1)).toBe(inside.length);
    await gives(recover(checker, expected), inside);
    expect(await checker.verify(rest)).toBe(1);
  }
}

export const cases = {
  async "RSA gives and accepts the published signatures"(api) {
    const { rsa, message } = KNOWN;
    const ours = await ready(api.Signature, 10, await loadRsa(api, Type.RSA_PRIVATE, rsa), SIGN);
    await gives(ours.sign(message, OUT), KNOWN.pkcs1);
    expect(await (await verifier(api, 21, rsa)).verify(message, KNOWN.pss)).toBe(1);
  },

  async "the published signature of ISO/IEC 9796-2 gives up its message"(api) {
    const engine = await recovering(api, [31], Type.RSA_PUBLIC, VERIFY, ISO.rsa);
    const [inside, ...rest] = pieces(ISO.message, 58, 60);
    await gives(recover(engine, ISO.signature), inside);
    expect(await engine.verify(await allButLast(engine, rest))).toBe(1);
  },

  ...forEach(RSA_SIGNATURES, (row) =>
    inBothForms(`${row.name} is OpenSSL's`, row, (api, algorithm) =>
      (row.pad === "ISO9796_MR" ? withRecovery : withoutRecovery)(row, api, algorithm),
    ),
  ),

  async "ISO/IEC 9796-2 pads a short message"(api) {
    const message = sample(5);
    await gives((await signer(api, 9)).sign(message, OUT), iso9796("sha1", message));
    expect(await (await verifier(api, 9)).verify(message, iso9796("sha1", message))).toBe(1);
  },

  ...forEach(["PKCS1", "PSS"], (pad) => {
    const { by, codes } = SCHEMES[pad];
    const options = pad === "PSS" ? pss(32) : RSA.key;
    return {
      async [`RSA with ${pad} signs and verifies a given hash, and drops earlier input`](api) {
        const [ours, checker] = [
          await signer(api, codes.sha256),
          await verifier(api, codes.sha256),
        ];
        const hash = digest("sha256", MESSAGE);
        await ours.update(sample(5));
        expect(verify("sha256", MESSAGE, options, await ours.signPreComputedHash(hash, OUT))).toBe(
          true,
        );
        expect(verify("sha256", MESSAGE, options, await ours.sign(MESSAGE, OUT))).toBe(true);
        expect(await checker.verifyPreComputedHash(hash, by("sha256", MESSAGE))).toBe(1);
        expect(await checker.verifyPreComputedHash(flipped(hash), by("sha256", MESSAGE))).toBe(0);
        await throws("ILLEGAL_USE", ours.signPreComputedHash(sample(20), OUT));
      },

      async [`RSA with ${pad} answers false for a signature of another length or range`](api) {
        const [checker, good] = [await verifier(api, codes.sha256), by("sha256", MESSAGE)];
        for (const bad of [
          hex(""),
          good.subarray(0, -1),
          Buffer.from([0, ...good]),
          toBytes(RSA.n),
        ]) {
          expect(await checker.verify(MESSAGE, bad)).toBe(0);
        }
      },
    };
  }),

  async "RSA with no hash pads the message as it is, if it fits"(api) {
    const [ours, checker] = [
      await signer(api, RSA_UNHASHED.parts),
      await verifier(api, RSA_UNHASHED.parts),
    ];
    const message = sample(RSA.size - 11);
    await gives(ours.sign(message, OUT), privateEncrypt(RSA.key, message));
    expect(await checker.verify(message, privateEncrypt(RSA.key, message))).toBe(1);
    await throws("ILLEGAL_USE", ours.sign(sample(RSA.size - 10), OUT));
  },

  async "RSA goes on from an initial digest"(api) {
    const { block, state, count } = firstBlock("sha256");
    const ours = await signer(api, Alg.RSA_SHA256_PKCS1);
    await ours.setInitialDigest(state, count);
    await gives(ours.sign(MESSAGE, OUT), sign("sha256", Buffer.concat([block, MESSAGE]), RSA.key));
  },

  async "PSS takes the length of its salt, and keeps it for the next signature"(api) {
    for (const salt of [0, 126]) {
      const parameter = toBytes(BigInt(salt), 2);
      const [ours, checker] = [
        await signer(api, 44, parameter),
        await verifier(api, 44, RSA, parameter),
      ];
      await ours.sign(MESSAGE, OUT);
      expect(verify("sha256", MESSAGE, pss(salt), await ours.sign(MESSAGE, OUT))).toBe(true);
      expect(await checker.verify(MESSAGE, sign("sha256", MESSAGE, pss(32)))).toBe(0);
      expect(await checker.verify(MESSAGE, sign("sha256", MESSAGE, pss(salt)))).toBe(1);
    }
  },

  async "PSS refuses a salt that is negative or does not fit"(api) {
    for (const salt of ["FFFF", "8000", "007F", "7FFF"]) {
      const signing = signer(api, 44, hex(salt)).then((ours) => ours.sign(MESSAGE, OUT));
      await expect(signing).rejects.toThrow(/^ILLEGAL_(USE|VALUE)$/);
    }
  },

  async "a modulus may be up to 7 bits shorter than its key"(api) {
    // The product of these two has 1,273 bits, which makes the block of PSS a byte shorter.
    const rsa = { ...rsaKeyFrom(RSA.p, 2n ** 633n - 441n), bits: RSA.bits };
    const options = { ...pss(32), key: rsa.key };
    const ours = await ready(api.Signature, 44, await loadRsa(api, Type.RSA_PRIVATE, rsa), SIGN);
    expect(verify("sha256", MESSAGE, options, await ours.sign(MESSAGE, OUT))).toBe(true);
    const checker = await verifier(api, 44, rsa);
    expect(await checker.verify(MESSAGE, sign("sha256", MESSAGE, options))).toBe(1);
  },

  async "only PSS takes a parameter, of two bytes"(api) {
    await throws("ILLEGAL_VALUE", signer(api, 44, hex("20")));
    await throws("ILLEGAL_VALUE", signer(api, Alg.RSA_SHA256_PKCS1, hex("0020")));
  },

  async "a signature refuses a key that is too short for its hash"(api) {
    const key = await loadRsa(api, Type.RSA_CRT_PRIVATE, rsaKey(512));
    for (const code of [42, 46]) {
      const signing = ready(api.Signature, code, key, SIGN).then((ours) => ours.sign(MESSAGE, OUT));
      await expect(signing).rejects.toThrow(/^ILLEGAL_(USE|VALUE)$/);
    }
  },

  async "message recovery finds a change to the rest of the message"(api) {
    const engine = await recovering(api, [30], Type.RSA_PUBLIC, VERIFY);
    const { length } = await recover(engine, iso9796("sha1", MESSAGE));
    expect(await engine.verify(flipped(MESSAGE.subarray(length)))).toBe(0);
    await recover(engine, iso9796("sha1", sample(5)));
    expect(await engine.verify(sample(1))).toBe(0);
    expect([await engine.getAlgorithm(), await engine.getLength()]).toEqual([30, RSA.size]);
  },

  async "message recovery starts with beginVerify, on a well-formed signature"(api) {
    const engine = await recovering(api, [30], Type.RSA_PUBLIC, VERIFY);
    const good = iso9796("sha1", MESSAGE);
    await throws("ILLEGAL_USE", engine.update(MESSAGE));
    await throws("ILLEGAL_USE", engine.verify(MESSAGE));
    for (const bad of [good.subarray(1), flipped(good)])
      await throws("ILLEGAL_USE", recover(engine, bad));
    await throws("ILLEGAL_USE", recover(await recovering(api, [30], Type.RSA_PRIVATE, SIGN), good));
  },

  async "only a signature with message recovery has its methods, and it lacks the others"(api) {
    const ours = await signer(api, 30);
    await throws("ILLEGAL_USE", ours.sign(MESSAGE, OUT));
    await throws("ILLEGAL_USE", ours.signPreComputedHash(sample(20), OUT));
    await throws("ILLEGAL_USE", ours.setInitialDigest(sample(20), hex("40")));
    await throws("ILLEGAL_USE", signer(api, 30, hex("0014")));
    await throws("ILLEGAL_USE", (await verifier(api, 30)).verify(MESSAGE, sample(RSA.size)));
    await throws("ClassCastException", (await signer(api, 10)).withRecovery());
  },
};
