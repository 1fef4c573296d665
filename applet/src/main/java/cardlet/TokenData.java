package cardlet;

import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.AESKey;

/**
 * All that the keyset applet keeps in persistent memory. A card need not roll a key object back, so
 * a change fills keys that the present state does not use, commits the new state, and then settles.
 */
final class TokenData {
  static final byte BLANK = 0;
  static final byte PRE_PERSONALIZED = 1;
  static final byte PERSONALIZED = 2;
  static final byte TERMINATED = 3;

  static final byte PASS_KEY = 1;
  static final byte SERVICE_KEY = 2;

  static final short TOKEN_ID_LENGTH = 10;
  static final short USER_ID_LENGTH = 16;
  /** ENC and MAC. */
  static final short CHANNEL_KEYS_LENGTH = 2 * Aes.KEY_LENGTH;
  /** UserID and UDEK. */
  static final short KEYSET_LENGTH = USER_ID_LENGTH + Aes.KEY_LENGTH;

  // The layout of `bytes`. PRE-PERSONALIZE sends the first two likewise, and then the channel keys.
  static final short TOKEN_ID = 0;
  static final short ROLE = TOKEN_ID + TOKEN_ID_LENGTH;
  static final short USER_ID = ROLE + 1;

  private static final short IDENTITY_LENGTH = USER_ID;
  private static final byte[] TEST_KEY = {
    0x40, 0x41, 0x42, 0x43, 0x44, 0x45, 0x46, 0x47, 0x48, 0x49, 0x4A, 0x4B, 0x4C, 0x4D, 0x4E, 0x4F
  };

  /** Others only read it. */
  final byte[] bytes = new byte[USER_ID + USER_ID_LENGTH];

  // These stay bound to the state's keys, since an init with a persistent key is a write.
  final Cmac underEnc;
  final Cmac underMac;
  final Cmac underUdek;

  private final AESKey transportEnc = Aes.newKey();
  private final AESKey transportMac = Aes.newKey();
  private final AESKey enc = Aes.newKey();
  private final AESKey mac = Aes.newKey();
  private final AESKey udek = Aes.newKey();

  private byte state = BLANK;
  private boolean settled;

  /** Takes the transport keys, or the test keys if `length` is 0. */
  TokenData(byte[] keys, short offset, short length, Cmac sibling) {
    underEnc = new Cmac(sibling);
    underMac = new Cmac(sibling);
    underUdek = new Cmac(sibling);
    if (length == 0) {
      transportEnc.setKey(TEST_KEY, (short) 0);
      transportMac.setKey(TEST_KEY, (short) 0);
    } else {
      transportEnc.setKey(keys, offset);
      transportMac.setKey(keys, (short) (offset + Aes.KEY_LENGTH));
    }
    settle();
  }

  byte state() {
    return state;
  }

  /** Zero unless the token has been pre-personalized. */
  byte role() {
    return bytes[ROLE];
  }

  /** Only for a bundle, which is the one way in which a key leaves the token. */
  void writeKeyset(byte[] out, short offset) {
    udek.getKey(out, Util.arrayCopyNonAtomic(bytes, USER_ID, out, offset, USER_ID_LENGTH));
  }

  void prePersonalize(byte[] identity, short offset) {
    settled = false;
    moveKey(identity, (short) (offset + IDENTITY_LENGTH), enc);
    moveKey(identity, (short) (offset + IDENTITY_LENGTH + Aes.KEY_LENGTH), mac);
    enter(PRE_PERSONALIZED, identity, offset, TOKEN_ID, IDENTITY_LENGTH);
  }

  void personalize(byte[] keyset, short offset) {
    settled = false;
    moveKey(keyset, (short) (offset + USER_ID_LENGTH), udek);
    enter(PERSONALIZED, keyset, offset, USER_ID, USER_ID_LENGTH);
  }

  /** Copies zeros from `scratch`, since Java Card 3.0.4 has no fill that joins a transaction. */
  void terminate(byte[] scratch, short offset) {
    settled = false;
    Bytes.wipe(scratch, offset, USER_ID_LENGTH);
    enter(TERMINATED, scratch, offset, USER_ID, USER_ID_LENGTH);
  }

  /**
   * Binds the keys that the state uses, and clears the others. It also runs before each command, to
   * complete or undo what a loss of power cut short.
   */
  void settle() {
    if (settled) return;
    switch (state) {
      case BLANK:
        bindChannel(transportEnc, transportMac);
        break;
      case PRE_PERSONALIZED:
        bindChannel(enc, mac);
        break;
      case PERSONALIZED:
        underUdek.bind(udek);
        break;
      default:
        // A card's engine may hold a copy of its key, which only another key displaces.
        udek.setKey(TEST_KEY, (short) 0);
        bindChannel(udek, udek);
        underUdek.bind(udek);
    }
    if (state != BLANK) clear(transportEnc, transportMac);
    if (state == BLANK || state == TERMINATED) clear(enc, mac);
    if (state != PERSONALIZED) udek.clearKey();
    settled = true;
  }

  /** Stores the value with the state, and erases it where it came from. */
  private void enter(byte next, byte[] value, short offset, short field, short length) {
    JCSystem.beginTransaction();
    Util.arrayCopy(value, offset, bytes, field, length);
    state = next;
    JCSystem.commitTransaction();
    Bytes.wipe(value, offset, length);
    settle();
  }

  private void bindChannel(AESKey encKey, AESKey macKey) {
    underEnc.bind(encKey);
    underMac.bind(macKey);
  }

  private static void moveKey(byte[] value, short offset, AESKey key) {
    key.setKey(value, offset);
    Bytes.wipe(value, offset, Aes.KEY_LENGTH);
  }

  private static void clear(AESKey first, AESKey second) {
    first.clearKey();
    second.clearKey();
  }
}
