// The constants of the Java Card 3.0.5 API that several cases use.
export const [DECRYPT, ENCRYPT] = [1, 2];
export const [SIGN, VERIFY] = [1, 2];
export const [PERSISTENT, ON_RESET, ON_DESELECT] = [0, 1, 2];

/** KeyBuilder.TYPE_... */
export const Type = {
  DES: 3,
  RSA_PUBLIC: 4,
  RSA_PRIVATE: 5,
  RSA_CRT_PRIVATE: 6,
  EC_FP_PUBLIC: 11,
  EC_FP_PRIVATE: 12,
  AES_TRANSIENT_RESET: 13,
  AES: 15,
  HMAC: 21,
};

/** MessageDigest.ALG_..., under OpenSSL's names. */
export const Hash = {
  sha1: 1,
  md5: 2,
  ripemd160: 3,
  sha256: 4,
  sha384: 5,
  sha512: 6,
  sha224: 7,
  "sha3-224": 8,
  "sha3-256": 9,
  "sha3-384": 10,
  "sha3-512": 11,
};

/** Cipher.PAD_... */
export const Pad = {
  NULL: 0,
  NOPAD: 1,
  M1: 2,
  M2: 3,
  M1_ALG3: 4,
  M2_ALG3: 5,
  PKCS5: 6,
  PKCS1: 7,
  PSS: 8,
  OAEP: 9,
  ISO9796: 10,
  ISO9796_MR: 11,
  RFC2409: 12,
};

/** Signature.SIG_CIPHER_... */
export const Sig = {
  DES_MAC4: 1,
  DES_MAC8: 2,
  RSA: 3,
  ECDSA: 5,
  AES_MAC128: 6,
  HMAC: 7,
  ECDSA_PLAIN: 9,
  AES_CMAC128: 10,
};

/** Cipher.ALG_..., Signature.ALG_... and KeyAgreement.ALG_..., for cases that need any one. */
export const Alg = {
  AES_CBC: 13,
  AES_ECB: 14,
  AES_GCM: -13,
  AES_CCM: -12,
  RSA_PKCS1: 10,
  RSA_NOPAD: 12,
  AES_CMAC: 49,
  HMAC_SHA256: 25,
  ECDSA_SHA256: 33,
  RSA_SHA256_PKCS1: 40,
  DH_PLAIN: 3,
};
