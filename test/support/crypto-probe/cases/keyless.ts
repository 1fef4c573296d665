// Hashes, checksums and random numbers.
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { Hash } from "../codes.js";
import { digest, hex, sample, toBytes } from "../numbers.js";
import { Area, OUT } from "../probe.js";
import { allButLast, forEach, gives, pieces, throws } from "../steps.ts";

/** The hashes of "abc" in NIST's examples, RFC 1321 and the RIPEMD-160 paper. */
const ABC = {
  sha1: "a9993e364706816aba3e25717850c26c9cd0d89d",
  md5: "900150983cd24fb0d6963f7d28e17f72",
  ripemd160: "8eb208f7e05d987a9b044a8e98c6b087f15a0bfc",
  sha224: "23097d223405d8228642a477bda255b32aadbce4bda0b3f7e36c9da7",
  sha256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
  sha384: `cb00753f45a35e8bb5a03d699ac65007272c32ab0eded1631a8b605a43ff5bed
    8086072ba1e7cc2358baeca134c825a7`,
  sha512: `ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a
    2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f`,
  "sha3-224": "e642824c3f8cf24ad09234ee7d3c766fc9a3a5168d0c94ad73b46fdf",
  "sha3-256": "3a985da74fe225b2045c172d6bd390bd855f086e3e9d525b46bfe24511431532",
  "sha3-384": `ec01498288516fc926459f58e2c6ad8df9b473cb0fc08c2596da7cf0e49be4b2
    98d88cea927ac7f539f1edf228376d25`,
  "sha3-512": `b751850b1a57168a5693cd924b6b096e08f621827444f70d884f5d0240d2712e
    10e116e9192af3c91a7ec57647e3934057340b4cf408d5a56592f8274eec53f0`,
};

/** The block of each hash that can be resumed. The output of the first ones is their whole state. */
export const RESUMABLE = { sha1: 64, md5: 64, ripemd160: 64, sha256: 64, sha512: 128 };
export const TRUNCATED = { sha224: 64, sha384: 128 };
export const CHECKSUMS = [1, 2];
export const GENERATORS = [1, 2, 3, 4, 5, 6];

/**
 * A block that is a short message and its padding. The hash of that message is then the state after
 * the block, so OpenSSL gives both the state and the answer.
 */
export function firstBlock(hash) {
  const block = Buffer.alloc(RESUMABLE[hash]);
  block.write("abc\x80", "latin1");
  block[block.length - (["md5", "ripemd160"].includes(hash) ? 8 : 1)] = 24;
  return { block, state: hex(ABC[hash]), count: toBytes(BigInt(block.length), 2) };
}

const resumable = (api, hash) =>
  api.MessageDigest.getInitializedMessageDigestInstance(Hash[hash], false);
const MESSAGE = sample(300);
const DIGITS = Buffer.from("123456789");

