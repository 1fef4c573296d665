// AES-GCM and AES-CCM.
import { createCipheriv } from "node:crypto";
import { AES } from "../block-ciphers.ts";
import { Alg, DECRYPT, ENCRYPT, Pad, Type } from "../codes.js";
import { flipped, hex, sample } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import { cipherInParts, forEach, gives, inBothForms, pieces, secretKey, throws } from "../steps.ts";

export const AEAD_CIPHERS = [
  { mode: "gcm", code: Alg.AES_GCM, parts: [-15, Pad.NULL], nonces: [12, 1, 16, 60] },
  { mode: "ccm", code: Alg.AES_CCM, parts: [-14, Pad.NULL], nonces: [13, 7, 12, 8] },
];
const [GCM, CCM] = AEAD_CIPHERS;

/** Test case 4 of the GCM specification, and packet vector 1 of RFC 3610. */
const KNOWN = {
  gcm: {
    secret: hex("feffe9928665731c6d6a8f9467308308"),
    nonce: hex("cafebabefacedbaddecaf888"),
    aad: hex("feedfacedeadbeeffeedfacedeadbeefabaddad2"),
    plain: hex(`d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72
      1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39`),
    encrypted: hex(`42831ec2217774244b7221b784d0d49ce3aa212f2c02a4e035c17e2329aca12e
      21d514b25466931c7d8f6a5aac84aa051ba30b396a0aac973d58e091`),
    tag: hex("5bc94fbc3221a5db94fae95ae7121a47"),
  },
  ccm: {
    secret: hex("c0c1c2c3c4c5c6c7c8c9cacbcccdcecf"),
    nonce: hex("00000003020100a0a1a2a3a4a5"),
    aad: hex("0001020304050607"),
    plain: hex("08090a0b0c0d0e0f101112131415161718191a1b1c1d1e"),
    encrypted: hex("588c979a61c663d2f066d0c2c0f989806d5f6b61dac384"),
    tag: hex("17e8d12cfdf926e0"),
  },
};

function byOpenssl(mode, secret, nonce, aad, plain, authTagLength) {
  const cipher = createCipheriv(`aes-${8 * secret.length}-${mode}`, secret, nonce, {
    authTagLength,
  });
  cipher.setAAD(aad, { plaintextLength: plain.length });
  // OpenSSL's CCM overlooks an empty message unless it has an address.
  const addressed = Buffer.concat([plain, nonce]).subarray(0, plain.length);
  const encrypted = Buffer.concat([cipher.update(addressed), cipher.final()]);
  return { secret, nonce, aad, plain, encrypted, tag: cipher.getAuthTag() };
}

/** A cipher that has had the message's associated data. */
async function begin(api, { mode, code }, direction, message = KNOWN[mode], algorithm = [code]) {
  const { secret, nonce, aad, plain, tag } = message;
  const cipher = await api.Cipher.getInstance(...algorithm, false);
  const lengths = mode === "ccm" ? [aad.length, plain.length, tag.length] : [];
  await cipher.init(await secretKey(api, Type.AES, secret), direction, nonce, ...lengths);
  if (aad.length > 0) await cipher.updateAAD(aad);
  return cipher;
}

async function tagOf(cipher, length) {
  const area = new Area(Buffer.alloc(length));
  expect(await cipher.retrieveTag(area.part())).toBe(length);
  return area.bytes;
}

async function bothWays(api, row, message, algorithm, cuts = []) {
  const { plain, encrypted, tag } = message;
  const sender = await begin(api, row, ENCRYPT, message, algorithm);
  await gives(cipherInParts(sender, pieces(plain, ...cuts)), encrypted);
  await gives(tagOf(sender, tag.length), tag);
  const receiver = await begin(api, row, DECRYPT, message, algorithm);
  await gives(cipherInParts(receiver, pieces(encrypted, ...cuts)), plain);
  expect(await receiver.verifyTag(tag, tag.length)).toBe(1);
}

async function finished(api, row, direction, message = KNOWN[row.mode]) {
  const cipher = await begin(api, row, direction, message);
  await cipher.doFinal(direction === ENCRYPT ? message.plain : message.encrypted, OUT);
  return cipher;
}

