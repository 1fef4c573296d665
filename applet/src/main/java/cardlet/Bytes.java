package cardlet;

import javacard.framework.JCSystem;
import javacard.framework.Util;

/** What {@link Util} lacks for byte ranges. */
final class Bytes {
  private Bytes() {}

  /** Compares in constant time, which Util.arrayCompare does not promise. */
  static boolean equal(byte[] a, short aOffset, byte[] b, short bOffset, short length) {
    byte difference = 0;
    for (short i = 0; i < length; i++) {
      difference |= (byte) (a[(short) (aOffset + i)] ^ b[(short) (bOffset + i)]);
    }
    return difference == 0;
  }

  /** XORs the first range into the second. */
  static void xor(byte[] in, short inOffset, byte[] out, short outOffset, short length) {
    for (short end = (short) (inOffset + length); inOffset < end; inOffset++, outOffset++) {
      out[outOffset] ^= in[inOffset];
    }
  }

  /** Zeroes transient bytes. It takes no part in a transaction. */
  static void wipe(byte[] bytes, short offset, short length) {
    Util.arrayFillNonAtomic(bytes, offset, length, (byte) 0);
  }

  static void wipe(byte[] bytes) {
    wipe(bytes, (short) 0, (short) bytes.length);
  }

  /** Allocates bytes that a reset or a deselection erases. Only for installation. */
  static byte[] makeTransient(short length) {
    return JCSystem.makeTransientByteArray(length, JCSystem.CLEAR_ON_DESELECT);
  }
}
