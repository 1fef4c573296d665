// AES and DES as ciphers.
import { AES, DES, encrypt, lengthsFor, padded } from "../block-ciphers.ts";
import { Alg, DECRYPT, ENCRYPT, Pad, Type } from "../codes.js";
import { hex, sample } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import {
  cipherInParts,
  forEach,
  gives,
  inBothForms,
  pieces,
  ready,
  secretKey,
  throws,
} from "../steps.ts";

const PADDINGS = ["NOPAD", "M1", "M2", "PKCS5"];
const CTR = -16;

/** Each mode with its CIPHER_ code, and its ALG_ code under each padding. */
export const BLOCK_CIPHERS = [
  ["DES-CBC", DES, "cbc", 3, [1, 2, 3, 4]],
  ["DES-ECB", DES, "ecb", 4, [5, 6, 7, 8]],
  ["AES-CBC", AES, "cbc", 1, [13, 22, 23, 24]],
  ["AES-ECB", AES, "ecb", 2, [14, 25, 26, 27]],
]
  .flatMap(([name, family, mode, cipher, codes]) =>
    PADDINGS.map((pad, i) => {
      const parts = [cipher, Pad[pad]];
      return {
        name: `${name} with ${pad}`,
        family,
        mode,
        padding: Pad[pad],
        code: codes[i],
        parts,
      };
    }),
  )
  // CIPHER_AES_CTR came with Java Card 3.1.
  .concat({
    name: "AES-CTR",
    family: AES,
    mode: "ctr",
    padding: Pad.NULL,
    code: CTR,
    parts: [8, Pad.NOPAD],
  });

const NIST_KEY = "2b7e151628aed2a6abf7158809cf4f3c";
const NIST_TEXT = "6bc1bee22e409f96e93d7e117393172a ae2d8a571e03ac9c9eb76fac45af8e51";
const NOW = Buffer.from("Now is the time for all ").toString("hex");

/** The algorithm, the key's type, and then key, IV, plaintext and ciphertext. */
// prettier-ignore
const KNOWN = {
  "FIPS 197 C.2": [14, Type.AES, "000102030405060708090a0b0c0d0e0f1011121314151617", "",
    "00112233445566778899aabbccddeeff", "dda97ca4864cdfe06eaf70a0ec0d7191"],
  "FIPS 197 C.3": [14, Type.AES, "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f", "",
    "00112233445566778899aabbccddeeff", "8ea2b7ca516745bfeafc49904b496089"],
  "SP 800-38A F.1.1": [14, Type.AES, NIST_KEY, "", NIST_TEXT,
    "3ad77bb40d7a3660a89ecaf32466ef97 f5d3d58503b9699de785895a96fdbaaf"],
  "SP 800-38A F.2.1": [13, Type.AES, NIST_KEY, "000102030405060708090a0b0c0d0e0f", NIST_TEXT,
    "7649abac8119b246cee98e9b12e9197d 5086cb9b507219ee95db113a917678b2"],
  "SP 800-38A F.5.1": [CTR, Type.AES, NIST_KEY, "f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff", NIST_TEXT,
    "874d6191b620e3261bef6864990db6ce 9806f66b7970fdff8617187bb9fffdff"],
  "FIPS 81 B1": [5, Type.DES, "0123456789abcdef", "", NOW,
    "3fa40e8a984d4815 6a271787ab8883f9 893d51ec4b563b53"],
  "FIPS 81 C1": [1, Type.DES, "0123456789abcdef", "1234567890abcdef", NOW,
    "e5c7cdde872bf27c 43e934008c389c0f 683788499a7c05f6"],
  "SP 800-67 B": [5, Type.DES, "0123456789ABCDEF 23456789ABCDEF01 456789ABCDEF0123", "",
    Buffer.from("The qufck brown fox jump").toString("hex"),
    "A826FD8CE53B855F CCE21C8112256FE6 68D5C05DD9B6B900"],
};

const [KEY] = AES.keys;
const [IV, ZEROS, TEXT] = [sample(16, "iv"), Buffer.alloc(16), sample(48)];
const aes = async (api, code, ...init) =>
  ready(api.Cipher, code, await secretKey(api, Type.AES, KEY), ...init);
const cbc = (iv, data) => encrypt(AES, "cbc", KEY, iv, data);

