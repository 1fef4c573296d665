package probe.crypto;

import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.Key;

/** Reads the arguments of a call, in order. An object is passed as its slot. */
final class Arguments {
  private static final short NULL = -1;
  private static final short MEMORY = -3;

  final byte[] memory = JCSystem.makeTransientByteArray((short) 6144, JCSystem.CLEAR_ON_RESET);
  final Object[] slots = new Object[64];
  /** Where a signature with message recovery reports a length. */
  final short[] recovered = JCSystem.makeTransientShortArray((short) 2, JCSystem.CLEAR_ON_RESET);

  private final short[] cursor =
      JCSystem.makeTransientShortArray((short) 1, JCSystem.CLEAR_ON_RESET);

  static short word(boolean value) {
    return value ? (short) 1 : (short) 0;
  }

  void start(short offset) {
    cursor[0] = offset;
  }

  Object slot(short slot) {
    if (slot == MEMORY) {
      return memory;
    }
    return slot == NULL ? null : slots[slot];
  }

  short number() {
    cursor[0] += 2;
    return Util.getShort(memory, (short) (cursor[0] - 2));
  }

  byte code() {
    return (byte) number();
  }

  boolean flag() {
    return number() != 0;
  }

  Object object() {
    return slot(number());
  }

  byte[] bytes() {
    return (byte[]) object();
  }

  Key key() {
    return (Key) object();
  }
}
