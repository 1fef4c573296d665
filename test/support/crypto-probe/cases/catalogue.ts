// The card has just the algorithms from which the other cases are made. It is asked for all others.
import { Hash } from "../codes.js";
import { forEach } from "../steps.ts";
import { AEAD_CIPHERS } from "./aead.ts";
import { BLOCK_CIPHERS } from "./ciphers.ts";
import { AGREEMENTS, EC_SIGNATURES, UNHASHED } from "./ec.ts";
import { CHECKSUMS, GENERATORS, RESUMABLE, TRUNCATED } from "./keyless.ts";
import { KEY_KINDS } from "./keys.ts";
import { MACS } from "./macs.ts";
import { RSA_CIPHERS } from "./rsa-ciphers.ts";
import { RSA_SIGNATURES, RSA_UNHASHED } from "./rsa-signatures.ts";

const CIPHERS = [...BLOCK_CIPHERS, ...AEAD_CIPHERS, ...RSA_CIPHERS];
const SIGNATURES = [...MACS, ...RSA_SIGNATURES, RSA_UNHASHED, ...EC_SIGNATURES, ...UNHASHED];

const upTo = (last) => Array.from({ length: last + 1 }, (_, i) => i);
const BYTES = upTo(255).map((i) => i - 128);
const product = (...lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((x) => [...row, x])), [[]]);
const each = (rows, field) => rows.map((row) => row[field]).filter((value) => value !== undefined);
const KEY_LENGTHS = [128, 256, 512];

/** For each factory: the call, what it is asked for, and what the cases use. */
// prettier-ignore
const FACTORIES = {
  hashes: [(api, code) => api.MessageDigest.getInstance(code, false), [BYTES], Object.values(Hash)],
  "hashes that can be resumed": [
    (api, code) => api.MessageDigest.getInitializedMessageDigestInstance(code, true), [BYTES],
    Object.keys({ ...RESUMABLE, ...TRUNCATED }).map((hash) => Hash[hash])],
  checksums: [(api, code) => api.Checksum.getInstance(code, true), [BYTES], CHECKSUMS],
  generators: [(api, code) => api.RandomData.getInstance(code), [BYTES], GENERATORS],
  agreements: [(api, code) => api.KeyAgreement.getInstance(code, true), [BYTES], each(Object.values(AGREEMENTS), "code")],
  ciphers: [(api, code) => api.Cipher.getInstance(code, true), [BYTES], each(CIPHERS, "code")],
  "ciphers by their parts": [(api, ...parts) => api.Cipher.getInstance(...parts, true),
    [[-16, -15, -14, -13, -12, ...upTo(12)], upTo(25)], each(CIPHERS, "parts")],
  signatures: [(api, code) => api.Signature.getInstance(code, true), [BYTES], each(SIGNATURES, "code")],
  "signatures by their parts": [(api, ...parts) => api.Signature.getInstance(...parts, true),
    [upTo(13), upTo(12), upTo(25)], each(SIGNATURES, "parts")],
  "key types": [(api, type, bits) => api.KeyBuilder.buildKey(type, bits, false),
    [BYTES, KEY_LENGTHS], KEY_KINDS.flatMap(({ types }) => types), 1],
  "key types by their parts": [(api, type, memory, bits) => api.KeyBuilder.buildKey(type, memory, bits, false),
    [upTo(30), upTo(3), KEY_LENGTHS],
    product(each(KEY_KINDS, "algorithm"), upTo(2)), 2],
  "key pairs": [(api, code, bits) => api.KeyPair.create(code, bits), [BYTES, KEY_LENGTHS], [1, 2, 5], 1],
};

export const cases = {
  ...forEach(Object.entries(FACTORIES), ([name, [call, ranges, used, significant]]) => ({
    async [`the cases call all ${name}, and any other gives NO_SUCH_ALGORITHM`](api) {
      const [requests, found] = [product(...ranges), new Set()];
      while (requests.length > 0) {
        const batch = requests.splice(0, 300);
        const outcomes = await api.together(() =>
          batch.forEach((request) => call(api, ...request)),
        );
        for (const [i, outcome] of outcomes.entries()) {
          const request = String(batch[i].slice(0, significant));
          if (outcome !== "NO_SUCH_ALGORITHM")
            found.add(outcome?.owner ? request : `${request}: ${outcome}`);
        }
      }
      expect([...found].sort()).toEqual(used.map(String).sort());
    },
  })),

  ...forEach(Object.entries({ Cipher: CIPHERS, Signature: SIGNATURES }), ([of, rows]) => ({
    async [`each ${of} tells its code and its parts, however it was asked for`](api) {
      const getters = ["MessageDigest", "Cipher", "Padding"].slice(of === "Cipher" ? 1 : 0);
      for (const { code, parts } of rows.filter((row) => row.parts)) {
        for (const algorithm of code === undefined ? [parts] : [parts, [code]]) {
          const [, ...told] = await api.together(() => {
            const engine = api[of].getInstance(...algorithm, false);
            for (const part of ["", ...getters]) engine[`get${part}Algorithm`]();
          });
          expect(told).toEqual([code ?? 0, ...parts]);
        }
      }
    },
  })),
};
