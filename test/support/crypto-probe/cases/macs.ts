// The MACs of ISO/IEC 9797-1, CMAC and HMAC.
import { createHmac } from "node:crypto";
import { AES, DES, encrypt, lengthsFor, padded } from "../block-ciphers.ts";
import { Alg, Hash, Pad, Sig, SIGN, Type, VERIFY } from "../codes.js";
import { flipped, hex, sample, toBytes, toNumber } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import {
  allButLast,
  forEach,
  gives,
  inBothForms,
  pieces,
  ready,
  secretKey,
  throws,
} from "../steps.ts";

const cbcMac = (family, key, data, iv = Buffer.alloc(family.block)) =>
  encrypt(family, "cbc", key, iv, data).subarray(-family.block);

/** Algorithm 3: single DES, and triple DES for the last block. */
function retailMac(key, data, iv = Buffer.alloc(8)) {
  const chained = data.length > 8 ? cbcMac(DES, key.subarray(0, 8), data.subarray(0, -8), iv) : iv;
  return cbcMac(DES, key, data.subarray(-8), chained);
}

/** SP 800-38B, over OpenSSL's CBC, since Node has no CMAC. */
function cmac(key, data) {
  const double = (value) => (value << 1n) ^ (value >> 127n ? (1n << 128n) | 0x87n : 0n);
  const first = double(toNumber(cbcMac(AES, key, Buffer.alloc(16))));
  const whole = data.length > 0 && data.length % 16 === 0;
  const blocks = whole ? data : padded(Pad.M2, 16, data);
  return cbcMac(
    AES,
    key,
    toBytes(toNumber(blocks) ^ (whole ? first : double(first)), blocks.length),
  );
}

function blockMac(cipher, pad, code) {
  const family = cipher.startsWith("DES") ? DES : AES;
  const [method, retail] = pad.split("_");
  const padding = Pad[method];
  const compute = (key, data, iv) => {
    const blocks = padded(padding, family.block, data);
    const mac = retail ? retailMac(key, blocks, iv) : cbcMac(family, key, blocks, iv);
    return mac.subarray(0, cipher === "DES_MAC4" ? 4 : 16);
  };
  const keys = retail ? [DES.keys[1]] : family.keys;
  const [lengths, iv] = [lengthsFor(padding, family.block), sample(family.block, "iv")];
  const parts = [0, Sig[cipher], Pad[pad]];
  return {
    name: `${cipher} with ${pad}`,
    code,
    parts,
    type: family.type,
    keys,
    lengths,
    iv,
    compute,
  };
}

const DES_CODES = { NOPAD: 1, M1: 3, M2: 5, PKCS5: 7, M2_ALG3: 19, M1_ALG3: 47 };
const HMAC_CODES = { sha1: 24, sha256: 25, sha384: 26, sha512: 27, md5: 28, ripemd160: 29 };

export const MACS = [
  ...Object.entries(DES_CODES).flatMap(([pad, code]) => [
    blockMac("DES_MAC4", pad, code),
    blockMac("DES_MAC8", pad, code + 1),
  ]),
  blockMac("AES_MAC128", "NOPAD", 18),
  ...["M1", "M2", "PKCS5"].map((pad) => blockMac("AES_MAC128", pad)),
  {
    name: "CMAC",
    code: Alg.AES_CMAC,
    parts: [0, Sig.AES_CMAC128, Pad.M2],
    ...AES,
    lengths: [0, 15, 16, 33],
    compute: cmac,
  },
  ...Object.entries(Hash).map(([hash, code]) => ({
    name: `HMAC with ${hash}`,
    code: HMAC_CODES[hash],
    parts: [code, Sig.HMAC, Pad.NULL],
    type: Type.HMAC,
    keys: [20, 64, 128].map((length) => sample(length, "key")),
    lengths: [0, 200],
    compute: (key, data) => createHmac(hash, key).update(data).digest(),
  })),
];

const ascii = (text) => Buffer.from(text);
const ISO_KEY = hex("0123456789ABCDEF FEDCBA9876543210");
const [ALL, IT] = ["all ", "it"].map((end) => ascii(`Now is the time for ${end}`));
const NIST_KEY = hex("2b7e151628aed2a6abf7158809cf4f3c");
const JEFE = [Type.HMAC, ascii("Jefe"), ascii("what do ya want for nothing?")];

/** The algorithm, the key's type, and then key, message and MAC. */
// prettier-ignore
const KNOWN = {
  "ISO/IEC 9797-1 B.2": [
    [2, Type.DES, ISO_KEY.subarray(0, 8), ALL, "70A30640CC76DD8B"],
    [3, Type.DES, ISO_KEY.subarray(0, 8), IT, "E45B3AD2"],
    [5, Type.DES, ISO_KEY.subarray(0, 8), ALL, "10E1F0F1"],
  ],
  "ISO/IEC 9797-1 B.4 with method 1": [[48, Type.DES, ISO_KEY, IT, "2E2B1428CC78254F"]],
  "ISO/IEC 9797-1 B.4 with method 2": [[20, Type.DES, ISO_KEY, IT, "5A692CE64F404145"]],
  "RFC 4493": [
    [49, Type.AES, NIST_KEY, hex(""), "bb1d6929e95937287fa37d129b756746"],
    [49, Type.AES, NIST_KEY, hex("6bc1bee22e409f96e93d7e117393172a"), "070a16b46b4d4144f79bdd9dd04a287c"],
  ],
  "RFC 2202": [
    [28, ...JEFE, "750c783e6ab0b503eaa86e310a5db738"],
    [24, ...JEFE, "effcdf6ae5eb2fa2d27416d5f184df9c259a7c79"],
  ],
  "RFC 2286": [[29, ...JEFE, "dda6c0213a485a9e24f4742064a7f033b43c4069"]],
  "RFC 4231": [
    [25, ...JEFE, "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"],
    [26, ...JEFE, `af45d2e376484031617f78d2b58a6b1b9c7ef464f5a01b47e42ec3736322445e
      8e2240ca5e69e2c78b3239ecfab21649`],
    [27, ...JEFE, `164b7a7bfcf819e2e395fbe73b56e0a387bd64222e831fd610270cd7ea250554
      9758bf75c05a994a6d034f65f8f0e6fdcaeab1a34d4a6b4b636e070a38bce737`],
  ],
};

