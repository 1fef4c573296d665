// RSA as a cipher, and the making of its keys.
import {
  checkPrimeSync,
  constants,
  privateDecrypt,
  privateEncrypt,
  publicEncrypt,
} from "node:crypto";
import { Alg, DECRYPT, ENCRYPT, Pad, Type } from "../codes.js";
import { bitLength, digest, flipped, hex, power, sample, toBytes, toNumber } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import { loadRsa, RSA_LENGTHS, RSA_PARTS, rsaKey, rsaKeyFrom } from "../rsa-keys.js";
import { cipherInParts, forEach, gives, inBothForms, pieces, ready, throws } from "../steps.ts";

const RSA = 7;
const OAEP_SHA1 = 15;
const OAEP_PADS = {
  sha1: Pad.OAEP,
  sha224: 13,
  sha256: 14,
  sha384: 15,
  sha512: 16,
  "sha3-224": 17,
  "sha3-256": 18,
  "sha3-384": 19,
  "sha3-512": 20,
};
const OAEP = Object.entries(OAEP_PADS).map(([hash, pad]) => ({
  hash,
  code: hash === "sha1" ? OAEP_SHA1 : undefined,
  parts: [RSA, pad],
}));
const RAW = { code: Alg.RSA_NOPAD, parts: [RSA, Pad.NOPAD] };
const PKCS1 = { code: Alg.RSA_PKCS1, parts: [RSA, Pad.PKCS1] };
export const RSA_CIPHERS = [RAW, PKCS1, ...OAEP];

/** Example 1.1 of RSA Laboratories' vectors for PKCS #1, under both paddings. */
const KNOWN = {
  rsa: rsaKeyFrom(
    toNumber(
      hex(`d32737e7267ffe1341b2d5c0d150a81b586fb3132bed2f8d5262864a9cb9f30a
      f38be448598d413a172efb802c21acf1c11c520c2f26a471dcad212eac7ca39d`),
    ),
    toNumber(
      hex(`cc8853d1d54da630fac004f471f281c7b8982d8224a490edbeb33d3e3d5cc93c
      4765703d1dd791642f1f116a0dd852be2419b2af72bfe9a030e860b0288b5d77`),
    ),
  ),
  message: hex("6628194e12073db03ba94cda9ef9532397d50dba79b987004afefe34"),
  [OAEP_SHA1]: hex(`354fe67b4a126d5d35fe36c777791a3f7ba13def484e2d3908aff722fad468fb
    21696de95d0be911c2d3174f8afcc201035f7b6d8e69402de5451618c21a535f
    a9d7bfc5b8dd9fc243f8cf927db31322d6e881eaa91a996170e657a05a266426
    d98c88003f8477c1227094a0d9fa1e8c4024309ce1ecccb5210035d47ac72e8a`),
  [Alg.RSA_PKCS1]: hex(`50b4c14136bd198c2f3c3ed243fce036e168d56517984a263cd66492b80804f1
    69d210f2b9bdfb48b12f9ea05009c77da257cc600ccefe3a6283789d8ea0e607
    ac58e2690ec4ebc10146e8cbaa5ed4d5cce6fe7b0ff9efc1eabb564dbf498285
    f449ee61dd7b42ee5b5892cb90601f30cda07bf26489310bcd23b528ceab3c31`),
};

const [SMALL, LARGE] = [rsaKey(1024), rsaKey(1280)];
const PRIVATE_TYPES = { plain: Type.RSA_PRIVATE, CRT: Type.RSA_CRT_PRIVATE };
const raw = ({ key }) => ({ key, padding: constants.RSA_NO_PADDING });
const cipherWith = async (api, algorithm, type, mode, rsa = SMALL) =>
  ready(api.Cipher, algorithm, await loadRsa(api, type, rsa), mode);
const belowModulus = ({ size }) => Buffer.from([0x7f, ...sample(size - 1)]);

/** Generates a pair on the card, and checks that its parts belong together. */
export async function checkGeneration(api, bits, type, e) {
  const pair = await api.KeyPair.create(type === Type.RSA_PRIVATE ? 1 : 2, bits);
  const keys = { [Type.RSA_PUBLIC]: await pair.getPublic(), [type]: await pair.getPrivate() };
  if (e !== undefined) await keys[Type.RSA_PUBLIC].setExponent(toBytes(e));
  await pair.genKeyPair();
  const parts = {};
  for (const [kind, key] of Object.entries(keys)) {
    for (const [name, part] of Object.entries(RSA_PARTS[kind])) {
      parts[part] = toNumber(await key[`get${name}`](OUT));
    }
  }
  expect([bitLength(parts.n), parts.e]).toEqual([bits, e ?? 65537n]);
  const block = belowModulus({ size: bits / 8 });
  const signed = await (await ready(api.Cipher, RAW.code, keys[type], ENCRYPT)).doFinal(block, OUT);
  expect(power(toNumber(signed), parts.e, parts.n)).toBe(toNumber(block));
  if (type === Type.RSA_PRIVATE) return;
  expect([parts.p, parts.q].map((factor) => checkPrimeSync(factor, { checks: 4 }))).toEqual([
    true,
    true,
  ]);
  const { n, dp, dq, qi } = rsaKeyFrom(parts.p, parts.q, parts.e);
  expect([parts.n, parts.dp, parts.dq, parts.qi]).toEqual([n, dp, dq, qi]);
}

