package probe.language;

/** A bit for each of ==, !=, <, >=, >, <=: first of a with 0, then of a with b. */
class Comparisons {
  static short near(short a, short b) {
    short bits = 0;
    if (a == 0) bits |= 0x001;
    if (a != 0) bits |= 0x002;
    if (a < 0) bits |= 0x004;
    if (a >= 0) bits |= 0x008;
    if (a > 0) bits |= 0x010;
    if (a <= 0) bits |= 0x020;
    if (a == b) bits |= 0x040;
    if (a != b) bits |= 0x080;
    if (a < b) bits |= 0x100;
    if (a >= b) bits |= 0x200;
    if (a > b) bits |= 0x400;
    if (a <= b) bits |= 0x800;
    return bits;
  }

  static short ofInts(int a, int b) {
    short bits = 0;
    if (a == 0) bits |= 0x001;
    if (a != 0) bits |= 0x002;
    if (a < 0) bits |= 0x004;
    if (a >= 0) bits |= 0x008;
    if (a > 0) bits |= 0x010;
    if (a <= 0) bits |= 0x020;
    if (a == b) bits |= 0x040;
    if (a != b) bits |= 0x080;
    if (a < b) bits |= 0x100;
    if (a >= b) bits |= 0x200;
    if (a > b) bits |= 0x400;
    if (a <= b) bits |= 0x800;
    return bits;
  }

  static short far(short a, short b) {
    return far(a, b, null, null, (short) 0, (short) 12);
  }

  /** A bit for each of: null, not null, the same, not the same. The high four took wide branches. */
  static short ofReferences(Object x, Object y) {
    short bits = 0;
    if (x == null) bits |= 1;
    if (x != null) bits |= 2;
    if (x == y) bits |= 4;
    if (x != y) bits |= 8;
    return (short) (bits | far((short) 0, (short) 0, x, y, (short) 12, (short) 16) << 4);
  }

  private static short far(short a, short b, Object x, Object y, short from, short to) {
    short bits = 0;
    for (short n = from; n < to; n++) {
      if ((n != 0 || a == 0) && (n != 1 || a != 0) && (n != 2 || a < 0) && (n != 3 || a >= 0)
          && (n != 4 || a > 0) && (n != 5 || a <= 0) && (n != 6 || a == b) && (n != 7 || a != b)
          && (n != 8 || a < b) && (n != 9 || a >= b) && (n != 10 || a > b) && (n != 11 || a <= b)
          && (n != 12 || x == null) && (n != 13 || x != null)
          && (n != 14 || x == y) && (n != 15 || x != y)) {
        // The sum is 0. It is too long for a branch of one byte to pass it.
        short zero = (short) (a - a + b - b + a - a + b - b + a - a + b - b + a - a + b - b + a - a
            + b - b + a - a + b - b + a - a + b - b + a - a + b - b + a - a + b - b + a - a + b - b
            + a - a + b - b + a - a + b - b + a - a + b - b + a - a + b - b + a - a + b - b + a - a);
        bits |= (short) (1 << (short) (n - from + zero));
      }
    }
    return bits;
  }
}
