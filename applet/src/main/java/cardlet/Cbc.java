package cardlet;

import javacard.security.AESKey;
import javacardx.crypto.Cipher;

/** AES-CBC on whole blocks. Input and output may be the same range, but must not overlap otherwise. */
final class Cbc {
  private final Cipher cipher = Cipher.getInstance(Cipher.ALG_AES_BLOCK_128_CBC_NOPAD, false);

  /** Encrypts in place, with the zero IV. */
  void encrypt(AESKey key, byte[] data, short offset, short length) {
    cipher.init(key, Cipher.MODE_ENCRYPT);
    cipher.doFinal(data, offset, length, data, offset);
  }

  /** Decrypts with the zero IV. */
  void decrypt(AESKey key, byte[] in, short offset, short length, byte[] out, short outOffset) {
    cipher.init(key, Cipher.MODE_DECRYPT);
    cipher.doFinal(in, offset, length, out, outOffset);
  }

  /** Encrypts in place. The IV is the encryption of the counter block, which it replaces. */
  void encryptCounted(
      AESKey key, byte[] counter, short counterOffset, byte[] data, short offset, short length) {
    encrypt(key, counter, counterOffset, Aes.BLOCK);
    // doFinal keeps the key and leaves the zero IV, so adding the IV here saves a slow init.
    Bytes.xor(counter, counterOffset, data, offset, Aes.BLOCK);
    cipher.doFinal(data, offset, length, data, offset);
  }

  /** Undoes encryptCounted, and likewise replaces the counter block. */
  void decryptCounted(
      AESKey key, byte[] counter, short counterOffset, byte[] data, short offset, short length) {
    encrypt(key, counter, counterOffset, Aes.BLOCK);
    cipher.init(key, Cipher.MODE_DECRYPT, counter, counterOffset, Aes.BLOCK);
    cipher.doFinal(data, offset, length, data, offset);
  }
}