export const cases = {
  ...forEach(Object.entries(Hash), ([hash, code]) => ({
    async [`${hash} gives the published hash, and OpenSSL's in pieces`](api) {
      const engine = await api.MessageDigest.getInstance(code, false);
      await gives(engine.doFinal(Buffer.from("abc"), OUT), hex(ABC[hash]));
      await gives(engine.doFinal(hex(""), OUT), createHash(hash).digest());
      const last = await allButLast(engine, pieces(MESSAGE, 1, 1, 64, 200));
      await gives(engine.doFinal(last, OUT), digest(hash, MESSAGE));
      expect(await engine.getAlgorithm()).toBe(code);
      expect(await engine.getLength()).toBe(hex(ABC[hash]).length);
    },
  })),

  async "a hash forgets its input at reset()"(api) {
    const engine = await api.MessageDigest.getInstance(Hash.sha256, false);
    await engine.update(MESSAGE);
    await engine.reset();
    await gives(engine.doFinal(DIGITS, OUT), digest("sha256", DIGITS));
  },

  async "a hash may be written over its input"(api) {
    const engine = await api.MessageDigest.getInstance(Hash.sha256, false);
    const area = new Area(MESSAGE);
    await engine.doFinal(area.part(), area.at(5));
    await gives(area.bytes.subarray(5, 37), digest("sha256", MESSAGE));
  },

  async "an applet can extend MessageDigest"(api) {
    const engine = await api.Own.digest();
    await engine.update(DIGITS);
    await gives(engine.doFinal(DIGITS, OUT), [18]);
    expect(await engine.getAlgorithm()).toBe(99);
  },

  ...forEach(Object.keys(RESUMABLE), (hash) => ({
    async [`${hash} goes on from an initial digest, once`](api) {
      const { block, state, count } = firstBlock(hash);
      const engine = await resumable(api, hash);
      await engine.setInitialDigest(state, count);
      const last = await allButLast(engine, pieces(MESSAGE, 70));
      await gives(engine.doFinal(last, OUT), digest(hash, Buffer.concat([block, MESSAGE])));
      await gives(engine.doFinal(DIGITS, OUT), digest(hash, DIGITS));
    },
  })),

  ...forEach(Object.keys(TRUNCATED), (hash) => ({
    // They differ from the longer hash only in their first state and their length (FIPS 180-4 6.3, 6.5).
    async [`${hash} goes on from an initial digest as long as its state`](api) {
      const longer = hash === "sha224" ? "sha256" : "sha512";
      const { block, state, count } = firstBlock(longer);
      const engine = await resumable(api, hash);
      const { length } = hex(ABC[hash]);
      await throws("ILLEGAL_VALUE", engine.setInitialDigest(state.subarray(0, length), count));
      await engine.setInitialDigest(state, count);
      const whole = digest(longer, Buffer.concat([block, MESSAGE]));
      await gives(engine.doFinal(MESSAGE, OUT), whole.subarray(0, length));
    },
  })),

  async "an initial digest replaces earlier input"(api) {
    const { block, state, count } = firstBlock("sha256");
    const engine = await resumable(api, "sha256");
    await engine.update(DIGITS);
    await engine.setInitialDigest(state, count);
    await gives(engine.doFinal(DIGITS, OUT), digest("sha256", Buffer.concat([block, DIGITS])));
  },

  async "an initial digest needs its length, and a count of whole blocks that the hash allows"(
    api,
  ) {
    const engine = await resumable(api, "sha256");
    await throws("ILLEGAL_VALUE", engine.setInitialDigest(sample(31), hex("40")));
    for (const count of ["", "00", "0041", "2000000000000000", "01000000000000000040"]) {
      await throws("ILLEGAL_VALUE", engine.setInitialDigest(sample(32), hex(count)));
    }
  },

  // The check values are those of CRC-16/GSM and CRC-16/GENIBUS in the catalogue of CRCs.
  async "CRC-16 is unreflected and inverted, and starts at 0 or where init says"(api) {
    const crc = await api.Checksum.getInstance(1, false);
    await gives(crc.doFinal(DIGITS, OUT), hex("CE3C"));
    await crc.init(hex("FFFF"));
    await gives(crc.doFinal(await allButLast(crc, pieces(DIGITS, 4)), OUT), hex("D64E"));
    await gives(crc.doFinal(DIGITS, OUT), hex("CE3C"));
  },

  async "CRC-32 is that of zlib when it starts at FFFFFFFF, and then starts at 0"(api) {
    const crc = await api.Checksum.getInstance(2, false);
    await crc.init(hex("FFFFFFFF"));
    await gives(crc.doFinal(DIGITS, OUT), hex("CBF43926"));
    const last = await allButLast(crc, pieces(MESSAGE, 7));
    await gives(crc.doFinal(last, OUT), toBytes(BigInt(crc32(MESSAGE, 0xffffffff)), 4));
  },

  async "a checksum's first value has the checksum's length"(api) {
    for (const code of CHECKSUMS) {
      const crc = await api.Checksum.getInstance(code, false);
      await throws("ILLEGAL_VALUE", crc.init(sample(3)));
      expect(await crc.getAlgorithm()).toBe(code);
    }
  },

  ...forEach(GENERATORS, (code) => ({
    async [`random generator ${code} fills just its range, and does not repeat`](api) {
      const random = await api.RandomData.getInstance(code);
      const [first, second] = [0, 1].map(() => new Area(Buffer.alloc(1000)));
      await random.generateData(first.part(1, 998));
      await random.setSeed(DIGITS);
      await random.nextBytes(second.part(1, 998));
      for (const { bytes } of [first, second]) {
        expect([bytes[0], bytes[999]]).toEqual([0, 0]);
        expect(new Set(bytes).size).toBeGreaterThan(200);
      }
      expect(first.bytes.equals(second.bytes)).toBe(false);
      expect(await random.getAlgorithm()).toBe(code);
    },
  })),

  async "nextBytes gives the offset after its bytes"(api) {
    const random = await api.RandomData.getInstance(2);
    expect(await random.nextBytes(await api.Own.array(20), 3, 8)).toBe(11);
  },

  async "no generator makes 0 bytes"(api) {
    const random = await api.RandomData.getInstance(2);
    await throws("ILLEGAL_VALUE", random.generateData(hex("")));
    await throws("ILLEGAL_VALUE", random.nextBytes(hex("")));
  },

  async "the true generator does not repeat after the same seed"(api) {
    const areas = [0, 1].map(() => new Area(Buffer.alloc(16)));
    for (const area of areas) {
      const random = await api.RandomData.getInstance(3);
      await random.setSeed(DIGITS);
      await random.nextBytes(area.part());
    }
    expect(areas[0].bytes.equals(areas[1].bytes)).toBe(false);
  },
};
