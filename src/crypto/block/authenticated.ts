// GCM and CCM as a card has them: plaintext comes out at once, and the tag is asked for afterwards.
import { type CipherGCM, type CipherGCMTypes, createCipheriv } from "node:crypto";
import { concat, NO_BYTES, uint } from "../../platform/bytes.ts";
import { BLOCK, ZERO_BLOCK } from "../aes.ts";
import type { Accumulator } from "../digests.ts";
import type { BlockKey } from "./key.ts";
import { cbcMac } from "./macs.ts";
import { type CipherStream, counterMode } from "./modes.ts";
import { METHOD_1 } from "./padding.ts";

export interface AuthenticatedStream extends CipherStream {
  /** Whether the message has begun, after which no associated data may come. */
  readonly hasBegun: boolean;
  readonly tagLengths: readonly number[];
  /** Once `finish` has passed. A shorter tag is its start. */
  readonly tag: Uint8Array | undefined;
  /** False if that is more than was announced. */
  associate(part: Uint8Array): boolean;
}

/** The longest that OpenSSL takes. */
export const MAX_GCM_IV = 128;

/** NIST SP 800-38D. */
export class Gcm implements AuthenticatedStream {
  hasBegun = false;
  tag: Uint8Array | undefined;
  readonly tagLengths = [4, 8, 12, 13, 14, 15, 16];
  readonly #sealer: CipherGCM;
  /** OpenSSL's decryption would not tell the tag. Encrypting twice gives the plaintext, and then it. */
  readonly #opener: CipherGCM | undefined;

  constructor(key: BlockKey, encrypt: boolean, iv: Uint8Array) {
    const name = `${key.name}-gcm` as CipherGCMTypes;
    this.#sealer = createCipheriv(name, key.bytes, iv);
    this.#opener = encrypt ? undefined : createCipheriv(name, key.bytes, iv);
  }

  associate(part: Uint8Array): boolean {
    this.#sealer.setAAD(part);
    return true;
  }

  update(part: Uint8Array): Uint8Array {
    if (part.length === 0) return part;
    this.hasBegun = true;
    const opened = this.#opener?.update(part);
    const sealed = this.#sealer.update(opened ?? part);
    return opened ?? sealed;
  }

  finish(part: Uint8Array): Uint8Array {
    const output = this.update(part);
    this.#sealer.final();
    this.tag = this.#sealer.getAuthTag();
    return output;
  }
}

export interface CcmLengths {
  readonly associated: number;
  readonly message: number;
  readonly tag: number;
}

/** RFC 3610, for lengths below 2^15. OpenSSL's takes the message only in one piece. */
export class Ccm implements AuthenticatedStream {
  hasBegun = false;
  tag: Uint8Array | undefined;
  readonly tagLengths: readonly number[];
  readonly #encrypt: boolean;
  readonly #mac: Accumulator;
  readonly #counter: CipherStream;
  readonly #tagMask: Uint8Array;
  /** The zeros that end the associated data. */
  readonly #filling: Uint8Array;
  readonly #left: { associated: number; message: number };

  static accepts(nonce: Uint8Array, { associated, message, tag }: CcmLengths): boolean {
    const isTag = tag >= 4 && tag <= BLOCK && tag % 2 === 0;
    return isTag && nonce.length >= 7 && nonce.length <= 13 && associated >= 0 && message >= 0;
  }

  constructor(key: BlockKey, encrypt: boolean, nonce: Uint8Array, lengths: CcmLengths) {
    const { associated, message, tag } = lengths;
    const width = BLOCK - 1 - nonce.length;
    const flags = (associated > 0 ? 0x40 : 0) | ((tag / 2 - 1) << 3) | (width - 1);
    this.tagLengths = [tag];
    this.#encrypt = encrypt;
    this.#left = { associated, message };
    this.#filling = new Uint8Array(-(2 + associated) & (BLOCK - 1));
    this.#mac = cbcMac(key, METHOD_1, ZERO_BLOCK);
    this.#mac.update(concat(flags, nonce, uint(message, width)));
    if (associated > 0) this.#mac.update(uint(associated, 2));
    this.#counter = counterMode(key, concat(width - 1, nonce, new Uint8Array(width)));
    this.#tagMask = this.#counter.update(ZERO_BLOCK) ?? NO_BYTES;
  }

  associate(part: Uint8Array): boolean {
    if (part.length > this.#left.associated) return false;
    this.#left.associated -= part.length;
    this.#mac.update(part);
    if (part.length > 0 && this.#left.associated === 0) this.#mac.update(this.#filling);
    return true;
  }

  update(part: Uint8Array): Uint8Array | undefined {
    if (this.#left.associated > 0 || part.length > this.#left.message) return undefined;
    this.hasBegun ||= part.length > 0;
    this.#left.message -= part.length;
    const output = this.#counter.update(part) ?? NO_BYTES;
    this.#mac.update(this.#encrypt ? part : output);
    return output;
  }

  finish(part: Uint8Array): Uint8Array | undefined {
    const output = part.length === this.#left.message ? this.update(part) : undefined;
    if (output) this.tag = this.#mac.digest()?.map((byte, at) => byte ^ (this.#tagMask[at] ?? 0));
    return output;
  }
}
