// MessageDigest, InitializedMessageDigest and Checksum: the engines without a key.
import { type Crc, CRC16, CRC32, startCrc } from "../../../crypto/crc.ts";
import { type Accumulator, Hash, startHash } from "../../../crypto/digests.ts";
import { canResume, resumeHash } from "../../../crypto/resumed-hash.ts";
import { NO_BYTES } from "../../../platform/bytes.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Members, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { nothing } from "../java-lang/package.ts";
import {
  abstract,
  type Algorithm,
  checkAccess,
  createEngine,
  ENGINE_STATE,
  input,
  output,
  type Range,
  Table,
} from "./engine.ts";
import { CryptoException, orThrow } from "./exception.ts";
import { oneShotMethods, openOneShot } from "./one-shot.ts";

const { ILLEGAL_USE, ILLEGAL_VALUE, NO_SUCH_ALGORITHM } = CryptoException;
const BAD_STATE = ILLEGAL_VALUE.because(
  "the intermediate hash or its count of bytes does not suit",
);

export interface DigestAlgorithm extends Algorithm {
  readonly hash: Hash;
}

export const DIGESTS = new Table<DigestAlgorithm>([
  { name: "ALG_SHA", value: 1, hash: Hash.sha1 },
  { name: "ALG_MD5", value: 2, hash: Hash.md5 },
  { name: "ALG_RIPEMD160", value: 3, hash: Hash.ripemd160 },
  { name: "ALG_SHA_256", value: 4, hash: Hash.sha256 },
  { name: "ALG_SHA_384", value: 5, hash: Hash.sha384 },
  { name: "ALG_SHA_512", value: 6, hash: Hash.sha512 },
  { name: "ALG_SHA_224", value: 7, hash: Hash.sha224 },
  { name: "ALG_SHA3_224", value: 8, hash: Hash.sha3_224 },
  { name: "ALG_SHA3_256", value: 9, hash: Hash.sha3_256 },
  { name: "ALG_SHA3_384", value: 10, hash: Hash.sha3_384 },
  { name: "ALG_SHA3_512", value: 11, hash: Hash.sha3_512 },
]);

export const CHECKSUMS = new Table<Algorithm & { readonly crc: Crc }>([
  { name: "ALG_ISO3309_CRC16", value: 1, crc: CRC16 },
  { name: "ALG_ISO3309_CRC32", value: 2, crc: CRC32 },
]);

/** The arguments of `setInitialDigest`. */
export function resumed(vm: Machine, hash: Hash, ...ranges: [...Range, ...Range]): Accumulator {
  const [state, stateAt, stateLength, count, countAt, countLength] = ranges;
  const given = [
    input(vm, state, stateAt, stateLength),
    input(vm, count, countAt, countLength),
  ] as const;
  return orThrow(resumeHash(hash, ...given), BAD_STATE);
}

function restart(vm: Machine, self: HeapObject, from?: Accumulator): void {
  checkAccess(vm, self);
  vm.session.set(self, from);
}

function accumulating(
  start: (self: HeapObject) => Accumulator,
): Record<"update" | "doFinal", Native> {
  const update = (vm: Machine, self: HeapObject, ...range: Range): Accumulator => {
    const running = (vm.session.get(self) as Accumulator | undefined) ?? start(self);
    restart(vm, self, running);
    running.update(input(vm, ...range));
    return running;
  };
  const doFinal = (
    vm: Machine,
    self: HeapObject,
    ...values: [...Range, HeapObject, number]
  ): number => {
    const [source, from, length, target, to] = values;
    const digest = update(vm, self, source, from, length).digest();
    restart(vm, self);
    return output(vm, target, to, orThrow(digest, ILLEGAL_USE));
  };
  return { update, doFinal };
}

const hashing = accumulating((self) => startHash(DIGESTS.of(self).hash));
const summing = accumulating((self) => startCrc(CHECKSUMS.of(self).crc, NO_BYTES));

