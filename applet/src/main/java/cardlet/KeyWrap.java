package cardlet;

import javacard.security.AESKey;
import javacard.security.RandomData;
import javacardx.crypto.Cipher;

/**
 * Encrypts the accounts' private keys for storage, under a key object that never leaves the card.
 * They are random and of one length, so CBC needs no IV for them.
 */
final class KeyWrap {
  // One engine for each direction, since an init with a persistent key is a write.
  private final Cipher wrapper = Cipher.getInstance(Cipher.ALG_AES_BLOCK_128_CBC_NOPAD, false);
  private final Cipher unwrapper = Cipher.getInstance(Cipher.ALG_AES_BLOCK_128_CBC_NOPAD, false);
  private final AESKey key = Aes.newKey();

  KeyWrap(RandomData random, byte[] scratch) {
    random.generateData(scratch, (short) 0, Aes.KEY_LENGTH);
    key.setKey(scratch, (short) 0);
    Bytes.wipe(scratch, (short) 0, Aes.KEY_LENGTH);
    wrapper.init(key, Cipher.MODE_ENCRYPT);
    unwrapper.init(key, Cipher.MODE_DECRYPT);
  }

  void wrap(byte[] scalar, short offset) {
    wrapper.doFinal(scalar, offset, P256.SCALAR_LENGTH, scalar, offset);
  }

  void unwrap(byte[] wrapped, short offset, byte[] out, short outOffset) {
    unwrapper.doFinal(wrapped, offset, P256.SCALAR_LENGTH, out, outOffset);
  }
}
