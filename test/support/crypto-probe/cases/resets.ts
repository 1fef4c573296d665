// What is left of an operation after a reset or a deselection.
import { AES, encrypt } from "../block-ciphers.ts";
import { Alg, ENCRYPT, Hash, SIGN, Type } from "../codes.js";
import { ENGINES } from "../engines.ts";
import { digest, hex, sample } from "../numbers.js";
import { OUT } from "../probe.js";
import { forEach, gives, ready, secretKey, throws } from "../steps.ts";

const [SECRET, TEXT] = [sample(16, "key"), sample(32)];

export const cases = {
  ...forEach(
    ENGINES.filter(({ name }) => !["ECDSA", "GCM"].includes(name)),
    ({ name, of, finish, input, start }) => ({
      async [`after a reset, ${name} is as init left it`](api) {
        const { engine } = await start(api);
        const before = await engine[finish](input, OUT);
        await engine.update?.(sample(21), ...(of === "Cipher" ? [OUT] : []));
        await api.card.restart();
        await gives(engine[finish](input, OUT), before);
      },
    }),
  ),

  async "a reset sets the IV to zeros"(api) {
    const cipher = await ready(
      api.Cipher,
      Alg.AES_CBC,
      await secretKey(api, Type.AES, SECRET),
      ENCRYPT,
      SECRET,
    );
    await api.card.restart();
    await gives(cipher.doFinal(TEXT, OUT), encrypt(AES, "cbc", SECRET, Buffer.alloc(16), TEXT));
  },

  async "a reset empties a hash and a checksum"(api) {
    const [hash, crc] = [
      await api.MessageDigest.getInstance(Hash.sha1, false),
      await api.Checksum.getInstance(1, false),
    ];
    await crc.init(hex("1234"));
    for (const engine of [hash, crc]) await engine.update(TEXT);
    await api.card.restart();
    await gives(hash.doFinal(TEXT, OUT), digest("sha1", TEXT));
    await gives(crc.doFinal(hex(""), OUT), hex("FFFF"));
  },

  async "a transient key that is cleared takes its cipher and its MAC with it"(api) {
    for (const [type, clear] of [
      [13, api.card.restart],
      [14, api.card.deselect],
    ]) {
      const key = await secretKey(api, type, SECRET);
      const [cipher, mac] = [
        await ready(api.Cipher, Alg.AES_CBC, key, ENCRYPT),
        await ready(api.Signature, 18, key, SIGN),
      ];
      await cipher.update(TEXT, OUT);
      await clear();
      await throws("UNINITIALIZED_KEY", cipher.doFinal(TEXT, OUT));
      await throws("UNINITIALIZED_KEY", mac.sign(TEXT, OUT));
    }
  },
};