const TEXT = sample(64);
const signer = async (api, code, type, secret, ...init) =>
  ready(api.Signature, code, await secretKey(api, type, secret), SIGN, ...init);

export const cases = {
  ...forEach(Object.entries(KNOWN), ([source, rows]) => ({
    async [`a MAC gives the answers of ${source}`](api) {
      for (const [code, type, secret, message, mac] of rows) {
        await gives((await signer(api, code, type, secret)).sign(message, OUT), hex(mac));
      }
    },
  })),

  ...forEach(MACS, ({ name, code, parts, type, keys, lengths, iv, compute }) =>
    inBothForms(`${name} is OpenSSL's`, { code, parts }, async (api, algorithm) => {
      const engine = await api.Signature.getInstance(...algorithm, false);
      for (const [i, length] of [...lengths, 64].entries()) {
        const [secret, message] = [keys[i % keys.length], sample(length)];
        const key = await secretKey(api, type, secret);
        const rest = iv && i === 1 ? [iv] : [];
        const mac = compute(secret, message, ...rest);
        await engine.init(key, SIGN, ...rest);
        const last = await allButLast(
          engine,
          pieces(message, ...(length === 64 ? [3, 16, 64] : [])),
        );
        await gives(engine.sign(last, OUT), mac);
        if (length !== 64) continue;
        await engine.init(key, VERIFY);
        expect(await engine.verify(message, flipped(mac))).toBe(0);
        expect(await engine.verify(message, mac)).toBe(1);
        expect(await engine.getLength()).toBe(mac.length);
      }
    }),
  ),

  async "a MAC of another length does not verify"(api) {
    const key = await secretKey(api, Type.AES, NIST_KEY);
    const [engine, mac] = [
      await ready(api.Signature, Alg.AES_CMAC, key, VERIFY),
      cmac(NIST_KEY, TEXT),
    ];
    for (const length of [0, 8, 17]) {
      expect(await engine.verify(TEXT, Buffer.alloc(length, mac))).toBe(0);
    }
  },

  async "sign sets a MAC's IV to zeros"(api) {
    const engine = await signer(api, 18, Type.AES, NIST_KEY, sample(16));
    await engine.sign(TEXT, OUT);
    await gives(engine.sign(TEXT, OUT), cbcMac(AES, NIST_KEY, TEXT));
  },

  async "method 1 pads no data to one block"(api) {
    const engine = await signer(api, 4, Type.DES, ISO_KEY);
    await gives(engine.sign(hex(""), OUT), cbcMac(DES, ISO_KEY, Buffer.alloc(8)));
  },

  async "a MAC may be written over its message"(api) {
    const area = new Area(TEXT);
    await (await signer(api, Alg.AES_CMAC, Type.AES, NIST_KEY)).sign(area.part(), area.at(3));
    await gives(area.bytes.subarray(3, 19), cmac(NIST_KEY, TEXT));
  },

  async "without padding, a MAC refuses part of a block, and no data"(api) {
    for (const length of [17, 0]) {
      const engine = await signer(api, 18, Type.AES, NIST_KEY);
      await throws("ILLEGAL_USE", engine.sign(sample(length), OUT));
    }
  },

  async "a MAC's IV has the length of a block, and HMAC takes none"(api) {
    await throws("ILLEGAL_VALUE", signer(api, 18, Type.AES, NIST_KEY, sample(8)));
    await throws("ILLEGAL_VALUE", signer(api, 2, Type.DES, ISO_KEY, sample(16)));
    await throws("ILLEGAL_VALUE", signer(api, Alg.HMAC_SHA256, Type.HMAC, NIST_KEY, sample(16)));
  },

  async "algorithm 3 needs a key of 16 bytes"(api) {
    for (const secret of [DES.keys[0], DES.keys[2]]) {
      await throws("ILLEGAL_VALUE", signer(api, 20, Type.DES, secret));
    }
  },

  async "a MAC has no hash to be given"(api) {
    for (const [code, type] of [
      [Alg.AES_CMAC, Type.AES],
      [Alg.HMAC_SHA256, Type.HMAC],
    ]) {
      const engine = await signer(api, code, type, NIST_KEY);
      await throws("ILLEGAL_USE", engine.signPreComputedHash(sample(32), OUT));
      await throws("ILLEGAL_USE", engine.setInitialDigest(sample(32), hex("40")));
    }
  },
};
