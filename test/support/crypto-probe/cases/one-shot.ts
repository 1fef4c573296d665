// The OneShot classes. An object of theirs lasts for one command.
import { createHmac } from "node:crypto";
import { AES, encrypt } from "../block-ciphers.ts";
import { ENCRYPT, Hash, Pad, Sig, SIGN, Type } from "../codes.js";
import { digest, sample } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import { forEach, gives, secretKey, throws } from "../steps.ts";
import { firstBlock } from "./keyless.ts";

const [SECRET, TEXT] = [sample(16, "key"), sample(32)];
/** For each class: what `open` takes, and the algorithm that this is. */
const CLASSES = {
  MessageDigest: [[Hash.sha256], Hash.sha256],
  InitializedMessageDigest: [[Hash.sha256], Hash.sha256],
  RandomData: [[3], 3],
  Cipher: [[1, Pad.NOPAD], 13],
  Signature: [[Hash.sha256, Sig.HMAC, Pad.NULL], 25],
};

/** Opens an object, and gives the outcomes of the calls that `script` makes with it. */
async function opened(api, name, script) {
  const [object, ...outcomes] = await api.together(() =>
    script(api[name].open(...CLASSES[name][0])),
  );
  expect(object).toHaveProperty("slot");
  return outcomes;
}

export const cases = {
  async "a one-shot hash is OpenSSL's, and takes no update"(api) {
    const [refusal, hash] = await opened(api, "MessageDigest", (engine) => {
      engine.update(TEXT);
      engine.doFinal(TEXT, OUT);
    });
    expect(refusal).toBe("ILLEGAL_USE");
    await gives(hash, digest("sha256", TEXT));
  },

  async "a one-shot hash goes on from an initial digest"(api) {
    const { block, state, count } = firstBlock("sha256");
    const [refusal, , hash] = await opened(api, "InitializedMessageDigest", (engine) => {
      engine.update(TEXT);
      engine.setInitialDigest(state, count);
      engine.doFinal(TEXT, OUT);
    });
    expect(refusal).toBe("ILLEGAL_USE");
    await gives(hash, digest("sha256", Buffer.concat([block, TEXT])));
  },

  async "a one-shot generator fills an array"(api) {
    const area = new Area(Buffer.alloc(1000));
    await opened(api, "RandomData", (random) => random.nextBytes(area.part()));
    expect(new Set(area.bytes).size).toBeGreaterThan(200);
  },

  async "a one-shot cipher is OpenSSL's, and takes no update"(api) {
    const key = await secretKey(api, Type.AES, SECRET);
    const [, refusal, encrypted] = await opened(api, "Cipher", (cipher) => {
      cipher.init(key, ENCRYPT, SECRET);
      cipher.update(TEXT, OUT);
      cipher.doFinal(TEXT, OUT);
    });
    expect(refusal).toBe("ILLEGAL_USE");
    await gives(encrypted, encrypt(AES, "cbc", SECRET, SECRET, TEXT));
  },

  async "a one-shot signature is OpenSSL's, and takes no update"(api) {
    const key = await secretKey(api, Type.HMAC, SECRET);
    const [, refusal, mac] = await opened(api, "Signature", (engine) => {
      engine.init(key, SIGN);
      engine.update(TEXT);
      engine.sign(TEXT, OUT);
    });
    expect(refusal).toBe("ILLEGAL_USE");
    await gives(mac, createHmac("sha256", SECRET).update(TEXT).digest());
  },

  async "a one-shot cipher that is opened again has forgotten its key"(api) {
    const key = await secretKey(api, Type.AES, SECRET);
    await opened(api, "Cipher", (cipher) => cipher.init(key, ENCRYPT));
    expect(await opened(api, "Cipher", (cipher) => cipher.doFinal(TEXT, OUT))).toEqual([
      "INVALID_INIT",
    ]);
  },

  ...forEach(Object.entries(CLASSES), ([name, [algorithm, code]]) => ({
    async [`a one-shot ${name} is of no use once closed, and is released with each command`](api) {
      for (let i = 0; i < 10; i++) await opened(api, name, () => undefined);
      const outcomes = await opened(api, name, (engine) => {
        engine.getAlgorithm();
        engine.close();
        engine.close();
        engine.getAlgorithm();
        api[name].open(...algorithm).getAlgorithm();
      });
      expect(outcomes.toSpliced(4, 1)).toEqual([code, 0, 0, "ILLEGAL_USE", code]);
    },

    async [`a one-shot ${name} cannot be stored, or opened for an unknown algorithm`](api) {
      await throws("NO_SUCH_ALGORITHM", api[name].open(...algorithm.map(() => 99)));
      api.storeOneShots = true;
      await throws("SecurityException", api[name].open(...algorithm));
    },
  })),
};
