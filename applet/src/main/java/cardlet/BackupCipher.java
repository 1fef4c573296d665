package cardlet;

import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.Util;
import javacard.security.AESKey;
import javacard.security.ECPrivateKey;
import javacard.security.KeyAgreement;
import javacard.security.MessageDigest;

/** The keys of a backup between two cards, and the header and entries that they protect. */
final class BackupCipher {
  static final short NONCE_LENGTH = 16;
  static final short HEADER_LENGTH = NONCE_LENGTH + 1 + Cmac.LENGTH;
  static final short PADDED_LENGTH = 192;
  static final short ENTRY_LENGTH = PADDED_LENGTH + Cmac.LENGTH;

  // The work buffer while keys are derived: header, new keys, then what is hashed for them.
  static final short NONCE = 0;
  static final short COUNT = NONCE_LENGTH;
  static final short HEADER_MAC = COUNT + 1;
  private static final short NEW_KEYS = HEADER_LENGTH;
  private static final short KEYS_LENGTH = 2 * Aes.KEY_LENGTH;
  private static final short SEED = NEW_KEYS + KEYS_LENGTH;
  private static final short SECRET = SEED + Label.LENGTH;
  static final short SOURCE_ID = SECRET + P256.SCALAR_LENGTH;
  static final short TARGET_ID = SOURCE_ID + Identity.ID_LENGTH;
  private static final short SEED_NONCE = TARGET_ID + Identity.ID_LENGTH;
  private static final short SEED_LENGTH = SEED_NONCE + NONCE_LENGTH - SEED;

  // The work buffer for an entry: the account or its cipher, the MAC, then the counter block.
  private static final short ENTRY_MAC = PADDED_LENGTH;
  private static final short COUNTER = ENTRY_LENGTH;

  private static final byte FOR_HEADER = 0x00;
  private static final byte FOR_ENTRY = 0x01;

  private final KeyAgreement ecdh =
      KeyAgreement.getInstance(KeyAgreement.ALG_EC_SVDP_DH_PLAIN, false);
  private final MessageDigest sha256 = MessageDigest.getInstance(MessageDigest.ALG_SHA_256, false);
  private final Cbc cbc = new Cbc();
  private final Cmac cmac = new Cmac();
  private final AESKey encKey = Aes.newTransientKey();
  private final AESKey macKey = Aes.newTransientKey();
  /** A header is checked under a key of its own, so that a refused one ends no session. */
  private final AESKey headerKey = Aes.newTransientKey();

  private final byte[] work;

  BackupCipher(byte[] work) {
    this.work = work;
  }

  /** Given the nonce, the count and both IDs in the work buffer, adds new keys and the header's MAC. */
  void derive(ECPrivateKey own, byte[] point, short offset) {
    Label.write(Label.BACKUP_KEYS, work, SEED);
    try {
      ecdh.init(own);
      P256.widen(work, SECRET, ecdh.generateSecret(point, offset, P256.POINT_LENGTH, work, SECRET));
    } catch (RuntimeException offTheCurve) {
      ISOException.throwIt(ISO7816.SW_WRONG_DATA);
    }
    Util.arrayCopyNonAtomic(work, NONCE, work, SEED_NONCE, NONCE_LENGTH);
    sha256.doFinal(work, SEED, SEED_LENGTH, work, NEW_KEYS);

    headerKey.setKey(work, (short) (NEW_KEYS + Aes.KEY_LENGTH));
    try {
      writeMac(headerKey, FOR_HEADER, work[COUNT], work, (short) 0, (short) 0, HEADER_MAC);
    } finally {
      headerKey.clearKey();
    }
  }

  /** Takes the keys just derived for the entries. */
  void adoptKeys() {
    encKey.setKey(work, NEW_KEYS);
    macKey.setKey(work, (short) (NEW_KEYS + Aes.KEY_LENGTH));
  }

  void forgetKeys() {
    encKey.clearKey();
    macKey.clearKey();
  }

  /** Turns the account in the work buffer, whose zeros are the padding, into its entry. */
  void seal(byte index) {
    writeCounter(index);
    cbc.encryptCounted(encKey, work, COUNTER, work, (short) 0, PADDED_LENGTH);
    writeMac(macKey, FOR_ENTRY, index, work, (short) 0, PADDED_LENGTH, ENTRY_MAC);
  }

  /** Leaves the entry's account in the work buffer. */
  void open(byte index, byte[] entry, short offset) {
    writeMac(macKey, FOR_ENTRY, index, entry, offset, PADDED_LENGTH, ENTRY_MAC);
    Commands.ensure(
        Bytes.equal(work, ENTRY_MAC, entry, (short) (offset + PADDED_LENGTH), Cmac.LENGTH),
        ISO7816.SW_WRONG_DATA);
    Util.arrayCopyNonAtomic(entry, offset, work, (short) 0, PADDED_LENGTH);
    writeCounter(index);
    cbc.decryptCounted(encKey, work, COUNTER, work, (short) 0, PADDED_LENGTH);
  }

  private void writeCounter(byte index) {
    Bytes.wipe(work, COUNTER, Aes.BLOCK);
    work[COUNTER + Aes.BLOCK - 1] = index;
  }

  /** Writes the CMAC of purpose || number || data to the work buffer, at `mac`. */
  private void writeMac(
      AESKey key, byte purpose, byte number, byte[] data, short offset, short length, short mac) {
    work[mac] = purpose;
    work[(short) (mac + 1)] = number;
    try {
      cmac.init(key);
      cmac.update(work, mac, (short) 2);
      cmac.finish(data, offset, length, work, mac);
    } finally {
      cmac.clear();
    }
  }
}
