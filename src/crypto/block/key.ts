// A key of AES, DES or triple DES, for ECB and CBC over whole blocks.
import { createCipheriv, createDecipheriv } from "node:crypto";
import { concat, copy, copyInto } from "../../platform/bytes.ts";
import { AesKey, BLOCK, ZERO_BLOCK } from "../aes.ts";
import { DES_BLOCK } from "../des.ts";

/** Beyond this many bytes, OpenSSL's speed outweighs the cost of calling it. */
const SHORT = 192;

interface Context {
  readonly cipher: { update(blocks: Uint8Array): Uint8Array };
  readonly last: Uint8Array;
}

export class BlockKey {
  readonly bytes: Uint8Array;
  readonly blockLength: number;
  /** OpenSSL's, without the mode. */
  readonly name: string;
  readonly #contexts: (Context | undefined)[] = [];
  #aes: AesKey | undefined;

  private constructor(bytes: Uint8Array, blockLength: number, name: string) {
    this.bytes = bytes;
    this.blockLength = blockLength;
    this.name = name;
  }

  static aes(key: Uint8Array): BlockKey {
    return new BlockKey(key, BLOCK, `aes-${8 * key.length}`);
  }

  /** Of 8, 16 or 24 bytes. Node has single DES only as triple DES with equal keys. */
  static des(key: Uint8Array): BlockKey {
    return new BlockKey(copy(concat(key, key, key), 0, 3 * DES_BLOCK), DES_BLOCK, "des-ede3");
  }

  /** Of an AES key. */
  get expanded(): AesKey {
    return (this.#aes ??= new AesKey(this.bytes));
  }

  /** CBC, or ECB if there is no `iv`. */
  run(encrypt: boolean, iv: Uint8Array | undefined, blocks: Uint8Array): Uint8Array {
    if (blocks.length === 0) return blocks;
    if (this.blockLength === BLOCK && blocks.length <= (iv ? SHORT : BLOCK)) {
      return this.expanded[encrypt ? "encryptCbc" : "decryptCbc"](iv ?? ZERO_BLOCK, blocks);
    }
    const context = this.#context(encrypt, iv !== undefined);
    if (iv === undefined) return context.cipher.update(blocks);
    // OpenSSL goes on from its last block of ciphertext, so that is exchanged for the IV.
    const exchange = (bytes: Uint8Array): void =>
      iv.forEach((byte, at) => (bytes[at] = (bytes[at] ?? 0) ^ byte ^ (context.last[at] ?? 0)));
    if (encrypt) exchange(blocks);
    const output = context.cipher.update(blocks);
    exchange(encrypt ? blocks : output);
    const ciphertext = encrypt ? output : blocks;
    copyInto(context.last, 0, ciphertext, ciphertext.length - iv.length, iv.length);
    return output;
  }

  /** It is kept, since making one costs as much as 2 KB of AES. */
  #context(encrypt: boolean, isChained: boolean): Context {
    const index = 2 * Number(encrypt) + Number(isChained);
    let context = this.#contexts[index];
    if (context === undefined) {
      const [create, last] = [
        encrypt ? createCipheriv : createDecipheriv,
        new Uint8Array(this.blockLength),
      ];
      const cipher = create(
        `${this.name}-${isChained ? "cbc" : "ecb"}`,
        this.bytes,
        isChained ? last : null,
      );
      context = this.#contexts[index] = { cipher: cipher.setAutoPadding(false), last };
    }
    return context;
  }
}