export const cases = {
  ...forEach(Object.entries(PRIVATE_TYPES), ([form, type]) => ({
    async [`a ${form} key decrypts the published ciphertexts`](api) {
      for (const code of [Alg.RSA_PKCS1, OAEP_SHA1]) {
        const cipher = await cipherWith(api, code, type, DECRYPT, KNOWN.rsa);
        await gives(cipher.doFinal(KNOWN[code], OUT), KNOWN.message);
      }
    },

    async [`a generated ${form} key is whole, with the exponent 65537 or the one that was set`](
      api,
    ) {
      for (const e of [undefined, 3n]) await checkGeneration(api, 512, type, e);
    },
  })),

  ...forEach(RSA_LENGTHS, (bits) => ({
    async [`raw RSA of ${bits} bits is OpenSSL's`](api) {
      const rsa = rsaKey(bits);
      const [block, encrypted] = [belowModulus(rsa), publicEncrypt(raw(rsa), belowModulus(rsa))];
      const sender = await cipherWith(api, RAW.code, Type.RSA_PUBLIC, ENCRYPT, rsa);
      await gives(sender.doFinal(block, OUT), encrypted);
      const receiver = await cipherWith(api, RAW.code, Type.RSA_CRT_PRIVATE, DECRYPT, rsa);
      await gives(receiver.doFinal(encrypted, OUT), block);
    },
  })),

  ...inBothForms(
    "raw RSA is the same in both modes, and in pieces",
    RAW,
    async (api, algorithm) => {
      const block = belowModulus(SMALL);
      for (const mode of [ENCRYPT, DECRYPT]) {
        const cipher = await cipherWith(api, algorithm, Type.RSA_PRIVATE, mode);
        await gives(
          cipherInParts(cipher, pieces(block, 1, 100)),
          privateEncrypt(raw(SMALL), block),
        );
      }
    },
  ),

  async "raw RSA keeps leading zeros"(api) {
    const block = toBytes(5n, SMALL.size);
    const cipher = await cipherWith(api, RAW.code, Type.RSA_CRT_PRIVATE, DECRYPT);
    await gives(cipher.doFinal(publicEncrypt(raw(SMALL), block), OUT), block);
  },

  async "raw RSA refuses a block of another length"(api) {
    for (const length of [0, 127, 129]) {
      const cipher = await cipherWith(api, RAW.code, Type.RSA_PUBLIC, ENCRYPT);
      await throws("ILLEGAL_USE", cipher.doFinal(Buffer.alloc(length), OUT));
    }
  },

  async "raw RSA refuses a block that is not below the modulus"(api) {
    for (const type of Object.keys(RSA_PARTS)) {
      const cipher = await cipherWith(api, RAW.code, Number(type), DECRYPT);
      await throws("ILLEGAL_USE", cipher.doFinal(toBytes(SMALL.n), OUT));
    }
  },

  async "raw RSA is a power for any modulus and exponent, as applets use it for arithmetic"(api) {
    const block = belowModulus(SMALL);
    for (const [n, d] of [
      [SMALL.n, 2n],
      [SMALL.n + 1n, 3n],
      [2n ** 1024n - 1n, SMALL.d],
    ]) {
      for (const type of [Type.RSA_PRIVATE, ...(d < 4n ? [Type.RSA_PUBLIC] : [])]) {
        const cipher = await cipherWith(api, RAW.code, type, ENCRYPT, { bits: 1024, n, d, e: d });
        await gives(cipher.doFinal(block, OUT), toBytes(power(toNumber(block), d, n), 128));
      }
    }
  },

  async "a CRT key works with its primes in either order, and any public exponent"(api) {
    for (const [p, q, e] of [
      [SMALL.p, SMALL.q, 3n],
      [SMALL.q, SMALL.p, 2n ** 61n - 1n],
    ]) {
      const [rsa, block] = [rsaKeyFrom(p, q, e), belowModulus(SMALL)];
      const cipher = await cipherWith(api, RAW.code, Type.RSA_CRT_PRIVATE, DECRYPT, rsa);
      await gives(cipher.doFinal(block, OUT), privateDecrypt(raw(rsa), block));
    }
  },

  async "RSA may write over its input"(api) {
    const area = new Area([...belowModulus(SMALL), 0]);
    const cipher = await cipherWith(api, RAW.code, Type.RSA_PUBLIC, ENCRYPT);
    await cipher.doFinal(area.part(0, 128), area.at(1));
    await gives(area.bytes.subarray(1), publicEncrypt(raw(SMALL), belowModulus(SMALL)));
  },

  ...inBothForms("PKCS #1 encryption is OpenSSL's", PKCS1, async (api, algorithm) => {
    const sender = await cipherWith(api, algorithm, Type.RSA_PUBLIC, ENCRYPT);
    const receiver = await cipherWith(api, algorithm, Type.RSA_CRT_PRIVATE, DECRYPT);
    for (const message of [sample(0), hex("0001"), sample(117)]) {
      const block = privateDecrypt(raw(SMALL), await sender.doFinal(message, OUT));
      expect([block[0], block[1], block.indexOf(0, 1)]).toEqual([0, 2, 127 - message.length]);
      await gives(block.subarray(128 - message.length), message);
      const encrypted = publicEncrypt(
        { key: SMALL.key, padding: constants.RSA_PKCS1_PADDING },
        message,
      );
      await gives(receiver.doFinal(encrypted, OUT), message);
    }
  }),

  async "PKCS #1 with a private key makes a signature's block, which the public key opens"(api) {
    const [message, signed] = [sample(35), privateEncrypt(SMALL.key, sample(35))];
    const signer = await cipherWith(api, PKCS1.code, Type.RSA_CRT_PRIVATE, ENCRYPT);
    await gives(signer.doFinal(message, OUT), signed);
    const verifier = await cipherWith(api, PKCS1.code, Type.RSA_PUBLIC, DECRYPT);
    await gives(verifier.doFinal(signed, OUT), message);
  },

  async "PKCS #1 decryption refuses each kind of wrong block"(api) {
    for (const start of ["0102", "0000", "0003", "0002", `0002${"11".repeat(7)}00`]) {
      const block = hex(start.padEnd(256, "1"));
      if (start.length === 4 && start !== "0002") block[100] = 0;
      const cipher = await cipherWith(api, PKCS1.code, Type.RSA_CRT_PRIVATE, DECRYPT);
      await throws("ILLEGAL_USE", cipher.doFinal(publicEncrypt(raw(SMALL), block), OUT));
    }
  },

  ...forEach(OAEP, ({ hash, ...forms }) =>
    inBothForms(`OAEP with ${hash} is OpenSSL's`, forms, async (api, algorithm) => {
      const options = { key: LARGE.key, oaepHash: hash };
      const most = LARGE.size - 2 * digest(hash, "").length - 2;
      const sender = await cipherWith(api, algorithm, Type.RSA_PUBLIC, ENCRYPT, LARGE);
      const receiver = await cipherWith(api, algorithm, Type.RSA_CRT_PRIVATE, DECRYPT, LARGE);
      for (const message of [sample(0), sample(most)]) {
        await gives(privateDecrypt(options, await sender.doFinal(message, OUT)), message);
        await gives(receiver.doFinal(publicEncrypt(options, message), OUT), message);
      }
      await throws(
        "ILLEGAL_USE",
        receiver.doFinal(flipped(publicEncrypt(options, sample(1))), OUT),
      );
    }),
  ),

  async "RSA refuses a message that leaves no room for its padding"(api) {
    for (const [code, length] of [
      [PKCS1.code, 118],
      [OAEP_SHA1, 87],
    ]) {
      const sender = await cipherWith(api, code, Type.RSA_PUBLIC, ENCRYPT);
      await throws("ILLEGAL_USE", sender.doFinal(sample(length), OUT));
    }
  },

  async "OAEP refuses a key that is too short for its hash"(api) {
    const cipher = await cipherWith(api, [RSA, OAEP_PADS.sha512], Type.RSA_PUBLIC, ENCRYPT);
    await throws("ILLEGAL_USE", cipher.doFinal(sample(0), OUT));
  },

  async "an RSA cipher takes no parameters"(api) {
    const key = await loadRsa(api, Type.RSA_PUBLIC, SMALL);
    await throws("ILLEGAL_VALUE", ready(api.Cipher, PKCS1.code, key, ENCRYPT, sample(16)));
  },

  async "no RSA key is generated with an exponent that is even or 1"(api) {
    for (const e of [1n, 4n]) {
      await throws("ILLEGAL_VALUE", checkGeneration(api, 512, Type.RSA_CRT_PRIVATE, e));
    }
  },
};
