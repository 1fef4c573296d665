import { createCipheriv, createDecipheriv } from "node:crypto";
import { cmac as nobleCmac } from "@noble/ciphers/aes.js";
import fc from "fast-check";
import { fromHex, toHex } from "cardlet/apdu";
import { Ccm, Gcm } from "../../src/crypto/block/authenticated.ts";
import { BlockKey } from "../../src/crypto/block/key.ts";
import { cbcMac, cmac, retailMac } from "../../src/crypto/block/macs.ts";
import { BlockStream } from "../../src/crypto/block/modes.ts";
import { METHOD_1, METHOD_2, NO_PADDING, PKCS5 } from "../../src/crypto/block/padding.ts";
import { concat, NO_BYTES, utf8 } from "../../src/platform/bytes.ts";

const bytes = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength, size: "max" });
const aesKey = fc.oneof(bytes(16), bytes(24), bytes(32));
/** Parts on either side of a block, and of the length at which OpenSSL takes over. */
const parts = fc.array(fc.oneof(bytes(0, 20), bytes(16), bytes(190, 260)), { maxLength: 4 });
const holds = (...property) => fc.assert(fc.property(...property), { seed: 1, numRuns: 60 });

function through(stream, pieces) {
  const output = pieces.slice(0, -1).map((piece) => stream.update(piece));
  const last = stream.finish(pieces.at(-1) ?? NO_BYTES);
  return last && toHex(concat(...output, last));
}

function macOf(mac, pieces) {
  for (const piece of pieces) mac.update(piece);
  const tag = mac.digest();
  return tag && toHex(tag);
}

const whole = (cipher, data) => concat(cipher.update(data), cipher.final());
const cutLike = (pieces, data) => {
  let at = 0;
  return [...pieces.map(({ length }) => data.slice(at, (at += length))), data.slice(at)];
};

test.each([
  ["aes-128", 16, 16],
  ["aes-256", 32, 16],
  ["des-ede", 16, 8],
  ["des-ede3", 24, 8],
])("%s in ECB and CBC gives OpenSSL's bytes, however the message is cut", (name, size, block) => {
  holds(
    bytes(size),
    fc.option(bytes(block), { nil: undefined, freq: 2 }),
    parts,
    (secret, iv, pieces) => {
      const key = block === 16 ? BlockKey.aes(secret) : BlockKey.des(secret);
      const cipher = createCipheriv(`${name}-${iv ? "cbc" : "ecb"}`, secret, iv ?? null);
      const sealed = whole(cipher, concat(...pieces));
      expect(through(new BlockStream(key, true, PKCS5, iv), pieces)).toBe(toHex(sealed));
      const opened = through(new BlockStream(key, false, PKCS5, iv), cutLike(pieces, sealed));
      expect(opened).toBe(toHex(concat(...pieces)));
    },
  );
});

test("a key that has served before starts from the given IV, and leaves its input as it was", () => {
  const secret = new Uint8Array(16).fill(7);
  const key = BlockKey.aes(secret);
  holds(fc.boolean(), bytes(16), bytes(256), (encrypt, iv, blocks) => {
    const cipher = (encrypt ? createCipheriv : createDecipheriv)("aes-128-cbc", secret, iv);
    const output = key.run(encrypt, iv, blocks);
    expect(toHex(output)).toBe(toHex(whole(cipher.setAutoPadding(false), blocks)));
  });
});

const DES_KEY = BlockKey.des(fromHex("0123456789ABCDEF"));
const des = (encrypt, padding, hex) =>
  through(new BlockStream(DES_KEY, encrypt, padding), [fromHex(hex)]);

test("single DES gives the first block of FIPS 81's example", () => {
  expect(des(true, NO_PADDING, toHex(utf8("Now is t")))).toBe("3FA40E8A984D4815");
});

test.each([
  [METHOD_1, "", "0000000000000000"],
  [METHOD_1, "AA", "AA00000000000000"],
  [METHOD_1, "0102030405060708", "0102030405060708"],
  [METHOD_2, "", "8000000000000000"],
  [METHOD_2, "0102030405060708", "01020304050607088000000000000000"],
])("ISO 9797-1 pads as it says: %#", (padding, message, padded) => {
  const sealed = des(true, padding, message);
  expect(des(false, NO_PADDING, sealed)).toBe(padded);
  expect(des(false, padding, sealed)).toBe(padding === METHOD_1 ? padded : message);
});

