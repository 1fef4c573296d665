package probe.memory;

import javacard.framework.*;
import probe.base.Probe;
import probe.library.Box;

/** Transient arrays, the card's capacity and object deletion: Runtime Environment 5. */
public class Storage extends Probe {
  private static final byte ON_RESET = JCSystem.CLEAR_ON_RESET, ON_DESELECT = JCSystem.CLEAR_ON_DESELECT;

  private static Object pinned;
  private final byte[] onReset = JCSystem.makeTransientByteArray(ONE, ON_RESET);
  private final short[] onDeselect = JCSystem.makeTransientShortArray(ONE, ON_DESELECT);
  private final boolean[] flags = JCSystem.makeTransientBooleanArray(ONE, ON_DESELECT);
  private final Object[] objects = JCSystem.makeTransientObjectArray(ONE, ON_DESELECT);
  private Object held;

  public static void install(byte[] parameters, short offset, byte length) {
    new Storage().registerAs(parameters, offset);
  }

  private static byte[] array(short length, byte event) {
    return event == 0 ? new byte[length] : JCSystem.makeTransientByteArray(length, event);
  }

  protected void run(byte number, byte argument, APDU apdu) {
    switch (number) {
      // isTransient tells the event that clears an array => 1, 2, 2, 2, 0, 0, 0
      case 1:
        note(JCSystem.isTransient(onReset)); note(JCSystem.isTransient(onDeselect));
        note(JCSystem.isTransient(flags)); note(JCSystem.isTransient(objects));
        note(JCSystem.isTransient(new byte[1])); note(JCSystem.isTransient(this)); note(JCSystem.isTransient(null));
        break;
      // a transient array has its type and length => true, true, true, 0
      case 2:
        note((Object) onDeselect instanceof short[]); note((Object) flags instanceof boolean[]);
        note((Object) objects instanceof Object[]); note((short) array(ZERO, ON_RESET).length);
        break;
      // a transient array has bounds => ArrayIndexOutOfBoundsException
      case 3: onReset[1] = 0; break;
      // a transient array has no negative length => NegativeArraySizeException
      case 4: array((short) -1, ON_RESET); break;
      // a transient array needs an event => SystemException(1)
      case 5: JCSystem.makeTransientShortArray(ONE, JCSystem.NOT_A_TRANSIENT_OBJECT); break;
      // a transient array needs a known event => SystemException(1)
      case 6: JCSystem.makeTransientObjectArray(ONE, (byte) 3); break;
      // a transient array needs room => SystemException(2)
      case 7: JCSystem.makeTransientShortArray((short) 32767, ON_RESET); break;
      // a transient array takes transient memory => true
      case 8:
        short free = JCSystem.getAvailableMemory(ON_RESET);
        held = array((short) 20, ON_RESET);
        note(JCSystem.getAvailableMemory(ON_RESET) <= (short) (free - 20));
        break;
      // there are three types of memory => SystemException(1)
      case 9: JCSystem.getAvailableMemory((byte) 3); break;
      // objects can be deleted => true
      case 10: note(JCSystem.isObjectDeletionSupported()); break;

      // set the transient arrays
      case 11: onReset[0] = 1; onDeselect[0] = 2; flags[0] = true; objects[0] = this; break;
      // show the transient arrays
      case 12: note(onReset[0]); note(onDeselect[0]); note(flags[0]); note(objects[0] != null); break;
      // show the free memory
      case 13: note(JCSystem.getAvailableMemory(argument)); break;
      // hold arrays until the memory is full
      case 14: while (true) held = new Object[] {held, array((short) 200, argument)};
      // make an array in an aborted transaction
      case 15: JCSystem.beginTransaction(); held = array((short) 200, argument); JCSystem.abortTransaction(); break;
      // hold a circle of objects
      case 16: Box box = new Box(); box.reference = new Object[] {box, array((short) 200, argument)}; held = box; break;
      // pin what is held
      case 17: if (argument == 0) pinned = held; else objects[0] = held; break;
      // let go
      case 18: held = null; break;
      // request deletion
      case 19: JCSystem.requestObjectDeletion(); break;
      // request deletion, and use an array that only a local holds
      case 20: byte[] local = {7}; JCSystem.requestObjectDeletion(); note(local); break;
    }
  }
}
