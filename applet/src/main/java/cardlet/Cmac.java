package cardlet;

import javacard.framework.Util;
import javacard.security.AESKey;
import javacard.security.Signature;

/**
 * AES-CMAC (SP 800-38B), which Java Card 3.0.4 lacks: the card's CBC-MAC, with a subkey added to the
 * last block. One init serves any number of messages, as long as the key object does not change.
 */
final class Cmac {
  static final short LENGTH = Aes.BLOCK;

  private static final short BLOCK = Aes.BLOCK;
  private static final byte PADDING = (byte) 0x80;

  // The layout of `ram`: the message's latest block, how much of it is filled, and the subkey K1.
  private static final short LAST = 0;
  private static final short FILLED = LAST + BLOCK;
  private static final short K1 = FILLED + 1;

  private final Signature cbcMac = Signature.getInstance(Signature.ALG_AES_MAC_128_NOPAD, false);
  private final byte[] ram;

  Cmac() {
    ram = Bytes.makeTransient((short) (K1 + BLOCK));
  }

  /** Siblings share their RAM, so only the one that was started last can be used. */
  Cmac(Cmac sibling) {
    ram = sibling.ram;
  }

  void init(AESKey key) {
    bind(key);
    start();
  }

  /** A persistent key stays bound across resets. */
  void bind(AESKey key) {
    cbcMac.init(key, Signature.MODE_SIGN);
  }

  /** Computes the subkey of the bound key. */
  void start() {
    clear();
    // 6.1: K1 is twice the encryption of zeros, which is also their CBC-MAC.
    cbcMac.sign(ram, K1, BLOCK, ram, LAST);
    addDouble(LAST, K1);
    Bytes.wipe(ram, LAST, BLOCK);
  }

  /** Erases the subkey. The key object is its owner's to clear. */
  void clear() {
    Bytes.wipe(ram);
  }

  /** Holds back the latest 1 to 16 bytes, which may be the last. The card gets only whole blocks. */
  void update(byte[] in, short offset, short length) {
    short filled = ram[FILLED];
    short room = (short) (BLOCK - filled);
    if (length > room) {
      Util.arrayCopyNonAtomic(in, offset, ram, filled, room);
      cbcMac.update(ram, LAST, BLOCK);
      short middle = (short) ((length - room - 1) & -BLOCK);
      if (middle > 0) cbcMac.update(in, (short) (offset + room), middle);
      offset += (short) (room + middle);
      length -= (short) (room + middle);
      filled = 0;
    }
    ram[FILLED] = (byte) Util.arrayCopyNonAtomic(in, offset, ram, filled, length);
  }

  /** Takes the last part, and writes the CMAC, which may overwrite any of the message. */
  void finish(byte[] in, short offset, short length, byte[] out, short outOffset) {
    update(in, offset, length);
    short filled = ram[FILLED];
    if (filled == BLOCK) {
      Bytes.xor(ram, K1, ram, LAST, BLOCK);
    } else {
      // 6.2, step 4: a short block is padded, and takes K2, which is twice K1.
      Bytes.wipe(ram, filled, (short) (BLOCK - filled));
      ram[filled] = PADDING;
      addDouble(K1, LAST);
    }
    cbcMac.sign(ram, LAST, BLOCK, out, outOffset);
    Bytes.wipe(ram, LAST, K1);
  }

  /** Adds twice one block to another, in GF(2^128), with no branch on the secret top bit. */
  private void addDouble(short from, short to) {
    byte[] blocks = ram;
    byte carry = (byte) ((blocks[from] >> 7) & 0x87);
    for (short i = BLOCK - 1; i >= 0; i--) {
      byte value = blocks[(short) (from + i)];
      blocks[(short) (to + i)] ^= (byte) ((value << 1) ^ carry);
      carry = (byte) ((value >> 7) & 1);
    }
  }
}