const digest: Members = {
  "1 doFinal([BSS[BS)S": hashing.doFinal,
  "2 getAlgorithm()B": (_, self: HeapObject) => DIGESTS.of(self).value,
  "3 getLength()B": (_, self: HeapObject) => DIGESTS.of(self).hash.length,
  "4 reset()V": (vm, self: HeapObject) => restart(vm, self),
  "5 update([BSS)V": hashing.update,
};

const initializedDigest: Members = {
  ...digest,
  "6 setInitialDigest([BSS[BSS)V": (vm, self: HeapObject, ...ranges: [...Range, ...Range]) =>
    restart(vm, self, resumed(vm, DIGESTS.of(self).hash, ...ranges)),
};

const checksum: Members = {
  "1 init([BSS)V"(vm, self: HeapObject, ...range: Range) {
    const [{ crc }, initial] = [CHECKSUMS.of(self), input(vm, ...range)];
    if (initial.length !== crc.length) throw ILLEGAL_VALUE;
    restart(vm, self, startCrc(crc, initial));
  },
  "2 getAlgorithm()B": (_, self: HeapObject) => CHECKSUMS.of(self).value,
  "3 doFinal([BSS[BS)S": summing.doFinal,
  "4 update([BSS)V": summing.update,
};

function resumable(value: number): DigestAlgorithm {
  const algorithm = DIGESTS.withValue(value);
  if (!canResume(algorithm.hash)) throw NO_SUCH_ALGORITHM;
  return algorithm;
}

/** 3.1 added it, so it stands after each class's older methods. */
const intermediate = (token: number): Members => ({
  [`${token} doIntermediateMessageDigest([BS)S`]: "lacking",
});

export const digestClasses: ApiClass[] = [
  {
    token: 11,
    name: "MessageDigest",
    statics: {
      "0 getInstance(BZ)LMessageDigest;": (vm, value: number, external: number) =>
        createEngine(vm, "MessageDigestImpl", DIGESTS.withValue(value), external),
      "1 <init>()V": nothing,
      "2 getInitializedMessageDigestInstance(BZ)LInitializedMessageDigest;": (
        vm,
        value: number,
        external: number,
      ) => createEngine(vm, "InitializedMessageDigestImpl", resumable(value), external),
      "3 isIntermediateMessageDigestSupported(B)Z": "lacking",
    },
    methods: { ...abstract(digest), ...intermediate(6) },
  },
  { name: "MessageDigestImpl", extends: "MessageDigest", ...ENGINE_STATE, methods: digest },
  {
    token: 30,
    name: "MessageDigest$OneShot",
    extends: "MessageDigest",
    ...ENGINE_STATE,
    statics: {
      "0 open(B)LMessageDigest$OneShot;": (vm, value: number) =>
        openOneShot(vm, "MessageDigest$OneShot", DIGESTS.withValue(value)),
    },
    methods: { ...oneShotMethods(digest, 6), ...intermediate(7) },
  },
  {
    token: 26,
    name: "InitializedMessageDigest",
    extends: "MessageDigest",
    statics: { "0 <init>()V": nothing },
    methods: { ...abstract(initializedDigest), ...intermediate(7) },
  },
  {
    name: "InitializedMessageDigestImpl",
    extends: "InitializedMessageDigest",
    ...ENGINE_STATE,
    methods: initializedDigest,
  },
  {
    token: 31,
    name: "InitializedMessageDigest$OneShot",
    extends: "InitializedMessageDigest",
    ...ENGINE_STATE,
    statics: {
      "0 open(B)LInitializedMessageDigest$OneShot;": (vm, value: number) =>
        openOneShot(vm, "InitializedMessageDigest$OneShot", resumable(value)),
    },
    methods: { ...oneShotMethods(initializedDigest, 7), ...intermediate(8) },
  },
  {
    token: 21,
    name: "Checksum",
    statics: {
      "0 getInstance(BZ)LChecksum;": (vm, value: number, external: number) =>
        createEngine(vm, "ChecksumImpl", CHECKSUMS.withValue(value), external),
      "1 <init>()V": nothing,
    },
    methods: abstract(checksum),
  },
  { name: "ChecksumImpl", extends: "Checksum", ...ENGINE_STATE, methods: checksum },
];
