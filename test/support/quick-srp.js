// The access code's arithmetic at a hundredth of its cost, for tests of the rules around it. The
// real work factor and the library's own arithmetic are tested with srp.ts.
import crypto from "node:crypto";
import { createRequire, syncBuiltinESMExports } from "node:module";

const realScrypt = crypto.scrypt;

export const scrypt = (code, salt, length, _, done) =>
  realScrypt(code, salt, length, { N: 16 }, done);

/** Outside Jest. Within it, mock node:crypto with `scrypt`. */
export function useQuickScrypt() {
  crypto.scrypt = scrypt;
  syncBuiltinESMExports();
}

const BigInteger = createRequire(import.meta.url)("fast-srp-hap/jsbn/jsbn");

/** As raw RSA, which OpenSSL does with any odd modulus. */
BigInteger.prototype.modPow = function (exponent, modulus) {
  const length = Math.ceil(modulus.bitLength() / 8);
  const [base, e, n] = [this.mod(modulus), exponent, modulus].map((value) =>
    Buffer.from(value.toString(16).padStart(2 * length, "0"), "hex"),
  );
  const jwk = { kty: "RSA", n: n.toString("base64url"), e: e.toString("base64url") };
  const key = { key: jwk, format: "jwk", padding: crypto.constants.RSA_NO_PADDING };
  return new BigInteger(crypto.publicEncrypt(key, base).toString("hex"), 16);
};
