// ECB, CBC and CTR over a message that comes in parts.
import { createCipheriv } from "node:crypto";
import { concat, copy, NO_BYTES } from "../../platform/bytes.ts";
import type { BlockKey } from "./key.ts";
import type { Padding } from "./padding.ts";

/** Each method gives the output so far, or undefined if the message does not suit. */
export interface CipherStream {
  update(part: Uint8Array): Uint8Array | undefined;
  finish(part: Uint8Array): Uint8Array | undefined;
}

/** CBC, or ECB if there is no `iv`. */
export class BlockStream implements CipherStream {
  readonly #key: BlockKey;
  readonly #encrypt: boolean;
  readonly #padding: Padding;
  #iv: Uint8Array | undefined;
  #waiting = NO_BYTES;
  #length = 0;

  constructor(key: BlockKey, encrypt: boolean, padding: Padding, iv?: Uint8Array) {
    this.#key = key;
    this.#encrypt = encrypt;
    this.#padding = padding;
    this.#iv = iv;
  }

  update(part: Uint8Array): Uint8Array {
    const { blockLength } = this.#key;
    const data = this.#take(part);
    // The last block waits if it may turn out to hold padding.
    const held = !this.#encrypt && this.#padding.kept ? 1 : 0;
    const end = Math.max(0, data.length - held) & -blockLength;
    const input = copy(data, 0, end);
    const output = this.#key.run(this.#encrypt, this.#iv, input);
    this.#waiting = copy(data, end);
    if (this.#iv && end > 0) this.#iv = copy(this.#encrypt ? output : input, end - blockLength);
    return output;
  }

  finish(part: Uint8Array): Uint8Array | undefined {
    const { blockLength } = this.#key;
    const data = this.#take(part);
    if (this.#encrypt) {
      const filling = this.#padding.filling(this.#length, blockLength);
      return filling && this.#key.run(true, this.#iv, join(data, filling));
    }
    if (this.#length === 0 || data.length % blockLength !== 0) return undefined;
    const padded = this.#key.run(false, this.#iv, data);
    if (this.#padding.kept === undefined) return padded;
    const last = padded.length - blockLength;
    const kept = this.#padding.kept(copy(padded, last));
    return kept < 0 ? undefined : copy(padded, 0, last + kept);
  }

  #take(part: Uint8Array): Uint8Array {
    this.#length += part.length;
    return join(this.#waiting, part);
  }
}

/** Without a copy where that is possible. */
function join(first: Uint8Array, second: Uint8Array): Uint8Array {
  if (first.length === 0) return second;
  return second.length === 0 ? first : concat(first, second);
}

/** NIST SP 800-38A 6.5, with all of the block as the counter. */
export function counterMode(key: BlockKey, counter: Uint8Array): CipherStream {
  const cipher = createCipheriv(`${key.name}-ctr`, key.bytes, counter);
  const update = (part: Uint8Array): Uint8Array => cipher.update(part);
  return { update, finish: update };
}
