// The MACs that are built on CBC, over a message that comes in parts.
import { concat, copy } from "../../platform/bytes.ts";
import { BLOCK, ZERO_BLOCK } from "../aes.ts";
import { DES_BLOCK } from "../des.ts";
import type { Accumulator } from "../digests.ts";
import { BlockKey } from "./key.ts";
import type { Padding } from "./padding.ts";

/** So many bytes may wait, since most messages end before that and are then done in one go. */
const MAX_WAITING = 256;

/** It gets the chaining value, and the message's end: more than a block if there is as much. */
type Finish = (key: BlockKey, value: Uint8Array, rest: Uint8Array[]) => Uint8Array;

/** ISO/IEC 9797-1 MAC algorithm 1. */
export function cbcMac(key: BlockKey, padding: Padding, iv: Uint8Array): Accumulator {
  return new Chain(key, iv, padding, lastBlock);
}

/** ISO/IEC 9797-1 MAC algorithm 3: single DES, and triple DES on the last block only. */
export function retailMac(key: BlockKey, padding: Padding, iv: Uint8Array): Accumulator {
  return new Chain(
    BlockKey.des(copy(key.bytes, 0, DES_BLOCK)),
    iv,
    padding,
    (single, value, rest) => {
      const blocks = concat(...rest);
      const before =
        blocks.length > DES_BLOCK ? lastBlock(single, value, [copy(blocks, 0, -DES_BLOCK)]) : value;
      return key.run(true, before, copy(blocks, -DES_BLOCK));
    },
  );
}

/** NIST SP 800-38B, with AES. */
export function cmac(key: BlockKey): Accumulator {
  return new Chain(key, ZERO_BLOCK, undefined, ({ expanded }, value, rest) => {
    if (value === ZERO_BLOCK) return expanded.cmac(...rest);
    // CBC would add the chaining value to the next block.
    return expanded.cmac(concat(...rest).map((byte, at) => byte ^ (value[at] ?? 0)));
  });
}

const lastBlock: Finish = (key, value, rest) =>
  key.blockLength === BLOCK
    ? key.expanded.cbcMac(value, rest)
    : copy(key.run(true, value, concat(...rest)), -key.blockLength);

/** It keeps the parts that it is given, so they must not change. */
class Chain implements Accumulator {
  readonly #key: BlockKey;
  readonly #padding: Padding | undefined;
  readonly #finish: Finish;
  #value: Uint8Array;
  #waiting: Uint8Array[] = [];
  #length = 0;

  constructor(key: BlockKey, iv: Uint8Array, padding: Padding | undefined, finish: Finish) {
    this.#padding = padding;
    this.#key = key;
    this.#value = iv;
    this.#finish = finish;
  }

  update(part: Uint8Array): void {
    if (part.length > 0) this.#waiting.push(part);
    this.#length += part.length;
    if (this.#length <= MAX_WAITING) return;
    const [data, { blockLength }] = [concat(...this.#waiting), this.#key];
    const end = (data.length - blockLength - 1) & -blockLength;
    this.#value = copy(this.#key.run(true, this.#value, copy(data, 0, end)), -blockLength);
    this.#waiting = [copy(data, end)];
    this.#length -= end;
  }

  digest(): Uint8Array | undefined {
    if (this.#padding !== undefined) {
      const filling = this.#padding.filling(this.#length, this.#key.blockLength);
      if (filling === undefined) return undefined;
      this.#waiting.push(filling);
    }
    return this.#finish(this.#key, this.#value, this.#waiting);
  }
}
