// Cipher's PAD constants, which Signature uses too, without their prefix.
import { METHOD_1, METHOD_2, NO_PADDING, PKCS5 } from "../../../crypto/block/padding.ts";

export const Pad = {
  NULL: 0,
  NOPAD: 1,
  ISO9797_M1: 2,
  ISO9797_M2: 3,
  ISO9797_1_M1_ALG3: 4,
  ISO9797_1_M2_ALG3: 5,
  PKCS5: 6,
  PKCS1: 7,
  PKCS1_PSS: 8,
  PKCS1_OAEP: 9,
  ISO9796: 10,
  ISO9796_MR: 11,
  RFC2409: 12,
  PKCS1_OAEP_SHA224: 13,
  PKCS1_OAEP_SHA256: 14,
  PKCS1_OAEP_SHA384: 15,
  PKCS1_OAEP_SHA512: 16,
  PKCS1_OAEP_SHA3_224: 17,
  PKCS1_OAEP_SHA3_256: 18,
  PKCS1_OAEP_SHA3_384: 19,
  PKCS1_OAEP_SHA3_512: 20,
} as const;
export type Pad = keyof typeof Pad;

export const BLOCK_PADDINGS = [
  ["NOPAD", NO_PADDING],
  ["ISO9797_M1", METHOD_1],
  ["ISO9797_M2", METHOD_2],
  ["PKCS5", PKCS5],
] as const;