export const cases = {
  ...forEach(AEAD_CIPHERS, (row) => {
    const [name, known] = [row.mode.toUpperCase(), KNOWN[row.mode]];
    return {
      ...inBothForms(`${name} gives the published answer`, row, (api, algorithm) =>
        bothWays(api, row, known, algorithm),
      ),

      async [`${name} is OpenSSL's, in pieces, for each length of key, nonce and tag`](api) {
        for (const [i, [aad, plain, tag]] of [
          [0, 0, 16],
          [300, 0, 12],
          [0, 33, 8],
          [17, 64, 14],
        ].entries()) {
          const inputs = [row.nonces[i], aad, plain].map((length) => sample(length));
          const message = byOpenssl(row.mode, AES.keys[i % 3], ...inputs, tag);
          await bothWays(api, row, message, undefined, [5, 16, 21]);
        }
      },

      async [`${name} takes its associated data in pieces`](api) {
        const cipher = await api.Cipher.getInstance(row.code, false);
        const lengths = row === CCM ? [known.aad.length, known.plain.length, 8] : [];
        await cipher.init(
          await secretKey(api, Type.AES, known.secret),
          ENCRYPT,
          known.nonce,
          ...lengths,
        );
        for (const piece of pieces(known.aad, 3, 3)) await cipher.updateAAD(piece);
        await cipher.doFinal(known.plain, OUT);
        await gives(tagOf(cipher, known.tag.length), known.tag);
      },

      async [`${name} finds a change to any part of a message`](api) {
        for (const part of ["nonce", "aad", "encrypted", "tag"]) {
          const changed = { ...known, [part]: flipped(known[part]) };
          const cipher = await finished(api, row, DECRYPT, changed);
          expect(await cipher.verifyTag(changed.tag, changed.tag.length)).toBe(0);
        }
      },

      async [`${name} never accepts a tag that is shorter than required`](api) {
        for (const [length, required] of [
          [4, known.tag.length],
          [0, known.tag.length],
          [0, 0],
        ]) {
          const cipher = await finished(api, row, DECRYPT);
          const verdict = cipher.verifyTag(known.tag.subarray(0, length), required);
          expect([0, "ILLEGAL_VALUE"]).toContain(await verdict.catch(({ message }) => message));
        }
      },

      async [`${name} has a tag only after doFinal`](api) {
        await throws("ILLEGAL_USE", tagOf(await begin(api, row, ENCRYPT), known.tag.length));
        const receiver = await begin(api, row, DECRYPT);
        await throws("ILLEGAL_USE", receiver.verifyTag(known.tag, known.tag.length));
      },

      async [`${name} gives a tag only when it encrypts, and checks one only when it decrypts`](
        api,
      ) {
        await throws("ILLEGAL_USE", tagOf(await finished(api, row, DECRYPT), known.tag.length));
        const sender = await finished(api, row, ENCRYPT);
        await throws("ILLEGAL_USE", sender.verifyTag(known.tag, known.tag.length));
      },

      async [`${name} has no tag of 0 or 17 bytes`](api) {
        const cipher = await finished(api, row, ENCRYPT);
        for (const length of [0, 17]) await throws("ILLEGAL_VALUE", tagOf(cipher, length));
      },

      async [`${name} takes no associated data after the message has begun`](api) {
        const cipher = await begin(api, row, ENCRYPT);
        await cipher.update(known.plain.subarray(0, 20), OUT);
        await throws("ILLEGAL_USE", cipher.updateAAD(known.aad));
      },
    };
  }),

  async "GCM without a nonce takes 12 zeros"(api) {
    const { secret, plain } = KNOWN.gcm;
    const cipher = await api.Cipher.getInstance(GCM.code, false);
    await cipher.init(await secretKey(api, Type.AES, secret), ENCRYPT);
    const { encrypted } = byOpenssl("gcm", secret, Buffer.alloc(12), hex(""), plain, 16);
    await gives(cipher.doFinal(plain, OUT), encrypted);
  },

  async "GCM takes a nonce of 128 bytes"(api) {
    const { secret, aad, plain } = KNOWN.gcm;
    await bothWays(api, GCM, byOpenssl("gcm", secret, sample(128), aad, plain, 16));
  },

  async "GCM refuses an empty nonce, and one that is longer than OpenSSL allows"(api) {
    for (const nonce of [hex(""), sample(129)]) {
      await throws("ILLEGAL_VALUE", begin(api, GCM, ENCRYPT, { ...KNOWN.gcm, nonce }));
    }
  },

  async "only CCM's init takes the lengths, and it needs them"(api) {
    await throws("INVALID_INIT", begin(api, { ...CCM, mode: "gcm" }, ENCRYPT));
    await throws("INVALID_INIT", begin(api, { ...GCM, mode: "ccm" }, ENCRYPT));
  },

  async "CCM refuses the lengths that RFC 3610 does not define"(api) {
    const wrong = { nonce: [6, 14], tag: [0, 2, 5, 18], aad: [-1], plain: [-1] };
    for (const [part, lengths] of Object.entries(wrong)) {
      for (const length of lengths) {
        const message = { ...KNOWN.ccm, [part]: length < 0 ? { length } : sample(length) };
        await throws("ILLEGAL_VALUE", begin(api, CCM, ENCRYPT, message));
      }
    }
  },

  async "CCM holds the applet to the lengths that it gave"(api) {
    const { secret, nonce } = KNOWN.ccm;
    const key = await secretKey(api, Type.AES, secret);
    const cipher = await api.Cipher.getInstance(CCM.code, false);
    const expecting = async (aad, plain) => (
      await cipher.init(key, ENCRYPT, nonce, aad, plain, 8),
      cipher
    );
    await throws("ILLEGAL_VALUE", (await expecting(4, 4)).updateAAD(sample(5)));
    await throws("ILLEGAL_USE", (await expecting(4, 4)).update(sample(4), OUT));
    await throws("ILLEGAL_USE", (await expecting(4, 4)).doFinal(sample(4), OUT));
    await throws("ILLEGAL_USE", (await expecting(0, 4)).update(sample(5), OUT));
    await throws("ILLEGAL_USE", (await expecting(0, 4)).doFinal(sample(3), OUT));
  },
};
