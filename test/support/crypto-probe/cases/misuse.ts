// What every keyed object says to a wrong key, mode, order of calls or array.
import { Alg, SIGN, Type, VERIFY } from "../codes.js";
import { loadEcPrivate, loadEcPublic, P256 } from "../curves.js";
import { ENGINES } from "../engines.ts";
import { sample } from "../numbers.js";
import { MEMORY, MEMORY_SIZE, OUT } from "../probe.js";
import { loadRsa, rsaKey } from "../rsa-keys.js";
import { forEach, gives, ready, secretKey, throws } from "../steps.ts";
import { filledKey, KEY_KINDS } from "./keys.ts";

const [NULL, BOUNDS] = ["NullPointerException", "ArrayIndexOutOfBoundsException"];

/** `call` gets an array, an offset and a length. */
async function checksRange(call, length) {
  await throws(NULL, call(null, 0, length));
  for (const offset of [-1, MEMORY_SIZE - length + 1, 0x7fff])
    await throws(BOUNDS, call(MEMORY, offset, length));
}

/** `call` gets an array and an offset, for more than one byte. */
const checksPlace = (call) => checksRange((array, offset) => call(array, offset), 2);

async function checksArrays(engine, method, input) {
  await checksRange((...range) => engine[method](...range, OUT), input.length);
  await throws(BOUNDS, engine[method](MEMORY, 100, -1, OUT));
  await checksPlace((...place) => engine[method](input, ...place));
}

export const cases = {
  ...forEach(ENGINES, ({ name, of, code, mode, finish, input, key, otherKey, start }) => ({
    async [`${name} does nothing before init`](api) {
      const engine = await api[of].getInstance(code, false);
      await throws("INVALID_INIT", engine[finish](input, OUT));
      if (of === "Cipher") await throws("INVALID_INIT", engine.update(input, OUT));
      if (of !== "Signature") return;
      await throws("INVALID_INIT", engine.update(input));
      await throws("INVALID_INIT", engine.verify(input, input));
      await throws("INVALID_INIT", engine.getLength());
    },

    async [`${name} refuses a key of another kind`](api) {
      await throws("ILLEGAL_VALUE", ready(api[of], code, await otherKey(api), ...mode));
    },

    async [`${name} refuses a key that is not initialized, or is cleared later`](api) {
      const { key, engine } = await start(api);
      await key.clearKey();
      await throws("UNINITIALIZED_KEY", ready(api[of], code, key, ...mode));
      await throws("UNINITIALIZED_KEY", engine[finish](input, OUT));
    },

    ...(mode.length > 0 && {
      async [`${name} refuses a mode that is not defined`](api) {
        for (const wrong of [0, 3])
          await throws("ILLEGAL_VALUE", ready(api[of], code, await key(api), wrong));
      },
    }),

    async [`${name} checks its arrays`](api) {
      await checksArrays((await start(api)).engine, finish, input);
    },
  })),

  async "null can stand for no more data"(api) {
    const key = await secretKey(api, Type.AES, sample(16));
    const engine = await ready(api.Signature, Alg.AES_CMAC, key, SIGN);
    const whole = await engine.sign(sample(20), OUT);
    await engine.update(sample(20));
    await gives(engine.sign(null, 0, 0, OUT), whole);
  },

  async "a signature signs or verifies, as init said"(api) {
    const key = await secretKey(api, Type.AES, sample(16));
    const engine = await ready(api.Signature, Alg.AES_CMAC, key, SIGN);
    await throws("INVALID_INIT", engine.verify(sample(16), sample(16)));
    await engine.init(key, VERIFY);
    await throws("INVALID_INIT", engine.sign(sample(16), OUT));
  },

  async "a given hash is signed or verified, as init said"(api) {
    const engine = await ready(
      api.Signature,
      Alg.ECDSA_SHA256,
      await loadEcPrivate(api, P256, 5n),
      SIGN,
    );
    await throws("INVALID_INIT", engine.verifyPreComputedHash(sample(32), sample(70)));
    await engine.init(await loadEcPublic(api, P256, P256.times(5n)), VERIFY);
    await throws("INVALID_INIT", engine.signPreComputedHash(sample(32), OUT));
  },

  async "a public key does not sign, and a private key does not verify"(api) {
    const wrong = [
      [Alg.ECDSA_SHA256, await loadEcPublic(api, P256, P256.times(5n)), SIGN],
      [Alg.ECDSA_SHA256, await loadEcPrivate(api, P256, 5n), VERIFY],
      [Alg.RSA_SHA256_PKCS1, await loadRsa(api, Type.RSA_PUBLIC, rsaKey(512)), SIGN],
      [Alg.RSA_SHA256_PKCS1, await loadRsa(api, Type.RSA_PRIVATE, rsaKey(512)), VERIFY],
    ];
    for (const init of wrong) await throws("ILLEGAL_VALUE", ready(api.Signature, ...init));
  },

  async "hashes, checksums and generators check their arrays"(api) {
    for (const family of [api.MessageDigest, api.Checksum]) {
      const engine = await family.getInstance(1, false);
      await checksArrays(engine, "doFinal", sample(8));
      await checksRange(engine.update, 8);
    }
    const random = await api.RandomData.getInstance(2);
    for (const method of [random.generateData, random.nextBytes, random.setSeed])
      await checksRange(method, 8);
  },

  async "init and verify check their arrays"(api) {
    const key = await secretKey(api, Type.AES, sample(16));
    const [cipher, mac] = [
      await api.Cipher.getInstance(Alg.AES_CBC, false),
      await api.Signature.getInstance(18, false),
    ];
    for (const engine of [cipher, mac])
      await checksRange((...iv) => engine.init(key, VERIFY, ...iv), 16);
    await mac.init(key, VERIFY);
    await checksRange((...signature) => mac.verify(sample(16), ...signature), 16);
  },

  ...forEach(KEY_KINDS, (kind) => ({
    async [`${kind.name} checks its arrays`](api) {
      const key = await filledKey(api, kind);
      const [part, { length }] = Object.entries(kind.parts).at(-1);
      await checksPlace(key[`get${part}`]);
      if (/DES|AES/.test(kind.name)) await checksPlace(key.setKey);
      else await checksRange(key[`set${part}`], length);
    },
  })),
};
