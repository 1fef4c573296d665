package cardlet;

import javacard.security.AESKey;
import javacard.security.KeyBuilder;

/** AES-128's sizes and keys. */
final class Aes {
  static final short KEY_LENGTH = 16;
  static final short BLOCK = 16;

  private Aes() {}

  static AESKey newKey() {
    return build(KeyBuilder.TYPE_AES);
  }

  /** A key that a reset or a deselection erases. */
  static AESKey newTransientKey() {
    return build(KeyBuilder.TYPE_AES_TRANSIENT_DESELECT);
  }

  private static AESKey build(byte type) {
    return (AESKey) KeyBuilder.buildKey(type, KeyBuilder.LENGTH_AES_128, false);
  }
}
