// Signature and SignatureMessageRecovery.
import type { Accumulator } from "../../../crypto/digests.ts";
import { canResume } from "../../../crypto/resumed-hash.ts";
import { recoverIso9796 } from "../../../crypto/rsa/iso9796.ts";
import type { RsaKey } from "../../../crypto/rsa/key.ts";
import { equal, readUint } from "../../../platform/bytes.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Members, Native } from "../../link/api.ts";
import { Shape } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { checkRange } from "../arrays.ts";
import { nothing } from "../java-lang/package.ts";
import { resumed } from "./digests.ts";
import { abstract, createEngine, input, output, type Range } from "./engine.ts";
import { CryptoException, orThrow } from "./exception.ts";
import {
  checkKey,
  endMessage,
  initialize,
  KEYED_STATE,
  type Session,
  sessionOf,
  WRONG_PARAMETER,
} from "./keyed-engine.ts";
import { oneShotMethods, openOneShot } from "./one-shot.ts";
import { type SignatureAlgorithm, SIGNATURES } from "./signature-algorithms.ts";

const { ILLEGAL_USE, NO_SUCH_ALGORITHM } = CryptoException;
const BAD_MESSAGE = ILLEGAL_USE.because(
  "the message's length does not suit the algorithm and the key",
);
const BAD_HASH = ILLEGAL_USE.because("the algorithm takes no hash of that length from outside");
const NOT_BEGUN = ILLEGAL_USE.because("beginVerify has not been called");
const Mode = { Sign: 1, Verify: 2 } as const;

/** After `beginVerify`, it has the block that the signature held. */
type Running = Session<Accumulator & { readonly block?: Uint8Array }>;
/** Gives what is to be signed, and ends the message. */
type Source = (
  vm: Machine,
  algorithm: SignatureAlgorithm,
  session: Running,
  bytes: Uint8Array,
) => Uint8Array;

function init(
  vm: Machine,
  self: HeapObject,
  key: HeapObject,
  mode: number,
  parameter?: Uint8Array,
): void {
  const algorithm = SIGNATURES.of(self);
  const loaded = checkKey(vm, self, algorithm, key, mode);
  const { isSalted, ivLength } = algorithm;
  if (parameter && parameter.length !== (isSalted ? 2 : ivLength)) throw WRONG_PARAMETER;
  const setting = parameter && isSalted ? readUint(parameter) + 1 : 0;
  if (setting > 0 && setting > algorithm.length(loaded)) throw WRONG_PARAMETER;
  initialize(vm, self, { key, mode, setting, loaded, iv: parameter, operation: undefined });
}

const saltLength = ({ setting }: Running): number | undefined =>
  setting === 0 ? undefined : setting - 1;

function accumulate(
  algorithm: SignatureAlgorithm,
  session: Running,
  part: Uint8Array,
): Accumulator {
  const operation = (session.operation ??= algorithm.start(session.loaded, session.iv));
  operation.update(part);
  return operation;
}

const message: Source = (vm, algorithm, session, part) => {
  const digest = accumulate(algorithm, session, part).digest();
  endMessage(session);
  vm.spend(algorithm.work(session.loaded));
  return orThrow(digest, BAD_MESSAGE);
};

const givenHash: Source = (vm, algorithm, session, digest) => {
  const { hash } = algorithm;
  if (hash === undefined || (hash !== "none" && hash.length !== digest.length)) throw BAD_HASH;
  endMessage(session);
  if (hash === "none") return message(vm, algorithm, session, digest);
  vm.spend(algorithm.work(session.loaded));
  return digest;
};

function signer(source: Source): Native {
  return (
    vm,
    self: HeapObject,
    data: HeapObject,
    from: number,
    length: number,
    target: HeapObject,
    to: number,
  ) => {
    const [algorithm, session] = [SIGNATURES.of(self), sessionOf<Accumulator>(vm, self, Mode.Sign)];
    const digest = source(vm, algorithm, session, input(vm, data, from, length));
    const signature = algorithm.sign(session.loaded, digest, vm.card.random, saltLength(session));
    return output(vm, target, to, orThrow(signature, BAD_MESSAGE));
  };
}

function verifier(source: Source): Native {
  return (
    vm,
    self: HeapObject,
    data: HeapObject,
    from: number,
    length: number,
    ...range: Range
  ) => {
    const [algorithm, session] = [
      SIGNATURES.of(self),
      sessionOf<Accumulator>(vm, self, Mode.Verify),
    ];
    const [bytes, signature] = [input(vm, data, from, length), input(vm, ...range)];
    const digest = source(vm, algorithm, session, bytes);
    return algorithm.verify(session.loaded, digest, signature, saltLength(session));
  };
}

const part =
  (index: number): Native =>
  (_, self: HeapObject) =>
    SIGNATURES.of(self).parts?.[index];

