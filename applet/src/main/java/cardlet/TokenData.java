package cardlet;

import javacard.framework.JCSystem;
import javacard.framework.Util;

/** All that the keyset applet keeps in persistent memory. Each change is one transaction. */
final class TokenData {
  static final byte BLANK = 0;
  static final byte PRE_PERSONALIZED = 1;
  static final byte PERSONALIZED = 2;
  static final byte TERMINATED = 3;

  static final byte PASS_KEY = 1;
  static final byte SERVICE_KEY = 2;

  static final short TOKEN_ID_LENGTH = 10;
  static final short USER_ID_LENGTH = 16;
  static final short CHANNEL_KEYS_LENGTH = 2 * Aes.KEY_LENGTH;
  /** TokenID, role, ENC and MAC. */
  static final short IDENTITY_LENGTH = TOKEN_ID_LENGTH + 1 + CHANNEL_KEYS_LENGTH;
  /** UserID and UDEK. */
  static final short KEYSET_LENGTH = USER_ID_LENGTH + Aes.KEY_LENGTH;

  // The layout of `bytes`: the identity as PRE-PERSONALIZE sends it, then the keyset.
  static final short TOKEN_ID = 0;
  static final short ROLE = TOKEN_ID + TOKEN_ID_LENGTH;
  static final short ENC = ROLE + 1;
  static final short MAC = ENC + Aes.KEY_LENGTH;
  static final short USER_ID = MAC + Aes.KEY_LENGTH;
  static final short UDEK = USER_ID + USER_ID_LENGTH;

  private static final short SECRETS_LENGTH = CHANNEL_KEYS_LENGTH + KEYSET_LENGTH;
  private static final byte FIRST_TEST_KEY_BYTE = 0x40;

  /** Others only read it. Keys are bytes so that Util.arrayCopy puts them in the transaction. */
  final byte[] bytes = new byte[IDENTITY_LENGTH + KEYSET_LENGTH];

  private byte state = BLANK;

  /** Takes the transport keys, or the test keys if `length` is 0. */
  TokenData(byte[] keys, short offset, short length) {
    for (short i = 0; i < CHANNEL_KEYS_LENGTH; i++) {
      bytes[(short) (ENC + i)] =
          length == 0 ? (byte) (FIRST_TEST_KEY_BYTE | (i & 0x0F)) : keys[(short) (offset + i)];
    }
  }

  byte state() {
    return state;
  }

  /** Zero unless the token has been pre-personalized. */
  byte role() {
    return bytes[ROLE];
  }

  void prePersonalize(byte[] identity, short offset) {
    change(PRE_PERSONALIZED, identity, offset, TOKEN_ID, IDENTITY_LENGTH);
  }

  void personalize(byte[] keyset, short offset) {
    change(PERSONALIZED, keyset, offset, USER_ID, KEYSET_LENGTH);
  }

  /** Copies zeros from `scratch`, since Java Card 3.0.4 has no fill that joins a transaction. */
  void terminate(byte[] scratch, short offset) {
    Bytes.wipe(scratch, offset, SECRETS_LENGTH);
    change(TERMINATED, scratch, offset, ENC, SECRETS_LENGTH);
  }

  /** Stores the value, and erases it where it came from. */
  private void change(byte next, byte[] value, short offset, short field, short length) {
    JCSystem.beginTransaction();
    Util.arrayCopy(value, offset, bytes, field, length);
    state = next;
    JCSystem.commitTransaction();
    Bytes.wipe(value, offset, length);
  }
}
