// How a message becomes whole blocks.
import { concat, copy } from "../../platform/bytes.ts";
import { pad } from "../aes.ts";

export interface Padding {
  /** `tail` is the message's end, from a block's start. Undefined if it cannot be padded. */
  add(tail: Uint8Array, blockLength: number, isEmpty: boolean): Uint8Array | undefined;
  /** The message's bytes in the last block, if the padding tells them. -1 if it is wrong. */
  readonly kept?: (last: Uint8Array) => number;
}

export const NO_PADDING: Padding = {
  add: (tail, blockLength, isEmpty) =>
    isEmpty || tail.length % blockLength !== 0 ? undefined : tail,
};

/** ISO/IEC 9797-1 method 1: as few zeros as give a positive number of blocks. */
export const METHOD_1: Padding = {
  add: (tail, blockLength, isEmpty) =>
    concat(tail, new Uint8Array(isEmpty ? blockLength : -tail.length & (blockLength - 1))),
};

/** ISO/IEC 9797-1 method 2. */
export const METHOD_2: Padding = {
  add: (tail, blockLength) => pad(tail, blockLength),
  kept(last) {
    const end = last.findLastIndex((byte) => byte !== 0);
    return last[end] === 0x80 ? end : -1;
  },
};

export const PKCS5: Padding = {
  add(tail, blockLength) {
    const count = blockLength - (tail.length % blockLength);
    return concat(tail, new Uint8Array(count).fill(count));
  },
  kept(last) {
    const count = last.at(-1) ?? 0;
    const end = last.length - count;
    return count > 0 && end >= 0 && copy(last, end).every((byte) => byte === count) ? end : -1;
  },
};
