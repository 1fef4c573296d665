// A hash that goes on from an intermediate value, which OpenSSL cannot be given through Node. It
// sets protected members of noble's classes, so package.json names one version, and a test holds it.
import { md5, ripemd160, sha1 } from "@noble/hashes/legacy.js";
import { sha224, sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { type Accumulator, Hash } from "./digests.ts";
import { toInteger } from "./integers.ts";

interface MerkleDamgard extends Accumulator {
  readonly blockLen: number;
  readonly isLE: boolean;
  length: number;
  /** The state's own words, unless there is `set`. */
  get(): number[];
  set?(...words: number[]): void;
}

const RESUMABLE = new Map<Hash, { create(): unknown }>([
  [Hash.md5, md5],
  [Hash.ripemd160, ripemd160],
  [Hash.sha1, sha1],
  [Hash.sha224, sha224],
  [Hash.sha256, sha256],
  [Hash.sha384, sha384],
  [Hash.sha512, sha512],
]);

/** noble counts bits in a double. */
const MAX_COUNT = 2n ** 48n;

export function canResume(hash: Hash): boolean {
  return RESUMABLE.has(hash);
}

/** `state` is what `count` bytes have left, in the byte order of a digest. They are whole blocks. */
export function resumeHash(
  hash: Hash,
  state: Uint8Array,
  count: Uint8Array,
): Accumulator | undefined {
  const running = RESUMABLE.get(hash)?.create() as MerkleDamgard | undefined;
  const [words, length] = [running?.get() ?? [], toInteger(count)];
  if (running === undefined || state.length !== 4 * words.length) return undefined;
  if (length === 0n || length > MAX_COUNT || Number(length) % running.blockLen !== 0)
    return undefined;
  const view = new DataView(state.buffer, state.byteOffset);
  words.forEach((_, at) => (words[at] = view.getInt32(4 * at, running.isLE)));
  running.set?.(...words);
  running.length = Number(length);
  return running;
}
