// The MACs that are built on CBC, over a message that comes in parts.
import { concat, copy, NO_BYTES } from "../../platform/bytes.ts";
import { BLOCK, ZERO_BLOCK } from "../aes.ts";
import { DES_BLOCK } from "../des.ts";
import type { Accumulator } from "../digests.ts";
import { BlockKey } from "./key.ts";
import type { Padding } from "./padding.ts";

/** ISO/IEC 9797-1 MAC algorithm 1. */
export function cbcMac(key: BlockKey, padding: Padding, iv: Uint8Array): Accumulator {
  return paddedMac(key, key, padding, iv);
}

/** ISO/IEC 9797-1 MAC algorithm 3: single DES, and triple DES on the last block only. */
export function retailMac(key: BlockKey, padding: Padding, iv: Uint8Array): Accumulator {
  return paddedMac(BlockKey.des(copy(key.bytes, 0, DES_BLOCK)), key, padding, iv);
}

/** NIST SP 800-38B, with AES. */
export function cmac(key: BlockKey): Accumulator {
  return chain(key, ZERO_BLOCK, (value, tail) =>
    // CBC would add the chaining value to the next block.
    key.expanded.cmac(tail.map((byte, at) => (at < BLOCK ? byte ^ (value[at] ?? 0) : byte))),
  );
}

function paddedMac(key: BlockKey, last: BlockKey, padding: Padding, iv: Uint8Array): Accumulator {
  return chain(key, iv, (value, tail) => {
    const padded = padding.add(tail, key.blockLength, tail.length === 0);
    if (padded === undefined) return undefined;
    const end = padded.length - key.blockLength;
    return last.run(true, advance(key, value, copy(padded, 0, end)), copy(padded, end));
  });
}

/** `finish` gets the chaining value, and more than a block of the message if there is as much. */
function chain(
  key: BlockKey,
  iv: Uint8Array,
  finish: (value: Uint8Array, tail: Uint8Array) => Uint8Array | undefined,
): Accumulator {
  let [value, tail] = [iv, NO_BYTES];
  return {
    update(part) {
      const data = concat(tail, part);
      const end = Math.max(0, data.length - key.blockLength - 1) & -key.blockLength;
      value = advance(key, value, copy(data, 0, end));
      tail = copy(data, end);
    },
    digest: () => finish(value, tail),
  };
}

function advance(key: BlockKey, value: Uint8Array, blocks: Uint8Array): Uint8Array {
  if (blocks.length === 0) return value;
  return copy(key.run(true, value, blocks), blocks.length - key.blockLength);
}
