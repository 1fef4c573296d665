// Each combination of cipher and padding that Cipher offers.
import { ZERO_BLOCK } from "../../../crypto/aes.ts";
import { Gcm, MAX_GCM_IV } from "../../../crypto/block/authenticated.ts";
import type { BlockKey } from "../../../crypto/block/key.ts";
import { BlockStream, type CipherStream, counterMode } from "../../../crypto/block/modes.ts";
import type { Padding } from "../../../crypto/block/padding.ts";
import { Hash } from "../../../crypto/digests.ts";
import type { Random } from "../../../crypto/random.ts";
import type { RsaKey } from "../../../crypto/rsa/key.ts";
import {
  BlockType,
  padOaep,
  padPkcs1,
  unpadOaep,
  unpadPkcs1,
} from "../../../crypto/rsa/padding.ts";
import { concat, NO_BYTES } from "../../../platform/bytes.ts";
import type { Machine } from "../../machine.ts";
import { Table } from "../security/engine.ts";
import { CryptoException } from "../security/exception.ts";
import * as Kind from "../security/key-kinds.ts";
import type { KeyedAlgorithm } from "../security/keyed-engine.ts";
import { BLOCK_PADDINGS, Pad } from "../security/paddings.ts";

interface Scheme<Key = unknown> extends Pick<KeyedAlgorithm<Key>, "keys"> {
  readonly ivLengths?: readonly [least: number, most: number];
  /** An offline mode must be told all lengths first. */
  readonly aead?: "online" | "offline";
  start(key: Key, encrypt: boolean, iv: Uint8Array | undefined, vm: Machine): CipherStream;
}

export type CipherAlgorithm = KeyedAlgorithm & Scheme;

export const NEEDS_LENGTHS = CryptoException.INVALID_INIT.because(
  "CCM needs the init that takes a nonce and lengths, before each message",
);

/** The CIPHER constants. That of CTR is from 3.1. */
const Cipher = {
  AES_CBC: 1,
  AES_ECB: 2,
  DES_CBC: 3,
  DES_ECB: 4,
  RSA: 7,
  AES_CTR: 8,
  AES_GCM: -15,
  AES_CCM: -14,
} as const;

/** The ALG constants, by the cipher and padding that each stands for. */
const CONSTANTS: Record<string, readonly [name: string, value: number]> = {
  "DES_CBC NOPAD": ["DES_CBC_NOPAD", 1],
  "DES_CBC ISO9797_M1": ["DES_CBC_ISO9797_M1", 2],
  "DES_CBC ISO9797_M2": ["DES_CBC_ISO9797_M2", 3],
  "DES_CBC PKCS5": ["DES_CBC_PKCS5", 4],
  "DES_ECB NOPAD": ["DES_ECB_NOPAD", 5],
  "DES_ECB ISO9797_M1": ["DES_ECB_ISO9797_M1", 6],
  "DES_ECB ISO9797_M2": ["DES_ECB_ISO9797_M2", 7],
  "DES_ECB PKCS5": ["DES_ECB_PKCS5", 8],
  "RSA PKCS1": ["RSA_PKCS1", 10],
  "RSA NOPAD": ["RSA_NOPAD", 12],
  "AES_CBC NOPAD": ["AES_BLOCK_128_CBC_NOPAD", 13],
  "AES_ECB NOPAD": ["AES_BLOCK_128_ECB_NOPAD", 14],
  "RSA PKCS1_OAEP": ["RSA_PKCS1_OAEP", 15],
  "AES_CBC ISO9797_M1": ["AES_CBC_ISO9797_M1", 22],
  "AES_CBC ISO9797_M2": ["AES_CBC_ISO9797_M2", 23],
  "AES_CBC PKCS5": ["AES_CBC_PKCS5", 24],
  "AES_ECB ISO9797_M1": ["AES_ECB_ISO9797_M1", 25],
  "AES_ECB ISO9797_M2": ["AES_ECB_ISO9797_M2", 26],
  "AES_ECB PKCS5": ["AES_ECB_PKCS5", 27],
  "AES_CTR NOPAD": ["AES_CTR", -16],
  "AES_GCM NULL": ["AES_GCM", -13],
  "AES_CCM NULL": ["AES_CCM", -12],
};

function row<Key>(cipher: keyof typeof Cipher, padding: Pad, scheme: Scheme<Key>): CipherAlgorithm {
  const [name, value = 0] = CONSTANTS[`${cipher} ${padding}`] ?? [];
  const parts = [Cipher[cipher], Pad[padding]];
  const partNames = `CIPHER_${cipher}, PAD_${padding}`;
  return { ...scheme, name: name ? `ALG_${name}` : partNames, value, parts, partNames };
}

