package cardlet.compute;

import javacard.framework.JCSystem;
import javacard.framework.Util;

/** SHA-512 as a card without it computes it: a word is four shorts, the highest first. */
final class Sha512 {
  static final short LENGTH = 64;

  private static final short BLOCK = 128;
  // Where words lie in `words`: the schedule, the state, a to h, and two for sums.
  private static final short STATE = 320;
  private static final short WORKING = STATE + 32;
  private static final short SUM = WORKING + 32;
  private static final short TERM = SUM + 4;

  private final short[] words =
      JCSystem.makeTransientShortArray((short) (TERM + 4), JCSystem.CLEAR_ON_DESELECT);
  private final byte[] block = JCSystem.makeTransientByteArray(BLOCK, JCSystem.CLEAR_ON_DESELECT);

  /** Writes the digest to the start of `buffer`. */
  void digest(byte[] buffer, short offset, short length) {
    for (short i = 0; i < 32; i++) words[(short) (STATE + i)] = Sha512Constants.INITIAL[i];
    short left = length;
    for (; left >= BLOCK; left -= BLOCK, offset += BLOCK) compress(buffer, offset);
    Util.arrayFillNonAtomic(block, (short) 0, BLOCK, (byte) 0);
    Util.arrayCopyNonAtomic(buffer, offset, block, (short) 0, left);
    block[left] = (byte) 0x80;
    if (left >= BLOCK - 16) {
      compress(block, (short) 0);
      Util.arrayFillNonAtomic(block, (short) 0, BLOCK, (byte) 0);
    }
    Util.setShort(block, (short) (BLOCK - 2), (short) (length << 3));
    compress(block, (short) 0);
    for (short i = 0; i < 32; i++) Util.setShort(buffer, (short) (2 * i), words[(short) (STATE + i)]);
  }

  private void compress(byte[] data, short offset) {
    short[] w = words;
    for (short i = 0; i < 64; i++) w[i] = Util.getShort(data, (short) (offset + 2 * i));
    for (short t = 64; t < STATE; t += 4) {
      copy(w, t, (short) (t - 64));
      add(w, t, w, (short) (t - 28));
      sigma(w, (short) (t - 60), (short) 1, (short) 8, (short) 7, true);
      add(w, t, w, TERM);
      sigma(w, (short) (t - 8), (short) 19, (short) 61, (short) 6, true);
      add(w, t, w, TERM);
    }
    for (short i = 0; i < 32; i++) w[(short) (WORKING + i)] = w[(short) (STATE + i)];
    for (short t = 0; t < STATE; t += 4) round(w, t);
    for (short i = 0; i < 32; i += 4) add(w, (short) (STATE + i), w, (short) (WORKING + i));
  }

  /** The eight words stay where they are, and their names move on by one each round. */
  private static void round(short[] w, short t) {
    short a = named(t, (short) 0), b = named(t, (short) 1), c = named(t, (short) 2);
    short e = named(t, (short) 4), f = named(t, (short) 5), g = named(t, (short) 6);
    short h = named(t, (short) 7);
    for (short i = 0; i < 4; i++) {
      short choice = w[(short) (e + i)];
      w[(short) (SUM + i)] = (short) ((choice & w[(short) (f + i)]) ^ (~choice & w[(short) (g + i)]));
    }
    add(w, h, w, SUM);
    add(w, h, w, t);
    add(w, h, Sha512Constants.ROUND, t);
    sigma(w, e, (short) 14, (short) 18, (short) 41, false);
    add(w, h, w, TERM);
    add(w, named(t, (short) 3), w, h);
    for (short i = 0; i < 4; i++) {
      short x = w[(short) (a + i)], y = w[(short) (b + i)], z = w[(short) (c + i)];
      w[(short) (SUM + i)] = (short) ((x & y) ^ (x & z) ^ (y & z));
    }
    add(w, h, w, SUM);
    sigma(w, a, (short) 28, (short) 34, (short) 39, false);
    add(w, h, w, TERM);
  }

  private static short named(short t, short letter) {
    return (short) (WORKING + ((short) (4 * letter - t) & 31));
  }

  /** Leaves in TERM the sum without carry of three rotations, of which the last may be a shift. */
  private static void sigma(short[] w, short word, short first, short second, short third, boolean shift) {
    for (short i = 0; i < 4; i++) {
      short last = rotated(w, word, i, third);
      if (shift && i == 0) last &= (short) ((short) (1 << (short) (16 - third)) - 1);
      w[(short) (TERM + i)] = (short) (rotated(w, word, i, first) ^ rotated(w, word, i, second) ^ last);
    }
  }

  /** Part `i` of the word, once it is rotated to the right by a count that is no multiple of 16. */
  private static short rotated(short[] w, short word, short i, short count) {
    short part = (short) (i - (count >> 4));
    short bits = (short) (count & 15);
    short low = (short) ((short) ((w[(short) (word + (part & 3))] >> 1) & 0x7FFF) >> (short) (bits - 1));
    return (short) (low | (short) (w[(short) (word + ((short) (part - 1) & 3))] << (short) (16 - bits)));
  }

  private static void add(short[] w, short to, short[] source, short from) {
    short carry = 0;
    for (short i = 3; i >= 0; i--) {
      short x = w[(short) (to + i)], y = source[(short) (from + i)];
      short sum = (short) (x + y + carry);
      carry = (short) ((short) ((x & y) | ((x | y) & ~sum)) < 0 ? 1 : 0);
      w[(short) (to + i)] = sum;
    }
  }

  private static void copy(short[] w, short to, short from) {
    for (short i = 0; i < 4; i++) w[(short) (to + i)] = w[(short) (from + i)];
  }
}
