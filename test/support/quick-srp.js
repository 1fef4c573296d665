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

BigInteger.prototype.modPow = function (exponent, modulus) {
  const [base, n] = [this.mod(modulus), modulus].map((value) => BigInt(`0x${value.toString(16)}`));
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % n;
    if (bit === "1") result = (result * base) % n;
  }
  return new BigInteger(result.toString(16), 16);
};
