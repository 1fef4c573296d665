// The methods of Cipher.
import type { CipherStream } from "../../../crypto/block/modes.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { Members, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { input, output } from "../security/engine.ts";
import { CryptoException, orThrow } from "../security/exception.ts";
import {
  checkKey,
  endMessage,
  initialize,
  type Session,
  sessionOf,
  WRONG_PARAMETER,
} from "../security/keyed-engine.ts";
import { CIPHERS, NEEDS_LENGTHS } from "./algorithms.ts";

export const Mode = { Decrypt: 1, Encrypt: 2 } as const;

const BAD_MESSAGE = CryptoException.ILLEGAL_USE.because(
  "the message's length, value or padding does not suit the algorithm and the key",
);

export interface Running extends Session<CipherStream> {
  /** The message that `doFinal` has ended, until the next begins. Its tag may still be asked for. */
  ended?: CipherStream | undefined;
}

function init(vm: Machine, self: HeapObject, key: HeapObject, mode: number, iv?: Uint8Array): void {
  const algorithm = CIPHERS.of(self);
  if (algorithm.aead === "offline") throw NEEDS_LENGTHS;
  const loaded = checkKey(vm, self, algorithm, key, mode);
  if (iv !== undefined) {
    const [least, most] = orThrow(algorithm.ivLengths, WRONG_PARAMETER);
    if (iv.length < least || iv.length > most) throw WRONG_PARAMETER;
  }
  initialize(vm, self, { key, mode, setting: 0, loaded, iv, operation: undefined });
}

/** The message that is under way, or a new one. */
export function streamOf(vm: Machine, self: HeapObject, session: Running): CipherStream {
  const { loaded, mode, iv } = session;
  session.operation ??= CIPHERS.of(self).start(loaded, mode === Mode.Encrypt, iv, vm);
  session.ended = undefined;
  return session.operation;
}

function transformer(isFinal: boolean): Native {
  return (
    vm,
    self: HeapObject,
    source: HeapObject,
    from: number,
    length: number,
    target: HeapObject,
    to: number,
  ) => {
    const session: Running = sessionOf(vm, self);
    const part = input(vm, source, from, length);
    if (!isFinal && length === 0) return 0;
    const stream = streamOf(vm, self, session);
    const result = isFinal ? stream.finish(part) : stream.update(part);
    if (isFinal || result === undefined) endMessage(session);
    if (isFinal) session.ended = stream;
    return output(vm, target, to, orThrow(result, BAD_MESSAGE));
  };
}

export const cipher: Members = {
  "1 doFinal([BSS[BS)S": transformer(true),
  "2 getAlgorithm()B": (_, self: HeapObject) => CIPHERS.of(self).value,
  "3 init(LKey;B)V": (vm, self: HeapObject, key: HeapObject, mode: number) =>
    init(vm, self, key, mode),
  "4 init(LKey;B[BSS)V": (
    vm,
    self: HeapObject,
    key: HeapObject,
    mode: number,
    iv: HeapObject,
    offset: number,
    length: number,
  ) => init(vm, self, key, mode, input(vm, iv, offset, length)),
  "5 update([BSS[BS)S": transformer(false),
  "6 getCipherAlgorithm()B": (_, self: HeapObject) => CIPHERS.of(self).parts?.[0],
  "7 getPaddingAlgorithm()B": (_, self: HeapObject) => CIPHERS.of(self).parts?.[1],
};
