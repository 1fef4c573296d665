package cardlet;

import javacard.framework.ISO7816;
import javacard.framework.Util;
import javacard.security.AESKey;

/**
 * The keys and messages of one SCP03 session in mode S8: GlobalPlatform Amendment D 6.2. Commands
 * and responses are changed in place, at OFFSET_CDATA of the APDU buffer.
 */
final class Scp03Session {
  /** The length of a challenge, a cryptogram and a MAC. */
  static final short S8 = 8;
  /** What unwrapping gives for a wrong MAC or padding. */
  static final short REFUSED = -1;

  private static final byte CARD_CRYPTOGRAM = 0x00;
  private static final byte HOST_CRYPTOGRAM = 0x01;
  private static final byte S_ENC = 0x04;
  private static final byte S_MAC = 0x06;
  private static final byte S_RMAC = 0x07;

  private static final byte SECURE_CLASS = (byte) 0x84;
  private static final byte PADDING = (byte) 0x80;
  private static final byte RESPONSE_MARK = (byte) 0x80;
  private static final short DATA = ISO7816.OFFSET_CDATA;
  private static final short BLOCK = Aes.BLOCK;

  // The layout of `ram`. CHALLENGES is the host's, then the card's.
  private static final short CHAIN = 0;
  private static final short COUNTER = CHAIN + BLOCK;
  private static final short CHALLENGES = COUNTER + BLOCK;
  private static final short SCRATCH = CHALLENGES + 2 * S8;

  private final byte[] ram = Bytes.makeTransient((short) (SCRATCH + BLOCK));
  private final AESKey enc = Aes.newTransientKey();
  private final AESKey mac = Aes.newTransientKey();
  private final AESKey rmac = Aes.newTransientKey();
  /** Keeps S-MAC for the whole session, since an init is slow. */
  private final Cmac commandMac = new Cmac();
  // The applet uses these too.
  private final Cbc cbc;
  private final Cmac cmac;

  Scp03Session(Cbc cbc, Cmac cmac) {
    this.cbc = cbc;
    this.cmac = cmac;
  }

  /** Derives the session keys from the static keys and both challenges, the host's first. */
  void begin(Cmac underEnc, Cmac underMac, byte[] challenges, short offset) {
    Bytes.wipe(ram);
    Util.arrayCopyNonAtomic(challenges, offset, ram, CHALLENGES, (short) (2 * S8));
    underEnc.start();
    deriveKey(underEnc, S_ENC, enc);
    underMac.start();
    deriveKey(underMac, S_MAC, mac);
    deriveKey(underMac, S_RMAC, rmac);
    commandMac.init(mac);
  }

  void end() {
    Bytes.wipe(ram);
    enc.clearKey();
    mac.clearKey();
    rmac.clearKey();
    commandMac.clear();
  }

  /** Returns the offset after it. */
  short writeCardCryptogram(byte[] out, short offset) {
    derive(commandMac, CARD_CRYPTOGRAM, S8);
    return Util.arrayCopyNonAtomic(ram, SCRATCH, out, offset, S8);
  }

  boolean isHostCryptogram(byte[] buffer, short offset) {
    derive(commandMac, HOST_CRYPTOGRAM, S8);
    return Bytes.equal(ram, SCRATCH, buffer, offset, S8);
  }

  /** 6.2.4: checks the C-MAC that ends the data, and makes it the chaining value. */
  boolean verifyMac(byte[] buffer, short length) {
    if (length < S8) {
      return false;
    }
    short body = (short) (length - S8);
    // The MAC covers the class as it would be on logical channel 0.
    byte sentClass = buffer[ISO7816.OFFSET_CLA];
    buffer[ISO7816.OFFSET_CLA] = SECURE_CLASS;
    commandMac.update(ram, CHAIN, BLOCK);
    commandMac.finish(buffer, ISO7816.OFFSET_CLA, (short) (DATA + body), ram, CHAIN);
    buffer[ISO7816.OFFSET_CLA] = sentClass;
    return Bytes.equal(ram, CHAIN, buffer, (short) (DATA + body), S8);
  }

  /** Returns the length of the plain data, or REFUSED. */
  short unwrapCommand(byte[] buffer, short length) {
    if (!verifyMac(buffer, length)) {
      return REFUSED;
    }
    // 6.2.6: the counter advances on every command, also on one without data.
    advanceCounter();
    short body = (short) (length - S8);
    if (body == 0) {
      return 0;
    }
    if ((short) (body % BLOCK) != 0) {
      return REFUSED;
    }
    copyCounter((byte) 0);
    cbc.decryptCounted(enc, ram, SCRATCH, buffer, DATA, body);
    return unpad(buffer, body);
  }

  /** 6.2.5 and 6.2.7: protects a response whose status is 9000, and returns its new length. */
  short wrapResponse(byte[] buffer, short length) {
    short body = length == 0 ? 0 : pad(buffer, length);
    if (body > 0) {
      copyCounter(RESPONSE_MARK);
      cbc.encryptCounted(enc, ram, SCRATCH, buffer, DATA, body);
    }
    short end = (short) (DATA + body);
    Util.setShort(buffer, end, ISO7816.SW_NO_ERROR);
    cmac.init(rmac);
    cmac.update(ram, CHAIN, BLOCK);
    cmac.finish(buffer, DATA, (short) (body + 2), ram, SCRATCH);
    Util.arrayCopyNonAtomic(ram, SCRATCH, buffer, end, S8);
    return (short) (body + S8);
  }

  private void deriveKey(Cmac keyed, byte constant, AESKey key) {
    derive(keyed, constant, Aes.KEY_LENGTH);
    key.setKey(ram, SCRATCH);
  }

  private void derive(Cmac keyed, byte constant, short length) {
    Kdf.derive(keyed, constant, ram, CHALLENGES, (short) (2 * S8), ram, SCRATCH, length);
  }

  private void advanceCounter() {
    for (short i = COUNTER + BLOCK - 1; i >= COUNTER; i--) {
      ram[i]++;
      if (ram[i] != 0) {
        return;
      }
    }
  }

  private void copyCounter(byte firstByte) {
    Util.arrayCopyNonAtomic(ram, COUNTER, ram, SCRATCH, BLOCK);
    ram[SCRATCH] = firstByte;
  }

  private static short pad(byte[] buffer, short length) {
    short added = (short) (BLOCK - (short) (length % BLOCK));
    Bytes.wipe(buffer, (short) (DATA + length), added);
    buffer[(short) (DATA + length)] = PADDING;
    return (short) (length + added);
  }

  /** The MAC has been checked, so the time that this takes is no padding oracle. */
  private static short unpad(byte[] buffer, short padded) {
    short length = (short) (padded - 1);
    short shortest = (short) (padded - BLOCK);
    while (length > shortest && buffer[(short) (DATA + length)] == 0) {
      length--;
    }
    return buffer[(short) (DATA + length)] == PADDING ? length : REFUSED;
  }
}
