// Each combination of digest, cipher and padding that Signature offers.
import { cbcMac, retailMac } from "../../../crypto/block/macs.ts";
import { METHOD_1, METHOD_2 } from "../../../crypto/block/padding.ts";
import { DER, PLAIN } from "../../../crypto/ec/ecdsa.ts";
import { type DigestAlgorithm, DIGESTS } from "./digests.ts";
import { type Algorithm, Table } from "./engine.ts";
import { AES, DES } from "./key-kinds.ts";
import { BLOCK_PADDINGS, Pad } from "./paddings.ts";
import * as schemes from "./signature-schemes.ts";
import type { Scheme } from "./signature-schemes.ts";

export type SignatureAlgorithm = Algorithm & Scheme;

/** The SIG_CIPHER constants. */
const SigCipher = {
  DES_MAC4: 1,
  DES_MAC8: 2,
  RSA: 3,
  ECDSA: 5,
  AES_MAC128: 6,
  HMAC: 7,
  ECDSA_PLAIN: 9,
  AES_CMAC128: 10,
} as const;

/** The ALG constants, by the digest, cipher and padding that each stands for. */
const CONSTANTS: Record<string, readonly [name: string, value: number]> = {
  "NULL DES_MAC4 NOPAD": ["DES_MAC4_NOPAD", 1],
  "NULL DES_MAC8 NOPAD": ["DES_MAC8_NOPAD", 2],
  "NULL DES_MAC4 ISO9797_M1": ["DES_MAC4_ISO9797_M1", 3],
  "NULL DES_MAC8 ISO9797_M1": ["DES_MAC8_ISO9797_M1", 4],
  "NULL DES_MAC4 ISO9797_M2": ["DES_MAC4_ISO9797_M2", 5],
  "NULL DES_MAC8 ISO9797_M2": ["DES_MAC8_ISO9797_M2", 6],
  "NULL DES_MAC4 PKCS5": ["DES_MAC4_PKCS5", 7],
  "NULL DES_MAC8 PKCS5": ["DES_MAC8_PKCS5", 8],
  "SHA RSA ISO9796": ["RSA_SHA_ISO9796", 9],
  "SHA RSA PKCS1": ["RSA_SHA_PKCS1", 10],
  "MD5 RSA PKCS1": ["RSA_MD5_PKCS1", 11],
  "RIPEMD160 RSA ISO9796": ["RSA_RIPEMD160_ISO9796", 12],
  "RIPEMD160 RSA PKCS1": ["RSA_RIPEMD160_PKCS1", 13],
  "SHA RSA RFC2409": ["RSA_SHA_RFC2409", 15],
  "MD5 RSA RFC2409": ["RSA_MD5_RFC2409", 16],
  "SHA ECDSA NULL": ["ECDSA_SHA", 17],
  "NULL AES_MAC128 NOPAD": ["AES_MAC_128_NOPAD", 18],
  "NULL DES_MAC4 ISO9797_1_M2_ALG3": ["DES_MAC4_ISO9797_1_M2_ALG3", 19],
  "NULL DES_MAC8 ISO9797_1_M2_ALG3": ["DES_MAC8_ISO9797_1_M2_ALG3", 20],
  "SHA RSA PKCS1_PSS": ["RSA_SHA_PKCS1_PSS", 21],
  "MD5 RSA PKCS1_PSS": ["RSA_MD5_PKCS1_PSS", 22],
  "RIPEMD160 RSA PKCS1_PSS": ["RSA_RIPEMD160_PKCS1_PSS", 23],
  "SHA HMAC NULL": ["HMAC_SHA1", 24],
  "SHA_256 HMAC NULL": ["HMAC_SHA_256", 25],
  "SHA_384 HMAC NULL": ["HMAC_SHA_384", 26],
  "SHA_512 HMAC NULL": ["HMAC_SHA_512", 27],
  "MD5 HMAC NULL": ["HMAC_MD5", 28],
  "RIPEMD160 HMAC NULL": ["HMAC_RIPEMD160", 29],
  "SHA RSA ISO9796_MR": ["RSA_SHA_ISO9796_MR", 30],
  "RIPEMD160 RSA ISO9796_MR": ["RSA_RIPEMD160_ISO9796_MR", 31],
  "SHA_256 ECDSA NULL": ["ECDSA_SHA_256", 33],
  "SHA_384 ECDSA NULL": ["ECDSA_SHA_384", 34],
  "SHA_224 ECDSA NULL": ["ECDSA_SHA_224", 37],
  "SHA_512 ECDSA NULL": ["ECDSA_SHA_512", 38],
  "SHA_224 RSA PKCS1": ["RSA_SHA_224_PKCS1", 39],
  "SHA_256 RSA PKCS1": ["RSA_SHA_256_PKCS1", 40],
  "SHA_384 RSA PKCS1": ["RSA_SHA_384_PKCS1", 41],
  "SHA_512 RSA PKCS1": ["RSA_SHA_512_PKCS1", 42],
  "SHA_224 RSA PKCS1_PSS": ["RSA_SHA_224_PKCS1_PSS", 43],
  "SHA_256 RSA PKCS1_PSS": ["RSA_SHA_256_PKCS1_PSS", 44],
  "SHA_384 RSA PKCS1_PSS": ["RSA_SHA_384_PKCS1_PSS", 45],
  "SHA_512 RSA PKCS1_PSS": ["RSA_SHA_512_PKCS1_PSS", 46],
  "NULL DES_MAC4 ISO9797_1_M1_ALG3": ["DES_MAC4_ISO9797_1_M1_ALG3", 47],
  "NULL DES_MAC8 ISO9797_1_M1_ALG3": ["DES_MAC8_ISO9797_1_M1_ALG3", 48],
  "NULL AES_CMAC128 ISO9797_M2": ["AES_CMAC_128", 49],
};

