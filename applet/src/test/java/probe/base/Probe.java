package probe.base;

import javacard.framework.*;

/**
 * An applet of numbered cases. P1 chooses one, and the response is what it noted, followed by what
 * it threw. The comment above each case gives its rule and, after "=>", the notes that the
 * specification asks for. The tests read those comments. A case without "=>" is a step of a test.
 */
public abstract class Probe extends Applet {
  /** Each note is one of these, or the number of an exception class, and then a short. */
  private static final byte NUMBER = 0, BOOLEAN = 1, EXCEPTION = 2;

  protected static final short ZERO = 0, ONE = 1, TWO = 2, THREE = 3, FOUR = 4;

  /** The first byte counts those that follow. */
  private final byte[] notes = JCSystem.makeTransientByteArray((short) 64, JCSystem.CLEAR_ON_RESET);

  /** The argument is P2. */
  protected abstract void run(byte number, byte argument, APDU apdu) throws Throwable;

  public void process(APDU apdu) {
    if (selectingApplet()) return;
    byte[] buffer = apdu.getBuffer();
    attempt(buffer[ISO7816.OFFSET_P1], buffer[ISO7816.OFFSET_P2], apdu);
    sendNotes(apdu);
  }

  protected final void attempt(byte number, byte argument, APDU apdu) {
    try {
      run(number, argument, apdu);
    } catch (Throwable thrown) {
      note(thrown);
      if (JCSystem.getTransactionDepth() != 0) JCSystem.abortTransaction();
    }
  }

  /** All that was noted since the last time. */
  protected final void sendNotes(APDU apdu) {
    byte length = notes[0];
    notes[0] = 0;
    apdu.setOutgoing();
    apdu.setOutgoingLength(length);
    apdu.sendBytesLong(notes, ONE, length);
  }

  protected final void registerAs(byte[] parameters, short offset) {
    register(parameters, (short) (offset + 1), parameters[offset]);
  }

  protected final void note(short value) {
    add(NUMBER, value);
  }

  protected final void note(boolean value) {
    add(BOOLEAN, value ? ONE : ZERO);
  }

  protected final void note(byte[] values) {
    for (short i = 0; i < (short) values.length; i++) note(values[i]);
  }

  /** The last byte, which tells the applets of a package apart, or 0 for null. */
  protected final void note(AID aid) {
    byte[] buffer = APDU.getCurrentAPDUBuffer();
    note(aid == null ? 0 : buffer[(short) (aid.getBytes(buffer, (short) 16) + 15)]);
  }

  protected final void note(Throwable thrown) {
    short reason = 0;
    if (thrown instanceof CardRuntimeException) reason = ((CardRuntimeException) thrown).getReason();
    if (thrown instanceof CardException) reason = ((CardException) thrown).getReason();
    add((byte) (EXCEPTION + classOf(thrown)), reason);
  }

  private static byte classOf(Throwable thrown) {
    if (thrown instanceof ArithmeticException) return 0;
    if (thrown instanceof ArrayIndexOutOfBoundsException) return 1;
    if (thrown instanceof ArrayStoreException) return 2;
    if (thrown instanceof ClassCastException) return 3;
    if (thrown instanceof NegativeArraySizeException) return 4;
    if (thrown instanceof NullPointerException) return 5;
    if (thrown instanceof SecurityException) return 6;
    if (thrown instanceof APDUException) return 7;
    if (thrown instanceof ISOException) return 8;
    if (thrown instanceof PINException) return 9;
    if (thrown instanceof SystemException) return 10;
    if (thrown instanceof TransactionException) return 11;
    if (thrown instanceof UserException) return 12;
    if (thrown instanceof CardRuntimeException) return 13;
    if (thrown instanceof CardException) return 14;
    return 15;
  }

  private void add(byte kind, short value) {
    notes[++notes[0]] = kind;
    notes[++notes[0]] = (byte) (value >> 8);
    notes[++notes[0]] = (byte) value;
  }
}
