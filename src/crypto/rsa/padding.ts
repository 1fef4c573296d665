// The encodings of RFC 8017. Node offers them only over a whole message, with its own randomness.
// Each function gives undefined for what does not fit or is not well formed.
import { concat, copy, equal, fromHex, NO_BYTES, uint } from "../../platform/bytes.ts";
import { digestOf, type Hash } from "../digests.ts";
import type { Random } from "../random.ts";
import { element, Tag } from "../x509-der.ts";

/** 7.2.1 and 9.2. */
export const BlockType = { Signature: 1, Encryption: 2 } as const;
const MIN_FILLING = 8;
const PSS_TRAILER = 0xbc;

/** 9.2, step 2. */
export function digestInfo(hash: Hash, digest: Uint8Array): Uint8Array {
  const oid = element(Tag.ObjectIdentifier, fromHex(hash.oid));
  const algorithm = element(Tag.Sequence, oid, element(Tag.Null));
  return element(Tag.Sequence, algorithm, element(Tag.OctetString, digest));
}

/** A block for encryption if `random` is given, and else one for a signature. */
export function padPkcs1(
  data: Uint8Array,
  length: number,
  random?: Random,
): Uint8Array | undefined {
  const count = length - data.length - 3;
  if (count < MIN_FILLING) return undefined;
  if (!random) return concat(0, BlockType.Signature, new Uint8Array(count).fill(0xff), 0, data);
  let filling = NO_BYTES;
  while (filling.length < count) {
    filling = concat(filling, random(count - filling.length)).filter((byte) => byte !== 0);
  }
  return concat(0, BlockType.Encryption, filling, 0, data);
}

export function unpadPkcs1(block: Uint8Array, type: number): Uint8Array | undefined {
  const end = block.indexOf(0, 2);
  const isFilled = type !== BlockType.Signature || copy(block, 2, end).every((b) => b === 0xff);
  const isRight = block[0] === 0 && block[1] === type && end >= 2 + MIN_FILLING && isFilled;
  return isRight ? copy(block, end + 1) : undefined;
}

/** 7.1.1, with an empty label. */
export function padOaep(
  hash: Hash,
  data: Uint8Array,
  length: number,
  random: Random,
): Uint8Array | undefined {
  const zeros = length - data.length - 2 * hash.length - 2;
  if (zeros < 0) return undefined;
  const seed = random(hash.length);
  const masked = mask(hash, seed, concat(digestOf(hash, NO_BYTES), new Uint8Array(zeros), 1, data));
  return concat(0, mask(hash, masked, seed), masked);
}

/** 7.1.2. */
export function unpadOaep(hash: Hash, block: Uint8Array): Uint8Array | undefined {
  const masked = copy(block, 1 + hash.length);
  const data = mask(hash, mask(hash, masked, copy(block, 1, 1 + hash.length)), masked);
  const hasLabel = equal(copy(data, 0, hash.length), digestOf(hash, NO_BYTES));
  const end = data.findIndex((byte, at) => at >= hash.length && byte !== 0);
  return block[0] === 0 && hasLabel && data[end] === 1 ? copy(data, end + 1) : undefined;
}

export interface BlockSize {
  readonly length: number;
  readonly modulusBits: number;
}

/** 9.1.1. */
export function padPss(
  hash: Hash,
  digest: Uint8Array,
  salt: Uint8Array,
  { length, modulusBits }: BlockSize,
): Uint8Array | undefined {
  const used = Math.ceil((modulusBits - 1) / 8);
  const zeros = used - hash.length - salt.length - 2;
  if (zeros < 0) return undefined;
  const seed = digestOf(hash, concat(new Uint8Array(8), digest, salt));
  const masked = mask(hash, seed, concat(new Uint8Array(zeros), 1, salt));
  masked[0] = (masked[0] ?? 0) & (0xff >> (8 * used - modulusBits + 1));
  return concat(new Uint8Array(length - used), masked, seed, PSS_TRAILER);
}

/** 9.1.2, by encoding again with the salt that `block` holds. */
export function isPss(
  hash: Hash,
  digest: Uint8Array,
  saltLength: number,
  size: BlockSize,
  block: Uint8Array,
): boolean {
  const start = size.length - Math.ceil((size.modulusBits - 1) / 8);
  const end = size.length - hash.length - 1;
  if (end - start <= saltLength) return false;
  const data = mask(hash, copy(block, end, -1), copy(block, start, end));
  const expected = padPss(hash, digest, copy(data, data.length - saltLength), size);
  return expected !== undefined && equal(expected, block);
}

/** `data` plus the output of MGF1 (B.2.1). */
function mask(hash: Hash, seed: Uint8Array, data: Uint8Array): Uint8Array {
  const stream = concat(
    ...Array.from({ length: Math.ceil(data.length / hash.length) }, (_, counter) =>
      digestOf(hash, concat(seed, uint(counter, 4))),
    ),
  );
  return data.map((byte, at) => byte ^ (stream[at] ?? 0));
}
