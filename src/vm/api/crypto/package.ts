// javacardx.crypto. Java Card 3.1 and 3.2 added only constants to it.
import type { HeapObject } from "../../heap/object.ts";
import type { ApiPackage } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { nothing } from "../java-lang/package.ts";
import { abstract, createEngine } from "../security/engine.ts";
import { CryptoException } from "../security/exception.ts";
import { KEYED_STATE } from "../security/keyed-engine.ts";
import { oneShotMethods, openOneShot } from "../security/one-shot.ts";
import { aeadCipher } from "./aead.ts";
import { type CipherAlgorithm, CIPHERS } from "./algorithms.ts";
import { cipher } from "./cipher.ts";

function create(vm: Machine, algorithm: CipherAlgorithm, external: number): HeapObject {
  return createEngine(vm, algorithm.aead ? "AEADCipherImpl" : "CipherImpl", algorithm, external);
}

export const javacardxCrypto: ApiPackage = {
  aid: "A0000000620201",
  version: [1, 8],
  classes: [
    {
      token: 0,
      name: "KeyEncryption",
      isInterface: true,
      methods: { "0 getKeyCipher()LCipher;": "abstract", "1 setKeyCipher(LCipher;)V": "abstract" },
    },
    {
      token: 1,
      name: "Cipher",
      statics: {
        "0 getInstance(BZ)LCipher;": (vm, value: number, external: number) =>
          create(vm, CIPHERS.withValue(value), external),
        "1 <init>()V": nothing,
        "2 getInstance(BBZ)LCipher;": (vm, raw: number, padding: number, external: number) =>
          create(vm, CIPHERS.withParts(raw, padding), external),
      },
      methods: abstract(cipher),
    },
    { name: "CipherImpl", extends: "Cipher", ...KEYED_STATE, methods: cipher },
    {
      token: 2,
      name: "Cipher$OneShot",
      extends: "Cipher",
      ...KEYED_STATE,
      statics: {
        "0 open(BB)LCipher$OneShot;"(vm, raw: number, padding: number) {
          const algorithm = CIPHERS.withParts(raw, padding);
          // A OneShot is no AEADCipher, so its tag could not be had.
          if (algorithm.aead) throw CryptoException.NO_SUCH_ALGORITHM;
          return openOneShot(vm, "Cipher$OneShot", algorithm);
        },
      },
      methods: oneShotMethods(cipher, 8),
    },
    {
      token: 3,
      name: "AEADCipher",
      extends: "Cipher",
      statics: { "0 <init>()V": nothing },
      methods: abstract(aeadCipher),
    },
    { name: "AEADCipherImpl", extends: "AEADCipher", ...KEYED_STATE, methods: aeadCipher },
  ],
};