function row(
  digest: DigestAlgorithm | undefined,
  cipher: keyof typeof SigCipher,
  padding: Pad,
  scheme: Scheme,
): SignatureAlgorithm {
  const digestName = digest?.name.slice("ALG_".length) ?? "NULL";
  const [name, value = 0] = CONSTANTS[`${digestName} ${cipher} ${padding}`] ?? [];
  const partNames = `ALG_${digestName}, SIG_CIPHER_${cipher}, PAD_${padding}`;
  const parts = [digest?.value ?? 0, SigCipher[cipher], Pad[padding]];
  return { ...scheme, name: name ? `ALG_${name}` : partNames, value, parts, partNames };
}

const DES_MACS = [
  ["DES_MAC4", 4],
  ["DES_MAC8", 8],
] as const;
const RETAIL_PADDINGS = [
  ["ISO9797_1_M1_ALG3", METHOD_1],
  ["ISO9797_1_M2_ALG3", METHOD_2],
] as const;

const macs = [
  ...BLOCK_PADDINGS.flatMap(([name, padding]) =>
    [...DES_MACS, ["AES_MAC128", 16] as const].map(([cipher, length]) => {
      const kind = cipher === "AES_MAC128" ? AES : DES;
      return row(
        undefined,
        cipher,
        name,
        schemes.chainedMac(kind, length, (key, iv) => cbcMac(key, padding, iv)),
      );
    }),
  ),
  ...RETAIL_PADDINGS.flatMap(([name, padding]) =>
    DES_MACS.map(([cipher, length]) => {
      const scheme = schemes.chainedMac(DES, length, (key, iv) => retailMac(key, padding, iv));
      return row(undefined, cipher, name, { ...scheme, keyBits: 128 });
    }),
  ),
  row(undefined, "AES_CMAC128", "ISO9797_M2", schemes.aesCmac),
];

const withOrWithoutHash = [undefined, ...DIGESTS.rows].flatMap((digest) => [
  row(digest, "ECDSA", "NULL", schemes.ecdsa(digest?.hash, DER)),
  row(digest, "ECDSA_PLAIN", "NULL", schemes.ecdsa(digest?.hash, PLAIN)),
  row(digest, "RSA", "PKCS1", schemes.pkcs1(digest?.hash)),
]);

const withHash = DIGESTS.rows.flatMap((digest) => [
  row(digest, "HMAC", "NULL", schemes.hmac(digest.hash)),
  row(digest, "RSA", "PKCS1_PSS", schemes.pss(digest.hash)),
  row(digest, "RSA", "RFC2409", schemes.rfc2409(digest.hash)),
  row(digest, "RSA", "ISO9796", schemes.iso9796(digest.hash)),
  row(digest, "RSA", "ISO9796_MR", { ...schemes.iso9796(digest.hash), recovery: digest.hash }),
]);

export const SIGNATURES = new Table([...macs, ...withOrWithoutHash, ...withHash]);