const signature: Members = {
  "1 getAlgorithm()B": (_, self: HeapObject) => SIGNATURES.of(self).value,
  "2 getLength()S": (vm, self: HeapObject) =>
    SIGNATURES.of(self).length(sessionOf(vm, self).loaded),
  "3 init(LKey;B)V": (vm, self: HeapObject, key: HeapObject, mode: number) =>
    init(vm, self, key, mode),
  "4 init(LKey;B[BSS)V": (vm, self: HeapObject, key: HeapObject, mode: number, ...range: Range) =>
    init(vm, self, key, mode, input(vm, ...range)),
  "5 sign([BSS[BS)S": signer(message),
  "6 update([BSS)V"(vm, self: HeapObject, ...range: Range) {
    const [algorithm, session] = [SIGNATURES.of(self), sessionOf<Accumulator>(vm, self)];
    if (algorithm.recovery && session.mode === Mode.Verify && !session.operation) throw NOT_BEGUN;
    accumulate(algorithm, session, input(vm, ...range));
  },
  "7 verify([BSS[BSS)Z": verifier(message),
  "8 setInitialDigest([BSS[BSS)V"(vm, self: HeapObject, ...ranges: [...Range, ...Range]) {
    const { hash = "none" } = SIGNATURES.of(self);
    if (hash === "none" || !canResume(hash)) throw BAD_HASH;
    sessionOf(vm, self).operation = resumed(vm, hash, ...ranges);
  },
  "9 signPreComputedHash([BSS[BS)S": signer(givenHash),
  "10 verifyPreComputedHash([BSS[BSS)Z": verifier(givenHash),
  "11 getMessageDigestAlgorithm()B": part(0),
  "12 getCipherAlgorithm()B": part(1),
  "13 getPaddingAlgorithm()B": part(2),
};

function withoutRecovery(): never {
  throw ILLEGAL_USE.because("with message recovery, use the methods of SignatureMessageRecovery");
}

function recovered({ recovery }: SignatureAlgorithm, block: Uint8Array | undefined): Uint8Array {
  return orThrow(recovery && block && recoverIso9796(recovery, block), BAD_MESSAGE);
}

const recovering: Members = {
  "init(LKey;B[BSS)V": withoutRecovery,
  "sign([BSS[BS)S": withoutRecovery,
  "verify([BSS[BSS)Z": withoutRecovery,
  "beginVerify([BSS)S"(vm, self: HeapObject, buffer: HeapObject, offset: number, length: number) {
    const [algorithm, session] = [SIGNATURES.of(self), sessionOf<Accumulator>(vm, self)];
    if (session.mode !== Mode.Verify) throw ILLEGAL_USE;
    endMessage(session);
    vm.spend(algorithm.work(session.loaded));
    const block = (session.loaded as RsaKey).apply(input(vm, buffer, offset, length));
    const start = recovered(algorithm, block);
    Object.assign(accumulate(algorithm, session, start), { block });
    return output(vm, buffer, offset, start);
  },
  "sign([BSS[BS[SS)S"(
    vm,
    self: HeapObject,
    ...values: [...Range, HeapObject, number, HeapObject, number]
  ) {
    const [data, from, length, target, to, lengths, at] = values;
    const [algorithm, session] = [SIGNATURES.of(self), sessionOf<Accumulator>(vm, self, Mode.Sign)];
    checkRange(vm, lengths, at, 1, Shape.Shorts);
    const block = message(vm, algorithm, session, input(vm, data, from, length));
    const signed = orThrow(algorithm.sign(session.loaded, block, vm.card.random), BAD_MESSAGE);
    vm.heap.set(lengths, at, recovered(algorithm, block).length);
    return output(vm, target, to, signed);
  },
  "verify([BSS)Z"(vm, self: HeapObject, ...range: Range) {
    const session: Running = sessionOf(vm, self, Mode.Verify);
    const block = orThrow(session.operation?.block, NOT_BEGUN);
    return equal(message(vm, SIGNATURES.of(self), session, input(vm, ...range)), block);
  },
};

function create(vm: Machine, algorithm: SignatureAlgorithm, external: number): HeapObject {
  const className = algorithm.recovery ? "SignatureMessageRecoveryImpl" : "SignatureImpl";
  return createEngine(vm, className, algorithm, external);
}

export const signatureClasses: ApiClass[] = [
  {
    token: 15,
    name: "Signature",
    statics: {
      "0 getInstance(BZ)LSignature;": (vm, value: number, external: number) =>
        create(vm, SIGNATURES.withValue(value), external),
      "1 <init>()V": nothing,
      "2 getInstance(BBBZ)LSignature;": (
        vm,
        digest: number,
        cipher: number,
        padding: number,
        external: number,
      ) => create(vm, SIGNATURES.withParts(digest, cipher, padding), external),
    },
    methods: abstract(signature),
  },
  {
    token: 25,
    name: "SignatureMessageRecovery",
    isInterface: true,
    methods: {
      "0 init(LKey;B)V": "abstract",
      "1 beginVerify([BSS)S": "abstract",
      "2 sign([BSS[BS[SS)S": "abstract",
      "3 verify([BSS)Z": "abstract",
      "4 getAlgorithm()B": "abstract",
      "5 getLength()S": "abstract",
      "6 update([BSS)V": "abstract",
    },
  },
  { name: "SignatureImpl", extends: "Signature", ...KEYED_STATE, methods: signature },
  {
    name: "SignatureMessageRecoveryImpl",
    extends: "SignatureImpl",
    implements: ["SignatureMessageRecovery"],
    methods: recovering,
  },
  {
    token: 33,
    name: "Signature$OneShot",
    extends: "Signature",
    ...KEYED_STATE,
    statics: {
      "0 open(BBB)LSignature$OneShot;"(vm, ...parts: number[]) {
        const algorithm = SIGNATURES.withParts(...parts);
        if (algorithm.recovery) throw NO_SUCH_ALGORITHM;
        return openOneShot(vm, "Signature$OneShot", algorithm);
      },
    },
    methods: oneShotMethods(signature, 14),
  },
];