test.each([
  [METHOD_2, "0000000000000000"],
  [METHOD_2, "8000000000000001"],
  [METHOD_2, "80000000000000000000000000000000"],
  [PKCS5, "0102030405060700"],
  [PKCS5, "09090909090909090909090909090909"],
  [PKCS5, "0102030405020303"],
])("wrong padding is refused: %#", (padding, plain) => {
  expect(des(false, padding, des(true, NO_PADDING, plain))).toBeUndefined();
});

test.each(["", "01", "010203040506070809"])("without padding, '%s' is refused", (message) => {
  expect(des(true, NO_PADDING, message)).toBeUndefined();
  expect(des(false, NO_PADDING, message)).toBeUndefined();
  expect(macOf(cbcMac(DES_KEY, NO_PADDING, new Uint8Array(8)), [fromHex(message)])).toBeUndefined();
});

test("CMAC is noble's, and a CBC-MAC is OpenSSL's last block, however the message is cut", () => {
  holds(aesKey, bytes(16), parts, (secret, iv, pieces) => {
    const [key, message] = [BlockKey.aes(secret), concat(...pieces)];
    expect(macOf(cmac(key), pieces)).toBe(toHex(nobleCmac(message, secret)));
    const sealed = whole(createCipheriv(`${key.name}-cbc`, secret, iv), message);
    expect(macOf(cbcMac(key, PKCS5, iv), pieces)).toBe(toHex(sealed.slice(-16)));
  });
});

test("MAC algorithm 3 is single DES, with a decryption and an encryption at its end", () => {
  holds(bytes(8), bytes(8), bytes(8), parts, (left, right, iv, pieces) => {
    const single = (create, key, start, data) =>
      whole(create("des-ede-cbc", concat(key, key), start).setAutoPadding(false), data).slice(-8);
    const [message, zeros] = [concat(...pieces, 0x80), new Uint8Array(8)];
    const chained = single(
      createCipheriv,
      left,
      iv,
      concat(message, zeros.slice(0, -message.length & 7)),
    );
    const tag = single(
      createCipheriv,
      left,
      zeros,
      single(createDecipheriv, right, zeros, chained),
    );
    const mac = retailMac(BlockKey.des(concat(left, right)), METHOD_2, iv);
    expect(macOf(mac, pieces)).toBe(toHex(tag));
  });
});

test.each([
  ["gcm", bytes(1, 128), (key, encrypt, iv) => new Gcm(key, encrypt, iv)],
  ["ccm", bytes(7, 13), (...values) => new Ccm(...values)],
])("%s gives OpenSSL's text and tag in both directions", (mode, nonces, start) => {
  holds(
    aesKey,
    nonces,
    parts,
    parts,
    fc.constantFrom(4, 8, 16),
    (secret, nonce, headers, pieces, tag) => {
      const [key, header, message] = [BlockKey.aes(secret), concat(...headers), concat(...pieces)];
      const cipher = createCipheriv(`${key.name}-${mode}`, secret, nonce, { authTagLength: tag });
      cipher.setAAD(header, { plaintextLength: message.length });
      const sealed = whole(cipher, message);
      const lengths = { associated: header.length, message: message.length, tag };
      for (const [encrypt, input, output] of [
        [true, message, sealed],
        [false, sealed, message],
      ]) {
        const stream = start(key, encrypt, nonce, lengths);
        expect(headers.every((part) => stream.associate(part))).toBe(true);
        expect(through(stream, cutLike(pieces, input))).toBe(toHex(output));
        expect(toHex(stream.tag.slice(0, tag))).toBe(toHex(cipher.getAuthTag()));
      }
    },
  );
});

test("CCM refuses more or less than it was told", () => {
  const start = () =>
    new Ccm(BlockKey.aes(new Uint8Array(16)), true, new Uint8Array(13), {
      associated: 1,
      message: 2,
      tag: 8,
    });
  const afterHeader = () => {
    const stream = start();
    stream.associate(new Uint8Array(1));
    return stream;
  };
  expect(start().associate(new Uint8Array(2))).toBe(false);
  expect(start().finish(new Uint8Array(2))).toBeUndefined();
  expect(afterHeader().update(new Uint8Array(3))).toBeUndefined();
  expect(afterHeader().finish(new Uint8Array(1))).toBeUndefined();
  expect(afterHeader().finish(new Uint8Array(2))).toHaveLength(2);
});
