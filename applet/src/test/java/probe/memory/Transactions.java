package probe.memory;

import javacard.framework.*;
import probe.base.Probe;
import probe.library.Box;

/** Atomicity and transactions: Runtime Environment 7. */
public class Transactions extends Probe {
  private static final byte[] NEW = {1, 1, 1, 1};
  private static byte staticByte;
  private static short staticShort;
  private static int staticInt;
  private static Object staticReference;

  private byte small;
  private short medium;
  private int large;
  private Object reference;
  private final boolean[] flags = new boolean[1];
  private final byte[] bytes = new byte[4];
  private final short[] shorts = new short[1];
  private final int[] ints = new int[1];
  private final Object[] objects = new Object[1];

  public static void install(byte[] parameters, short offset, byte length) {
    new Transactions().registerAs(parameters, offset);
  }

  /** Thirteen writes, one to each kind of place. */
  private void changeAll() {
    staticByte = -1; staticShort = -1; staticInt = -1; staticReference = this;
    small = -1; medium = -1; large = -1; reference = this;
    flags[0] = true; bytes[0] = -1; shorts[0] = -1; ints[0] = -1; objects[0] = this;
  }

  /** A place that is neither as it was nor as `changeAll` leaves it counts 100. */
  private short changed() {
    return (short) (count(staticByte) + count(staticShort) + count(staticInt) + count(staticReference)
        + count(small) + count(medium) + count(large) + count(reference)
        + count(flags[0] ? -1 : 0) + count(bytes[0]) + count(shorts[0]) + count(ints[0]) + count(objects[0]));
  }

  private short count(int value) {
    return value == 0 ? ZERO : value == -1 ? ONE : 100;
  }

  private short count(Object value) {
    return value == null ? ZERO : value == this ? ONE : 100;
  }

  private static void begin() { JCSystem.beginTransaction(); }
  private static void commit() { JCSystem.commitTransaction(); }
  private static void abort() { JCSystem.abortTransaction(); }

