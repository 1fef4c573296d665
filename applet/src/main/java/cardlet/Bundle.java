package cardlet;

import javacard.security.AESKey;

/** A keyset in transit: version, the encrypted UserID and UDEK, and a CMAC over both. */
final class Bundle {
  private static final byte VERSION = 1;
  private static final byte DERIVE_ENC = 0x42;
  private static final byte DERIVE_MAC = 0x43;

  static final short KEYSET = 1;
  private static final short MAC = KEYSET + TokenData.KEYSET_LENGTH;
  static final short LENGTH = MAC + Cmac.LENGTH;

  private final Cbc cbc;
  private final Cmac cmac;
  // These hold nothing between calls.
  private final AESKey encKey = Aes.newTransientKey();
  private final AESKey macKey = Aes.newTransientKey();
  private final byte[] block = Bytes.makeTransient(Aes.BLOCK);

  Bundle(Cbc cbc, Cmac cmac) {
    this.cbc = cbc;
    this.cmac = cmac;
  }

  /** Makes a bundle at `offset` of the plain keyset that lies at KEYSET within it. */
  void seal(byte[] transferKey, byte[] buffer, short offset) {
    try {
      deriveKeys(transferKey, (short) 0);
      buffer[offset] = VERSION;
      cbc.encrypt(encKey, buffer, (short) (offset + KEYSET), TokenData.KEYSET_LENGTH);
      cmac.finish(buffer, offset, MAC, buffer, (short) (offset + MAC));
    } finally {
      forgetKeys();
    }
  }

  /** Replaces the transfer key in `buffer` with the keyset, unless the MAC or version is wrong. */
  boolean open(byte[] bundle, byte[] buffer, short offset) {
    try {
      deriveKeys(buffer, offset);
      cmac.finish(bundle, (short) 0, MAC, block, (short) 0);
      if (!Bytes.equal(block, (short) 0, bundle, MAC, Cmac.LENGTH) || bundle[0] != VERSION) {
        return false;
      }
      cbc.decrypt(encKey, bundle, KEYSET, TokenData.KEYSET_LENGTH, buffer, offset);
      return true;
    } finally {
      forgetKeys();
    }
  }

  /** Leaves `cmac` ready for the bundle. */
  private void deriveKeys(byte[] transferKey, short offset) {
    macKey.setKey(transferKey, offset);
    cmac.init(macKey);
    deriveKey(DERIVE_ENC, encKey);
    deriveKey(DERIVE_MAC, macKey);
    cmac.init(macKey);
  }

  private void deriveKey(byte constant, AESKey key) {
    Kdf.derive(cmac, constant, block, (short) 0, (short) 0, block, (short) 0, Aes.KEY_LENGTH);
    key.setKey(block, (short) 0);
  }

  private void forgetKeys() {
    encKey.clearKey();
    macKey.clearKey();
    Bytes.wipe(block);
  }
}
