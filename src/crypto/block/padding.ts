// How a message becomes whole blocks.
import { copy, NO_BYTES } from "../../platform/bytes.ts";

export interface Padding {
  /** What follows a message of `length` bytes. Undefined if it cannot be padded. */
  filling(length: number, blockLength: number): Uint8Array | undefined;
  /** The message's bytes in the last block, if the padding tells them. -1 if it is wrong. */
  readonly kept?: (last: Uint8Array) => number;
}

/** From one byte to a block. */
const room = (length: number, blockLength: number): number => blockLength - (length % blockLength);

export const NO_PADDING: Padding = {
  filling: (length, blockLength) =>
    length > 0 && length % blockLength === 0 ? NO_BYTES : undefined,
};

/** ISO/IEC 9797-1 method 1: as few zeros as give a positive number of blocks. */
export const METHOD_1: Padding = {
  filling: (length, blockLength) =>
    NO_PADDING.filling(length, blockLength) ?? new Uint8Array(room(length, blockLength)),
};

/** ISO/IEC 9797-1 method 2. */
export const METHOD_2: Padding = {
  filling: (length, blockLength) => new Uint8Array(room(length, blockLength)).fill(0x80, 0, 1),
  kept(last) {
    const end = last.findLastIndex((byte) => byte !== 0);
    return last[end] === 0x80 ? end : -1;
  },
};

export const PKCS5: Padding = {
  filling(length, blockLength) {
    const count = room(length, blockLength);
    return new Uint8Array(count).fill(count);
  },
  kept(last) {
    const count = last.at(-1) ?? 0;
    const end = last.length - count;
    return count > 0 && end >= 0 && copy(last, end).every((byte) => byte === count) ? end : -1;
  },
};
