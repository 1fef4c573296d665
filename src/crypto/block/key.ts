// A key of AES, DES or triple DES, for ECB and CBC over whole blocks.
import { createCipheriv, createDecipheriv } from "node:crypto";
import { concat, copy } from "../../platform/bytes.ts";
import { AesKey, BLOCK, ZERO_BLOCK } from "../aes.ts";
import { DES_BLOCK } from "../des.ts";

/** Beyond this many bytes, OpenSSL's speed outweighs the cost of calling it. */
const SHORT = 192;

export class BlockKey {
  readonly bytes: Uint8Array;
  readonly blockLength: number;
  /** OpenSSL's, without the mode. */
  readonly name: string;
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
    const create = encrypt ? createCipheriv : createDecipheriv;
    const cipher = create(`${this.name}-${iv ? "cbc" : "ecb"}`, this.bytes, iv ?? null);
    return cipher.setAutoPadding(false).update(blocks);
  }
}
