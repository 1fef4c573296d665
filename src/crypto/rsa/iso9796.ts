// ISO/IEC 9796-2 scheme 1 with the one-byte trailer, as EMV uses it: the signature holds the start
// of the message.
import { concat, copy, NO_BYTES } from "../../platform/bytes.ts";
import { type Accumulator, type Hash, startHash } from "../digests.ts";

const Header = { Partial: 0x6a, Whole: 0x4a, Padded: 0x4b } as const;
const [FILLING, FILLING_END, TRAILER] = [0xbb, 0xba, 0xbc];

/** Its digest is the block to be signed, of `length` bytes. */
export function startIso9796(hash: Hash, length: number): Accumulator {
  const room = length - hash.length - 2;
  const whole = startHash(hash);
  // One byte more than fits tells that the message goes on.
  let start = NO_BYTES;
  return {
    update(part) {
      whole.update(part);
      if (start.length <= room) start = concat(start, copy(part, 0, room + 1 - start.length));
    },
    digest() {
      const digest = whole.digest();
      if (room < 0 || digest === undefined) return undefined;
      return concat(header(room - start.length), copy(start, 0, room), digest, TRAILER);
    },
  };
}

/** The part of the message that `block` holds. Undefined if it is not well formed. */
export function recoverIso9796(hash: Hash, block: Uint8Array): Uint8Array | undefined {
  const end = block.length - hash.length - 1;
  const isPadded = block[0] === Header.Padded;
  const last = isPadded ? block.findIndex((byte, at) => at > 0 && byte !== FILLING) : 0;
  const allowed: unknown[] = isPadded ? [FILLING_END] : [Header.Partial, Header.Whole];
  const isRight = allowed.includes(block[last]) && last < end && block.at(-1) === TRAILER;
  return isRight ? copy(block, last + 1, end) : undefined;
}

function header(spare: number): Uint8Array | number {
  if (spare <= 0) return spare < 0 ? Header.Partial : Header.Whole;
  return concat(Header.Padded, new Uint8Array(spare - 1).fill(FILLING), FILLING_END);
}
