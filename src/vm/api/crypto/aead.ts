// The methods that AEADCipher adds to those of Cipher.
import { type AuthenticatedStream, Ccm } from "../../../crypto/block/authenticated.ts";
import type { BlockKey } from "../../../crypto/block/key.ts";
import { copy, equal } from "../../../platform/bytes.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { Members } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { input, output, type Range } from "../security/engine.ts";
import { CryptoException } from "../security/exception.ts";
import { checkKey, initialize, sessionOf, WRONG_PARAMETER } from "../security/keyed-engine.ts";
import { CIPHERS } from "./algorithms.ts";
import { cipher, Mode, type Running, streamOf } from "./cipher.ts";

const { ILLEGAL_USE, ILLEGAL_VALUE, INVALID_INIT } = CryptoException;
const ONLINE = INVALID_INIT.because("GCM takes no lengths: use an init of Cipher");
const TOO_LATE = ILLEGAL_USE.because("associated data must come before the message");
const TOO_MUCH = ILLEGAL_VALUE.because("there is more associated data than init announced");
const NO_TAG = ILLEGAL_USE.because(
  "a tag is retrieved after encrypting, and verified after decrypting, with doFinal",
);
const BAD_TAG_LENGTH = ILLEGAL_VALUE.because("the algorithm has no tag of that length");

function tagOf(vm: Machine, self: HeapObject, mode: number, length: number): Uint8Array {
  const session = vm.session.get(self) as Running | undefined;
  const ended = session?.ended as AuthenticatedStream | undefined;
  if (ended?.tag === undefined || sessionOf(vm, self).mode !== mode) throw NO_TAG;
  if (!ended.tagLengths.includes(length)) throw BAD_TAG_LENGTH;
  return copy(ended.tag, 0, length);
}

export const aeadCipher: Members = {
  ...cipher,
  "8 init(LKey;B[BSSSSS)V"(
    vm,
    self: HeapObject,
    key: HeapObject,
    mode: number,
    ...values: [...Range, number, number, number]
  ) {
    const [source, offset, length, associated, message, tag] = values;
    const algorithm = CIPHERS.of(self);
    if (algorithm.aead !== "offline") throw ONLINE;
    const loaded = checkKey(vm, self, algorithm, key, mode) as BlockKey;
    const [nonce, lengths] = [input(vm, source, offset, length), { associated, message, tag }];
    if (!Ccm.accepts(nonce, lengths)) throw WRONG_PARAMETER;
    const operation = new Ccm(loaded, mode === Mode.Encrypt, nonce, lengths);
    initialize(vm, self, { key, mode, setting: 0, loaded, iv: undefined, operation });
  },
  "9 updateAAD([BSS)V"(vm, self: HeapObject, ...range: Range) {
    const [session, part] = [sessionOf<AuthenticatedStream>(vm, self), input(vm, ...range)];
    const stream = streamOf(vm, self, session) as AuthenticatedStream;
    if (stream.hasBegun) throw TOO_LATE;
    if (!stream.associate(part)) throw TOO_MUCH;
  },
  "10 retrieveTag([BSS)S": (
    vm,
    self: HeapObject,
    target: HeapObject,
    offset: number,
    length: number,
  ) => output(vm, target, offset, tagOf(vm, self, Mode.Encrypt, length)),
  "11 verifyTag([BSSS)Z"(
    vm,
    self: HeapObject,
    source: HeapObject,
    offset: number,
    length: number,
    required: number,
  ) {
    const tag = tagOf(vm, self, Mode.Decrypt, required);
    return equal(tag, copy(input(vm, source, offset, length), 0, required));
  },
};
