import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { apdu, temporaryFolder } from "./cards.ts";

/** The labels of a JCAlgTest result, with the values of a card that does not exist. */
const FACTS = {
  "AlgTestJClient version": " 1.7.9",
  "AlgTest applet version": " 1.7.9",
  "Card ATR": " 3b 12 96 41 42",
  "Card name": " Example 80K",
  "JavaCard support version": "3.0.5;",
  "JCSystem.getVersion()[Major.Minor]": "3.0;",
  "JCSystem.isObjectDeletionSupported": "yes;",
  "JCSystem.MEMORY_TYPE_PERSISTENT": "70000B;",
  "JCSystem.MEMORY_TYPE_TRANSIENT_RESET": "2500B;",
  "JCSystem.getMaxCommitCapacity()": "500B;",
};

export const ALGORITHMS = `
javacardx.crypto.Cipher
ALG_DES_CBC_NOPAD;no;
ALG_AES_BLOCK_128_CBC_NOPAD;yes;0.1

javacard.crypto.Signature
ALG_HMAC_SHA_256;no;
ALG_ECDSA_SHA_256;yes;0.1
ALG_RSA_SHA_ISO9796_MR;no;

javacard.security.MessageDigest
ALG_SHA;yes;0.1
ALG_MD5;no;
ALG_SHA_256;yes;0.1

javacard.security.RandomData
ALG_SECURE_RANDOM;yes;0.1
ALG_ALG_PRESEEDED_DRBG;no;

javacard.security.KeyBuilder
TYPE_DES LENGTH_DES;no;
TYPE_DES LENGTH_DES3_2KEY;yes;0.1
TYPE_AES_TRANSIENT_RESET;yes;0.1
TYPE_AES_TRANSIENT_DESELECT;no;
TYPE_AES LENGTH_AES_128;yes;0.1
TYPE_AES LENGTH_AES_256;no;
TYPE_RSA_PUBLIC LENGTH_RSA_1024;yes;0.1
TYPE_RSA_PUBLIC LENGTH_RSA_2048;yes;0.1
TYPE_RSA_PUBLIC LENGTH_RSA_3072;no;
TYPE_EC_FP_PRIVATE LENGTH_EC_FP_192;yes;0.1
TYPE_EC_FP_PRIVATE LENGTH_EC_FP_256;yes;0.1
TYPE_EC_FP_PRIVATE LENGTH_EC_FP_384;no;
TYPE_HMAC LENGTH_HMAC_SHA_1_BLOCK_64;yes;0.1

javacard.security.KeyAgreement
ALG_EC_SVDP_DH/ALG_EC_SVDP_DH_KDF;no;

javacard.security.Checksum
ALG_ISO3309_CRC32;no;

javacard.security.KeyPair ALG_EC_FP on-card generation
ALG_EC_FP LENGTH_EC_FP_192;no;
ALG_EC_FP LENGTH_EC_FP_256;yes;0.2

javacardx.crypto.AEADCipher
CIPHER_AES_GCM;no;
`;

/** Each key of `changes` is a part of a label, and undefined leaves its line out. */
export function resultText(changes = {}, algorithms = ALGORITHMS) {
  const lines = Object.entries(FACTS).flatMap(([label, value]) => {
    const change = Object.entries(changes).find(([part]) => label.includes(part));
    const text = change ? change[1] : value;
    return text === undefined ? [] : `${label};${text}\n`;
  });
  return lines.join("") + algorithms;
}

export function saved(content) {
  const path = join(temporaryFolder(), "result.csv");
  writeFileSync(path, content);
  return path;
}

export const resultFile = (changes, algorithms) => saved(resultText(changes, algorithms));

export const ASKER = "F00000700001";

/** The kinds of request in applet/src/test/java/probe/profile/Asker.java, in their order. */
const KINDS =
  `cipher cipherParts signature signatureParts digest initializedDigest oneShotDigest random
  agreement checksum key pair generate transient persistent transaction deletion`.split(/\s+/);
const HANDLING = { optional: 0x40, hidden: 0x20 };

/** As in `request("optional key", 15, 128)`. `rest` is the last two bytes. */
export function request(words, first = 0, rest = 0) {
  const [kind, handling] = words.split(" ").reverse();
  return [KINDS.indexOf(kind) | (HANDLING[handling] ?? 0), first & 0xff, rest >> 8, rest & 0xff];
}

/** The reason of the exception that the selected Asker got, or 0. */
export async function reasonFor(card, ...what) {
  const answer = await apdu(card, `8000000004${Buffer.from(request(...what)).toString("hex")}00`);
  expect(answer).toMatch(/^.{4}9000$/);
  return parseInt(answer.slice(0, 4), 16);
}

export async function figuresOf(card) {
  const words = (await apdu(card, "8000000000")).match(/..../g).map((word) => parseInt(word, 16));
  const [version, ram, commitCapacity, deletion] = words;
  return { version, ram, commitCapacity, objectDeletion: deletion === 1 };
}
