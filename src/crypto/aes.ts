// AES modes over noble's block function. Its own modes expand the key anew for each message, and a
// call into OpenSSL costs more than a short APDU's blocks do. A test holds these equal to both.
import { unsafe as block } from "@noble/ciphers/aes.js";
import { copy } from "../platform/bytes.ts";

export const BLOCK = 16;
export const ZERO_BLOCK: Uint8Array = new Uint8Array(BLOCK);

export function isAesKey(key: unknown): key is Uint8Array {
  return key instanceof Uint8Array && [16, 24, 32].includes(key.length);
}

/** An AES-128, -192 or -256 key. CBC takes whole blocks; padding is the caller's. */
export class AesKey {
  readonly #key: Uint8Array;
  readonly #encryption: Uint32Array;
  #decryption: Uint32Array | undefined;
  #subkeys: readonly [whole: Uint8Array, padded: Uint8Array] | undefined;

  constructor(key: Uint8Array) {
    this.#key = copy(key);
    this.#encryption = block.expandKeyLE(this.#key);
  }

  encryptBlock(input: Uint8Array): Uint8Array {
    return this.encryptCbc(ZERO_BLOCK, input);
  }

  encryptCbc(iv: Uint8Array, data: Uint8Array): Uint8Array {
    const blocks = wholeBlocks(iv, data);
    for (let at = 0; at < blocks.length; at += BLOCK) {
      xorBlock(blocks, at, at === 0 ? iv : blocks, Math.max(0, at - BLOCK));
      transform(block.encrypt, this.#encryption, blocks, at);
    }
    return blocks;
  }

  decryptCbc(iv: Uint8Array, data: Uint8Array): Uint8Array {
    const blocks = wholeBlocks(iv, data);
    this.#decryption ??= block.expandKeyDecLE(this.#key);
    for (let at = 0; at < blocks.length; at += BLOCK) {
      transform(block.decrypt, this.#decryption, blocks, at);
      xorBlock(blocks, at, at === 0 ? iv : data, Math.max(0, at - BLOCK));
    }
    return blocks;
  }

  /** The last block of CBC over `parts` joined, which make a positive number of whole blocks. */
  cbcMac(iv: Uint8Array, parts: readonly Uint8Array[]): Uint8Array {
    const state = copy(iv);
    if (this.#absorb(state, parts) !== BLOCK) throw new RangeError("a CBC-MAC takes whole blocks");
    transform(block.encrypt, this.#encryption, state, 0);
    return state;
  }

  /** NIST SP 800-38B 6.2, over `parts` joined. */
  cmac(...parts: readonly Uint8Array[]): Uint8Array {
    const [whole, padded] = (this.#subkeys ??= this.#deriveSubkeys());
    const state = new Uint8Array(BLOCK);
    const filled = this.#absorb(state, parts);
    if (filled < BLOCK) state[filled] = (state[filled] ?? 0) ^ 0x80;
    xorBlock(state, 0, filled < BLOCK ? padded : whole, 0);
    transform(block.encrypt, this.#encryption, state, 0);
    return state;
  }

  /** CBC in place, but for encrypting the last block. Gives that block's length. */
  #absorb(state: Uint8Array, parts: readonly Uint8Array[]): number {
    let filled = 0;
    for (const part of parts) {
      for (let i = 0; i < part.length; i++, filled++) {
        if (filled === BLOCK) {
          transform(block.encrypt, this.#encryption, state, 0);
          filled = 0;
        }
        state[filled] = (state[filled] ?? 0) ^ (part[i] ?? 0);
      }
    }
    return filled;
  }

  /** 6.1. */
  #deriveSubkeys(): [Uint8Array, Uint8Array] {
    const first = double(this.encryptBlock(ZERO_BLOCK));
    return [first, double(first)];
  }
}

/** ISO/IEC 9797-1 padding method 2: `80`, then zeros up to a whole block. */
export function pad(data: Uint8Array, size = BLOCK): Uint8Array {
  const padded = new Uint8Array(data.length + size - (data.length % size));
  padded.set(data);
  padded[data.length] = 0x80;
  return padded;
}

/** Undefined if the padding is wrong. Not constant-time: check the MAC first. */
export function unpad(padded: Uint8Array): Uint8Array | undefined {
  let end = padded.length - 1;
  while (padded[end] === 0) end--;
  return padded[end] === 0x80 && padded.length - end <= BLOCK ? padded.slice(0, end) : undefined;
}

/** A copy of `data` to work in. */
function wholeBlocks(iv: Uint8Array, data: Uint8Array): Uint8Array {
  if (iv.length === BLOCK && data.length % BLOCK === 0) return copy(data);
  throw new RangeError("AES-CBC takes an IV of one block, and whole blocks");
}

/** Encrypts or decrypts one block in place. noble takes it as four little-endian words. */
function transform(
  cipher: typeof block.encrypt,
  key: Uint32Array,
  bytes: Uint8Array,
  at: number,
): void {
  const { s0, s1, s2, s3 } = cipher(
    key,
    word(bytes, at),
    word(bytes, at + 4),
    word(bytes, at + 8),
    word(bytes, at + 12),
  );
  setWord(bytes, at, s0);
  setWord(bytes, at + 4, s1);
  setWord(bytes, at + 8, s2);
  setWord(bytes, at + 12, s3);
}

function word(bytes: Uint8Array, at: number): number {
  const low = (bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8);
  return low | ((bytes[at + 2] ?? 0) << 16) | ((bytes[at + 3] ?? 0) << 24);
}

function setWord(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

function xorBlock(target: Uint8Array, at: number, source: Uint8Array, from: number): void {
  for (let i = 0; i < BLOCK; i++) target[at + i] = (target[at + i] ?? 0) ^ (source[from + i] ?? 0);
}

/** Multiplies by x in GF(2^128), with no branch on the secret bit. */
function double(block: Uint8Array): Uint8Array {
  const reduction = ((block[0] ?? 0) >> 7) * 0x87;
  return block.map(
    (byte, i) => (byte << 1) ^ (i === BLOCK - 1 ? reduction : (block[i + 1] ?? 0) >> 7),
  );
}
