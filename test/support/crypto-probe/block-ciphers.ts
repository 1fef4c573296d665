// AES and DES as OpenSSL computes them, with the paddings of ISO/IEC 9797-1 and PKCS #5.
import { createCipheriv } from "node:crypto";
import { Pad, Type } from "./codes.js";
import { sample } from "./numbers.js";

export const AES = { type: Type.AES, block: 16, keys: [16, 24, 32].map((n) => sample(n, "key")) };
export const DES = { type: Type.DES, block: 8, keys: [8, 16, 24].map((n) => sample(n, "key")) };

export function encrypt(family, mode, key, iv, data) {
  // One or two DES keys, repeated to make three, give the same cipher.
  const [name, fullKey] =
    family === DES ? ["des-ede3", Buffer.alloc(24, key)] : [`aes-${8 * key.length}`, key];
  const cipher = createCipheriv(`${name}-${mode}`, fullKey, mode === "ecb" ? null : iv);
  return Buffer.concat([cipher.setAutoPadding(false).update(data), cipher.final()]);
}

export function padded(padding, block, data) {
  const missing = block - (data.length % block);
  const tail = Buffer.alloc(missing, padding === Pad.PKCS5 ? missing : 0);
  if (padding === Pad.M2) tail[0] = 0x80;
  // Method 1 adds nothing to whole blocks, and one block to no data.
  const none = padding === Pad.M1 ? missing === block && data.length > 0 : padding <= Pad.NOPAD;
  return none ? data : Buffer.concat([data, tail]);
}

/** Lengths of data around the ends of blocks. */
export function lengthsFor(padding, block) {
  return padding === Pad.NOPAD ? [block, 3 * block] : [1, block - 1, block, 2 * block + 3];
}
