// One ready object of each family, for the rules that hold for all of them.
import { AES, DES } from "./block-ciphers.ts";
import { Alg, ENCRYPT, SIGN, Type } from "./codes.js";
import { loadEcPrivate, P256 } from "./curves.js";
import { sample } from "./numbers.js";
import { loadRsa, rsaKey } from "./rsa-keys.js";
import { ready, secretKey } from "./steps.ts";

const RSA = rsaKey(512);
const KEYS = {
  aes: (api) => secretKey(api, Type.AES, AES.keys[0]),
  des: (api) => secretKey(api, Type.DES, DES.keys[1]),
  hmac: (api) => secretKey(api, Type.HMAC, sample(32)),
  rsa: (api) => loadRsa(api, Type.RSA_CRT_PRIVATE, RSA),
  ec: (api) => loadEcPrivate(api, P256, 5n),
};
const USES = {
  Cipher: { mode: [ENCRYPT], finish: "doFinal" },
  Signature: { mode: [SIGN], finish: "sign" },
  KeyAgreement: { mode: [], finish: "generateSecret" },
};

/** `finish` names the method that turns `input` into output. `otherKey` is of the wrong kind. */
export const ENGINES = [
  ["AES-CBC", "Cipher", Alg.AES_CBC, "aes"],
  ["DES-CBC", "Cipher", 1, "des"],
  ["GCM", "Cipher", Alg.AES_GCM, "aes"],
  ["the RSA cipher", "Cipher", Alg.RSA_PKCS1, "rsa"],
  ["CMAC", "Signature", Alg.AES_CMAC, "aes"],
  ["the DES MAC", "Signature", 20, "des"],
  ["HMAC", "Signature", Alg.HMAC_SHA256, "hmac"],
  ["the RSA signature", "Signature", Alg.RSA_SHA256_PKCS1, "rsa"],
  ["ECDSA", "Signature", Alg.ECDSA_SHA256, "ec"],
  ["ECDH", "KeyAgreement", Alg.DH_PLAIN, "ec"],
].map(([name, of, code, kind]) => ({
  name,
  of,
  code,
  ...USES[of],
  input: of === "KeyAgreement" ? P256.times(7n) : sample(32),
  key: KEYS[kind],
  otherKey: KEYS[{ aes: "des", des: "aes", hmac: "aes", rsa: "ec", ec: "rsa" }[kind]],
  async start(api) {
    const key = await KEYS[kind](api);
    return { key, engine: await ready(api[of], code, key, ...USES[of].mode) };
  },
}));