export const cases = {
  ...forEach(Object.entries(KNOWN), ([source, [code, type, ...values]]) => ({
    async [`a cipher gives the answer of ${source}`](api) {
      const [secret, iv, plain, encrypted] = values.map(hex);
      const [key, rest] = [await secretKey(api, type, secret), iv.length > 0 ? [iv] : []];
      const cipher = await ready(api.Cipher, code, key, ENCRYPT, ...rest);
      await gives(cipher.doFinal(plain, OUT), encrypted);
      await cipher.init(key, DECRYPT, ...rest);
      await gives(cipher.doFinal(encrypted, OUT), plain);
    },
  })),

  ...forEach(BLOCK_CIPHERS, ({ name, family, mode, padding, code, parts }) =>
    inBothForms(`${name} is OpenSSL's`, { code, parts }, async (api, algorithm) => {
      const cipher = await api.Cipher.getInstance(...algorithm, false);
      const iv = sample(family.block, "iv");
      const rest = mode === "ecb" ? [] : [iv];
      for (const [i, length] of [...lengthsFor(padding, family.block), 64].entries()) {
        const [secret, plain] = [family.keys[i % 3], sample(length)];
        const key = await secretKey(api, family.type, secret);
        const whole = padded(padding, family.block, plain);
        const encrypted = encrypt(family, mode, secret, iv, whole);
        const cuts = length === 64 ? [3, 3, 16, 37, 64] : [];
        await cipher.init(key, ENCRYPT, ...rest);
        await gives(cipherInParts(cipher, pieces(plain, ...cuts)), encrypted);
        await cipher.init(key, DECRYPT, ...rest);
        const decrypted = cipherInParts(cipher, pieces(encrypted, ...cuts));
        await gives(decrypted, padding === Pad.M1 ? whole : plain);
      }
    }),
  ),

  async "padding makes a block of no data"(api) {
    for (const [code, padding] of [
      [23, Pad.M2],
      [24, Pad.PKCS5],
      [22, Pad.M1],
    ]) {
      const cipher = await aes(api, code, ENCRYPT);
      await gives(cipher.doFinal(hex(""), OUT), cbc(ZEROS, padded(padding, 16, hex(""))));
    }
  },

  async "decryption holds the padded block back from update"(api) {
    const encrypted = cbc(ZEROS, padded(Pad.PKCS5, 16, TEXT));
    await gives(cipherInParts(await aes(api, 24, DECRYPT), [encrypted, hex("")]), TEXT);
  },

  async "CBC starts at zeros without an IV"(api) {
    const cipher = await aes(api, Alg.AES_CBC, ENCRYPT);
    await gives(cipher.doFinal(TEXT, OUT), cbc(ZEROS, TEXT));
  },

  async "doFinal sets a cipher's IV to zeros"(api) {
    const cipher = await aes(api, Alg.AES_CBC, ENCRYPT, IV);
    await gives(cipher.doFinal(TEXT, OUT), cbc(IV, TEXT));
    await gives(cipher.doFinal(TEXT, OUT), cbc(ZEROS, TEXT));
  },

  async "init drops the input that a cipher holds"(api) {
    const key = await secretKey(api, Type.AES, KEY);
    const cipher = await ready(api.Cipher, Alg.AES_CBC, key, ENCRYPT, IV);
    await cipher.update(sample(21), OUT);
    await cipher.init(key, ENCRYPT);
    await gives(cipher.doFinal(TEXT, OUT), cbc(ZEROS, TEXT));
  },

  async "ciphers that share a key do not disturb each other, even when one fails"(api) {
    const [key, plain] = [await secretKey(api, Type.AES, KEY), sample(1536)];
    const jobs = [
      [Alg.AES_CBC, ENCRYPT, [IV], plain, cbc(IV, plain)],
      [Alg.AES_CBC, ENCRYPT, [], plain, cbc(ZEROS, plain)],
      [Alg.AES_CBC, DECRYPT, [IV], cbc(IV, plain), plain],
      [Alg.AES_ECB, ENCRYPT, [], plain, encrypt(AES, "ecb", KEY, null, plain)],
    ];
    const ciphers = [];
    for (const [code, mode, iv] of jobs)
      ciphers.push(await ready(api.Cipher, code, key, mode, ...iv));
    for (const range of [
      [0, 512],
      [512, 528],
      [528, 1536],
    ]) {
      for (const [i, [, , , input, output]] of jobs.entries()) {
        await gives(ciphers[i].update(input.subarray(...range), OUT), output.subarray(...range));
      }
      const failing = await ready(api.Cipher, Alg.AES_CBC, key, ENCRYPT);
      await throws("ILLEGAL_USE", failing.doFinal(sample(513), OUT));
    }
  },

  async "the counter of CTR carries through all its bytes"(api) {
    const iv = Buffer.alloc(16, 0xff);
    const cipher = await aes(api, CTR, ENCRYPT, iv);
    await gives(cipherInParts(cipher, pieces(TEXT, 5, 20)), encrypt(AES, "ctr", KEY, iv, TEXT));
  },

  ...forEach([0, 7], (before) => ({
    async [`a cipher's output may start ${before} bytes before its input`](api) {
      const [cipher, encrypted] = [await aes(api, Alg.AES_CBC, DECRYPT), cbc(ZEROS, TEXT)];
      const area = new Area([...sample(before), ...encrypted]);
      await cipher.update(area.part(before, 32), area.at(0));
      await cipher.doFinal(area.part(before + 32), area.at(32));
      await gives(area.bytes.subarray(0, 48), TEXT);
    },
  })),

  async "without padding, a cipher refuses part of a block"(api) {
    for (const mode of [ENCRYPT, DECRYPT]) {
      const cipher = await aes(api, Alg.AES_CBC, mode);
      await throws("ILLEGAL_USE", cipher.doFinal(sample(17), OUT));
    }
  },

  async "without padding, a cipher refuses no data, unless update had some"(api) {
    const cipher = await aes(api, Alg.AES_ECB, ENCRYPT);
    await cipher.update(TEXT, OUT);
    await cipher.doFinal(hex(""), OUT);
    await throws("ILLEGAL_USE", cipher.doFinal(hex(""), OUT));
  },

  async "decryption refuses wrong padding, and a ciphertext that is cut short"(api) {
    const wrong = { 24: ["00", "11", "0302", "020303"], 23: ["01", "8001", "00".repeat(16)] };
    for (const [code, endings] of Object.entries(wrong)) {
      const blocks = endings.map((ending) => cbc(ZEROS, hex(ending.padStart(32, "7"))));
      for (const encrypted of [...blocks, sample(15), hex("")]) {
        const cipher = await aes(api, Number(code), DECRYPT);
        await throws("ILLEGAL_USE", cipher.doFinal(encrypted, OUT));
      }
    }
  },

  async "an IV has the length of a block"(api) {
    for (const code of [Alg.AES_CBC, CTR]) {
      for (const length of [0, 8, 17]) {
        await throws("ILLEGAL_VALUE", aes(api, code, ENCRYPT, sample(length)));
      }
    }
  },

  async "ECB takes no IV"(api) {
    await throws("ILLEGAL_VALUE", aes(api, Alg.AES_ECB, ENCRYPT, IV));
  },
};