  protected void run(byte number, byte argument, APDU apdu) {
    short most = JCSystem.getMaxCommitCapacity();
    byte[] made;
    switch (number) {
      // a commit keeps each kind of write => 13
      case 1: begin(); changeAll(); commit(); note(changed()); break;
      // an abort undoes each kind of write, which the transaction itself could read => 13, 0
      case 2: begin(); changeAll(); note(changed()); abort(); note(changed()); break;
      // an abort restores the first value of a place that changed often => 7
      case 3: medium = 7; begin(); medium++; medium++; medium++; abort(); note(medium); break;
      // an abort leaves an earlier transaction alone => 1
      case 4: begin(); medium = 1; commit(); begin(); medium = 2; abort(); note(medium); break;
      // an abort undoes a write to another package's static field => 300
      case 5: begin(); Box.count = 0; abort(); note(Box.count); break;
      // an abort leaves locals, transient arrays and the APDU buffer alone => 1, 2, 3, true
      case 6:
        made = JCSystem.makeTransientByteArray(ONE, JCSystem.CLEAR_ON_DESELECT);
        Object[] held = JCSystem.makeTransientObjectArray(ONE, JCSystem.CLEAR_ON_RESET);
        begin(); argument = 1; made[0] = 2; apdu.getBuffer()[0] = 3; held[0] = this; abort();
        note(argument); note(made[0]); note(apdu.getBuffer()[0]); note(held[0] == this);
        break;
      // the depth is 1 in a transaction only => 0, 1, 0, 0
      case 7:
        note(JCSystem.getTransactionDepth());
        begin(); note(JCSystem.getTransactionDepth());
        commit(); note(JCSystem.getTransactionDepth());
        begin(); abort(); note(JCSystem.getTransactionDepth());
        break;
      // transactions do not nest, and the first goes on => TransactionException(1), 1, 0
      case 8:
        begin(); medium = 1;
        try { begin(); } catch (TransactionException e) { note(e); }
        note(medium); abort(); note(medium);
        break;
      // a commit needs a transaction => TransactionException(2)
      case 9: commit(); break;
      // an abort needs a transaction => TransactionException(2)
      case 10: begin(); commit(); abort(); break;
      // an exception that is caught does not end a transaction => 1, 1
      case 11:
        begin(); medium = 1;
        try { ISOException.throwIt(ONE); } catch (ISOException e) { note(JCSystem.getTransactionDepth()); }
        commit(); note(medium);
        break;

      // an abort undoes arrayCopy and setShort => 0, 0, 0, 0
      case 12: begin(); Util.arrayCopy(NEW, ZERO, bytes, ZERO, TWO); Util.setShort(bytes, TWO, (short) -1); abort(); note(bytes); break;
      // an abort leaves the non-atomic copy and fill alone => 1, 1, 2, 2
      case 13:
        begin(); Util.arrayCopyNonAtomic(NEW, ZERO, bytes, ZERO, TWO); Util.arrayFillNonAtomic(bytes, TWO, TWO, (byte) 2); abort();
        note(bytes);
        break;
      // an abort leaves an exception's reason alone => 2
      case 14: ISOException kept = new ISOException(ONE); begin(); kept.setReason(TWO); abort(); note(kept.getReason()); break;

      // an object of a committed transaction stays => 2
      case 15: begin(); reference = new Box(); commit(); note(((Box) reference).medium); break;
      // an object of an aborted transaction is null in fields and locals => true, true, true, false
      case 16:
        begin(); reference = made = new byte[1]; abort();
        note(reference == null); note(made == null); note(made == reference); note((Object) made instanceof byte[]);
        break;
      // an object of an aborted transaction is null in a transient array => true
      case 17: {
        Object[] all = JCSystem.makeTransientObjectArray(ONE, JCSystem.CLEAR_ON_RESET);
        begin(); all[0] = new Box(); abort();
        note(all[0] == null);
        break;
      }
      // an object of an aborted transaction does not come back as a later one => true, NullPointerException
      case 18:
        begin(); made = new byte[1]; abort();
        reference = new byte[1];
        note(made != reference);
        Util.arrayFillNonAtomic(made, ZERO, ONE, (byte) 1);
        break;

      // a write takes commit capacity, and the end of the transaction gives it back => true, true, true
      case 19:
        begin(); note(JCSystem.getUnusedCommitCapacity() <= most);
        short before = JCSystem.getUnusedCommitCapacity();
        medium = 1; note(JCSystem.getUnusedCommitCapacity() <= (short) (before - 2));
        commit(); note(JCSystem.getUnusedCommitCapacity() == most);
        break;
      // transient and non-atomic writes take no commit capacity => true
      case 20: {
        begin();
        short unused = JCSystem.getUnusedCommitCapacity();
        apdu.getBuffer()[0] = 1; Util.arrayFillNonAtomic(bytes, ZERO, FOUR, (byte) 1);
        note(JCSystem.getUnusedCommitCapacity() == unused);
        commit();
        break;
      }
      // writes past the commit capacity throw, and can be aborted => TransactionException(3), 1, 0
      case 21:
        made = new byte[(short) (most + 1)];
        begin();
        try { for (short i = 0; i <= most; i++) made[i] = 1; } catch (TransactionException e) { note(e); }
        note(JCSystem.getTransactionDepth()); abort(); note(made[0]);
        break;
      // an atomic copy past the commit capacity copies nothing => TransactionException(3), 0
      case 22:
        made = new byte[(short) (most + 2)]; made[1] = 1;
        try { Util.arrayCopy(made, ONE, made, ZERO, (short) (most + 1)); } catch (TransactionException e) { note(e); }
        note(made[0]);
        break;
      // a non-atomic copy may pass the commit capacity => 1
      case 23:
        made = new byte[(short) (most + 2)]; made[1] = 1;
        begin(); Util.arrayCopyNonAtomic(made, ONE, made, ZERO, (short) (most + 1)); commit();
        note(made[0]);
        break;

      // count the changes
      case 24: note(changed()); break;
      // show the bytes
      case 25: note(bytes); break;
      // change all
      case 26: changeAll(); break;
      // change all in a transaction
      case 27: begin(); changeAll(); commit(); break;
      // change all and leave the transaction open
      case 28: begin(); changeAll(); break;
      // copy atomically
      case 29: Util.arrayCopy(NEW, ZERO, bytes, ZERO, FOUR); break;
      // copy non-atomically
      case 30: Util.arrayCopyNonAtomic(NEW, ZERO, bytes, ZERO, FOUR); break;
      // fill non-atomically
      case 31: Util.arrayFillNonAtomic(bytes, ZERO, FOUR, (byte) 1); break;
      // set a short
      case 32: Util.setShort(bytes, ONE, (short) 0x0101); break;
    }
  }
}