const AES = [[Kind.AES], [Kind.AES]] as const;
const DES = [[Kind.DES], [Kind.DES]] as const;
const RSA = [Kind.RSA_PUBLIC, Kind.RSA_PRIVATE, Kind.RSA_CRT_PRIVATE];

function ecb(keys: Scheme<BlockKey>["keys"], padding: Padding): Scheme<BlockKey> {
  return { keys, start: (key, encrypt) => new BlockStream(key, encrypt, padding) };
}

function cbc(keys: Scheme<BlockKey>["keys"], padding: Padding, length: number): Scheme<BlockKey> {
  const zeros = new Uint8Array(length);
  return {
    keys,
    ivLengths: [length, length],
    start: (key, encrypt, iv) => new BlockStream(key, encrypt, padding, iv ?? zeros),
  };
}

type Coding = (bytes: Uint8Array, key: RsaKey, random: Random) => Uint8Array | undefined;

/** It holds the message back until its end, and never more than a block. */
function rsa(pad: Coding, unpad: Coding): Scheme<RsaKey> {
  const start: Scheme<RsaKey>["start"] = (key, encrypt, _, vm) => {
    let message = NO_BYTES;
    const update = (part: Uint8Array): Uint8Array | undefined => {
      if (message.length + part.length > key.length) return undefined;
      message = concat(message, part);
      return NO_BYTES;
    };
    const finish = (part: Uint8Array): Uint8Array | undefined => {
      if (update(part) === undefined) return undefined;
      vm.spend(Kind.rsaWork(key));
      const { random } = vm.card;
      const block = key.apply(encrypt ? (pad(message, key, random) ?? NO_BYTES) : message);
      return block && !encrypt ? unpad(block, key, random) : block;
    };
    return { update, finish };
  };
  return { keys: [RSA, RSA], start };
}

const asItIs: Coding = (bytes) => bytes;

/** What a private key encrypts is a signature. */
const pkcs1 = rsa(
  (message, { isPrivate, length }, random) =>
    padPkcs1(message, length, isPrivate ? undefined : random),
  (block, { isPrivate }) =>
    unpadPkcs1(block, isPrivate ? BlockType.Encryption : BlockType.Signature),
);

function oaep(hash: Hash): Scheme<RsaKey> {
  return rsa(
    (message, { length }, random) => padOaep(hash, message, length, random),
    (block) => unpadOaep(hash, block),
  );
}

export const CIPHERS = new Table<CipherAlgorithm>([
  ...BLOCK_PADDINGS.flatMap(([name, padding]) => [
    row("AES_CBC", name, cbc(AES, padding, 16)),
    row("AES_ECB", name, ecb(AES, padding)),
    row("DES_CBC", name, cbc(DES, padding, 8)),
    row("DES_ECB", name, ecb(DES, padding)),
  ]),
  row("AES_CTR", "NOPAD", {
    keys: AES,
    ivLengths: [16, 16],
    start: (key, _, counter) => counterMode(key, counter ?? ZERO_BLOCK),
  }),
  row("AES_GCM", "NULL", {
    keys: AES,
    ivLengths: [1, MAX_GCM_IV],
    aead: "online",
    start: (key, encrypt, iv) => new Gcm(key, encrypt, iv ?? new Uint8Array(12)),
  }),
  row("AES_CCM", "NULL", {
    keys: AES,
    aead: "offline",
    start() {
      throw NEEDS_LENGTHS;
    },
  }),
  row("RSA", "NOPAD", rsa(asItIs, asItIs)),
  row("RSA", "PKCS1", pkcs1),
  row("RSA", "PKCS1_OAEP", oaep(Hash.sha1)),
  row("RSA", "PKCS1_OAEP_SHA224", oaep(Hash.sha224)),
  row("RSA", "PKCS1_OAEP_SHA256", oaep(Hash.sha256)),
  row("RSA", "PKCS1_OAEP_SHA384", oaep(Hash.sha384)),
  row("RSA", "PKCS1_OAEP_SHA512", oaep(Hash.sha512)),
  row("RSA", "PKCS1_OAEP_SHA3_224", oaep(Hash.sha3_224)),
  row("RSA", "PKCS1_OAEP_SHA3_256", oaep(Hash.sha3_256)),
  row("RSA", "PKCS1_OAEP_SHA3_384", oaep(Hash.sha3_384)),
  row("RSA", "PKCS1_OAEP_SHA3_512", oaep(Hash.sha3_512)),
]);
