import * as native from "node:crypto";
import fc from "fast-check";
import { toHex } from "cardlet/apdu";
import { digestOf, Hash } from "../../src/crypto/digests.ts";
import { bitLength, mod, power, toBytes, toInteger } from "../../src/crypto/integers.ts";
import { seededRandom, systemRandom } from "../../src/crypto/random.ts";
import { generateRsa } from "../../src/crypto/rsa/generate.ts";
import { recoverIso9796, startIso9796 } from "../../src/crypto/rsa/iso9796.ts";
import { RsaKey } from "../../src/crypto/rsa/key.ts";
import * as padding from "../../src/crypto/rsa/padding.ts";
import { concat, utf8 } from "../../src/platform/bytes.ts";

const seeded = (seed) => seededRandom({ seed: utf8(seed), counter: 0 });
const numbers = generateRsa(1280, 65537n, seeded("a key"));
const jwk = Object.entries(numbers).map(([name, value]) => [
  name,
  Buffer.from(toBytes(value)).toString("base64url"),
]);
const key = native.createPrivateKey({
  format: "jwk",
  key: { kty: "RSA", ...Object.fromEntries(jwk) },
});
const ours = RsaKey.crt(numbers);
const ourPublic = RsaKey.plain(toBytes(numbers.n), toBytes(numbers.e), false);
const MESSAGE = utf8("a message");
const { RSA_PKCS1_PSS_PADDING, RSA_PKCS1_PADDING } = native.constants;

test.each([3n, 65537n])(
  "a key with the exponent %d has all its bits, and follows from the seed",
  (e) => {
    const [first, again, other] = ["a", "a", "b"].map((seed) => generateRsa(512, e, seeded(seed)));
    expect(again).toEqual(first);
    expect(other.n).not.toBe(first.n);
    expect([bitLength(first.n), bitLength(other.n)]).toEqual([512, 512]);
    expect(power(power(12345n, e, first.n), first.d, first.n)).toBe(12345n);
  },
);

test("a plain private key gives what its CRT form does", () => {
  const block = concat(0, seeded("a block")(159));
  const { n, d, p, q } = numbers;
  for (const exponent of [d, d + (p - 1n) * (q - 1n)]) {
    expect(RsaKey.plain(toBytes(n), toBytes(exponent), true).apply(block)).toEqual(
      ours.apply(block),
    );
  }
  expect(ourPublic.apply(ours.apply(block))).toEqual(block);
});

test("any modulus and exponent give the power that they define, also where OpenSSL refuses", () => {
  const number = fc.oneof(fc.bigInt(0n, 5n), fc.bigInt(0n, 2n ** 512n - 1n));
  const check = (n, exponent, base, isPrivate) => {
    const result = RsaKey.plain(toBytes(n, 64), toBytes(exponent), isPrivate)?.apply(
      toBytes(base, 64),
    );
    expect(result).toEqual(n < 2n || base >= n ? undefined : toBytes(power(base, exponent, n), 64));
  };
  fc.assert(fc.property(number, number, number, fc.boolean(), check), { seed: 1, numRuns: 150 });
});

test.each(["p", "q", "dp", "dq", "qi"])(
  "a CRT key with a wrong %s still follows Garner's formula",
  (name) => {
    const { p, q, dp, dq, qi } = { ...numbers, [name]: numbers[name] - 1n };
    const low = power(7n, dq, q);
    const result = RsaKey.crt({ p, q, dp, dq, qi }).apply(toBytes(7n, 160));
    expect(toInteger(result)).toBe(low + q * mod(qi * (power(7n, dp, p) - low), p));
  },
);

describe.each(Object.values(Hash).map((hash) => [hash.name, hash]))("with %s", (name, hash) => {
  const digest = digestOf(hash, MESSAGE);

  test("a PKCS #1 signature is OpenSSL's", () => {
    const block = padding.padPkcs1(padding.digestInfo(hash, digest), ours.length);
    expect(toHex(ours.apply(block))).toBe(toHex(native.sign(name, MESSAGE, key)));
  });

  test.each([0, hash.length])(
    "PSS with %i bytes of salt passes to and from OpenSSL",
    (saltLength) => {
      const options = { key, padding: RSA_PKCS1_PSS_PADDING, saltLength };
      const signature = ours.apply(padding.padPss(hash, digest, systemRandom(saltLength), ours));
      expect(native.verify(name, MESSAGE, options, signature)).toBe(true);
      const block = ourPublic.apply(native.sign(name, MESSAGE, options));
      const passes = (length, given = digest) =>
        padding.isPss(hash, given, length, ourPublic, block);
      const outcomes = [
        passes(saltLength),
        passes(saltLength + 1),
        passes(saltLength, digestOf(hash, digest)),
      ];
      expect(outcomes).toEqual([true, false, false]);
    },
  );

  test("OAEP passes to and from OpenSSL, up to the longest message", () => {
    const options = { key, oaepHash: name };
    const longest = systemRandom(ours.length - 2 * hash.length - 2);
    const sealed = ourPublic.apply(padding.padOaep(hash, longest, ours.length, systemRandom));
    expect(toHex(native.privateDecrypt(options, sealed))).toBe(toHex(longest));
    expect(padding.padOaep(hash, concat(longest, 0), ours.length, systemRandom)).toBeUndefined();
    const open = (more) =>
      padding.unpadOaep(hash, ours.apply(native.publicEncrypt({ ...options, ...more }, MESSAGE)));
    expect(open()).toEqual(MESSAGE);
    expect(open({ oaepLabel: MESSAGE })).toBeUndefined();
  });
});

test("a PKCS #1 block for encryption has at least eight bytes of filling, and no zero in it", () => {
  const { BlockType, padPkcs1, unpadPkcs1 } = padding;
  const sealed = native.publicEncrypt({ key, padding: RSA_PKCS1_PADDING }, MESSAGE);
  expect(unpadPkcs1(ours.apply(sealed), BlockType.Encryption)).toEqual(MESSAGE);
  expect(unpadPkcs1(ours.apply(sealed), BlockType.Signature)).toBeUndefined();
  const halfZeros = (length) => new Uint8Array(length).map((_, at) => (at + 1) % 2);
  expect(toHex(padPkcs1(Uint8Array.of(0xaa), 12, halfZeros))).toBe("0002010101010101010100AA");
  expect(padPkcs1(Uint8Array.of(0xaa), 11, halfZeros)).toBeUndefined();
  expect(
    unpadPkcs1(concat(0, 2, 1, 1, 1, 1, 1, 1, 1, 0, 0xaa), BlockType.Encryption),
  ).toBeUndefined();
});

test.each([
  ["", "4BBBBBBA", ""],
  ["ab", "4BBA6162", "ab"],
  ["abc", "4A616263", "abc"],
  ["abcdef", "6A616263", "abc"],
])("ISO 9796-2 puts '%s' into a block that starts %s", (text, start, recovered) => {
  const running = startIso9796(Hash.sha1, 25);
  for (const letter of text) running.update(utf8(letter));
  const block = running.digest();
  expect(toHex(block)).toBe(`${start}${toHex(digestOf(Hash.sha1, utf8(text)))}BC`);
  expect(recoverIso9796(Hash.sha1, block)).toEqual(utf8(recovered));
  expect(recoverIso9796(Hash.sha1, block.with(0, 0x4c))).toBeUndefined();
  expect(recoverIso9796(Hash.sha1, block.with(-1, 0xcc))).toBeUndefined();
});
