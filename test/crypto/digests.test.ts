import { createHash } from "node:crypto";
import { fromHex, toHex } from "cardlet/apdu";
import { CRC16, CRC32, startCrc } from "../../src/crypto/crc.ts";
import { Hash } from "../../src/crypto/digests.ts";
import { resumeHash } from "../../src/crypto/resumed-hash.ts";
import { concat, uint, utf8 } from "../../src/platform/bytes.ts";

// A digest is the state after the padded message, so a longer message can be built on it.
test.each([
  ["md5", 64],
  ["ripemd160", 64],
  ["sha1", 64],
  ["sha256", 64],
  ["sha512", 128],
])("%s goes on from an intermediate value to OpenSSL's digest", (name, block) => {
  const digest = (data) => createHash(name).update(data).digest();
  const bits = name.startsWith("sha") ? uint(24, 8) : uint(24, 8).reverse();
  const padded = concat(utf8("abc"), 0x80, new Uint8Array(block - 12), bits);
  const running = resumeHash(Hash[name], concat(digest("abc")), uint(block, 2));
  running.update(utf8("more"));
  expect(toHex(running.digest())).toBe(toHex(digest(concat(padded, utf8("more")))));
});

test.each([
  ["sha224", 28, "40"],
  ["sha256", 32, "00"],
  ["sha256", 32, "41"],
  ["sha256", 32, "010000000000000000"],
  ["sha384", 64, "40"],
  ["sha3_256", 32, "88"],
])("%s does not go on from %i bytes of state and the count %s", (name, length, count) => {
  expect(resumeHash(Hash[name], new Uint8Array(length), fromHex(count))).toBeUndefined();
});

test.each([
  ["CRC-16/GSM", CRC16, "0000", "CE3C"],
  ["CRC-16/GENIBUS", CRC16, "FFFF", "D64E"],
  ["CRC-32/ISO-HDLC", CRC32, "FFFFFFFF", "CBF43926"],
])("the check value of %s is the catalogued one", (_, crc, initial, check) => {
  const running = startCrc(crc, fromHex(initial));
  running.update(utf8("1234"));
  running.update(utf8("56789"));
  expect(toHex(running.digest())).toBe(check);
});
