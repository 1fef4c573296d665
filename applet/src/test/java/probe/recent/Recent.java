package probe.recent;

import javacard.framework.*;
import probe.base.Probe;
import probe.library.Service;

/** What Java Card 3.0.4 and 3.0.5 added to javacard.framework. */
public class Recent extends Probe {
  private static final byte[] SERVER = {(byte) 0xF0, 'p', 'r', 'o', 'b', 'e', 4, 1};
  private static final byte[] DIGITS = {1, 2, 3, 4, 5};

  private Object field;
  private OwnerPINxWithPredecrement kept;

  public static void install(byte[] parameters, short offset, byte length) {
    new Recent().registerAs(parameters, offset);
  }

  private static Object global(byte type) {
    return JCSystem.makeGlobalArray(type, TWO);
  }

  private static PIN build(byte type) {
    return OwnerPINBuilder.buildOwnerPIN((byte) 3, (byte) 4, type);
  }

  private static OwnerPINx adjustable(byte type) {
    OwnerPINx pin = (OwnerPINx) build(type);
    pin.update(DIGITS, ZERO, (byte) 4);
    return pin;
  }

  private static OwnerPINx adjustable() {
    return adjustable(OwnerPINBuilder.OWNER_PIN_X);
  }

  private static OwnerPINxWithPredecrement predecrementing() {
    return (OwnerPINxWithPredecrement) adjustable(OwnerPINBuilder.OWNER_PIN_X_WITH_PREDECREMENT);
  }

  private static boolean right(PIN pin) { return pin.check(DIGITS, ZERO, (byte) 4); }
  private static boolean wrong(PIN pin) { return pin.check(DIGITS, ONE, (byte) 4); }

  private void show(OwnerPINx pin) {
    note(pin.getTryLimit());
    note(pin.getTriesRemaining());
    note(pin.isValidated());
  }

  protected void run(byte number, byte argument, APDU apdu) {
    byte[] bytes = new byte[3];
    OwnerPINx pin;
    OwnerPINxWithPredecrement early;
    switch (number) {
      // arrayFill gives the end of what it wrote => 3, 0, 7, 7
      case 1: note(Util.arrayFill(bytes, ONE, TWO, (byte) 7)); note(bytes); break;
      // an abort undoes arrayFill => 0, 0, 0
      case 2: JCSystem.beginTransaction(); Util.arrayFill(bytes, ZERO, THREE, (byte) 7); JCSystem.abortTransaction(); note(bytes); break;
      // arrayFill keeps to its array => ArrayIndexOutOfBoundsException
      case 3: Util.arrayFill(bytes, ONE, THREE, (byte) 7); break;
      // free memory can be told in two shorts => 32767, true, true
      case 4:
        short[] free = new short[3];
        note(JCSystem.getAvailableMemory(JCSystem.MEMORY_TYPE_PERSISTENT));
        JCSystem.getAvailableMemory(free, ONE, JCSystem.MEMORY_TYPE_PERSISTENT);
        note(free[1] == 1);
        JCSystem.getAvailableMemory(free, ONE, JCSystem.MEMORY_TYPE_TRANSIENT_RESET);
        note(free[1] == 0 && free[2] == JCSystem.getAvailableMemory(JCSystem.MEMORY_TYPE_TRANSIENT_RESET));
        break;
      // free memory needs room for both shorts => ArrayIndexOutOfBoundsException
      case 5: JCSystem.getAvailableMemory(new short[2], ONE, JCSystem.MEMORY_TYPE_PERSISTENT); break;

      // a global array has the type that was asked for, and is transient => true, true, true, true, true, 1
      case 6:
        note(global(JCSystem.ARRAY_TYPE_BOOLEAN) instanceof boolean[]); note(global(JCSystem.ARRAY_TYPE_BYTE) instanceof byte[]);
        note(global(JCSystem.ARRAY_TYPE_SHORT) instanceof short[]); note(global(JCSystem.ARRAY_TYPE_INT) instanceof int[]);
        note(global(JCSystem.ARRAY_TYPE_OBJECT) instanceof Object[]); note(JCSystem.isTransient(global(JCSystem.ARRAY_TYPE_BYTE)));
        break;
      // a global array needs a known type => SystemException(1)
      case 7: global((byte) 6); break;
      // a global array has no negative length => NegativeArraySizeException
      case 8: JCSystem.makeGlobalArray(JCSystem.ARRAY_TYPE_BYTE, (short) -1); break;
      // a global array needs room => SystemException(2)
      case 9: JCSystem.makeGlobalArray(JCSystem.ARRAY_TYPE_SHORT, (short) 32767); break;
      // a global array is open to a server => 1, 0
      case 10:
        bytes = (byte[]) global(JCSystem.ARRAY_TYPE_BYTE);
        ((Service) JCSystem.getAppletShareableInterfaceObject(JCSystem.lookupAID(SERVER, ZERO, (byte) 8), (byte) 0)).bump(bytes);
        note(bytes);
        break;
      // a global array cannot be stored => SecurityException
      case 11: field = global(JCSystem.ARRAY_TYPE_BYTE); break;
      // a global array cannot hold a temporary object => SecurityException
      case 12: ((Object[]) global(JCSystem.ARRAY_TYPE_OBJECT))[0] = apdu; break;

      // a card may lack integrity-sensitive arrays => false, SystemException(6)
      case 13:
        note(SensitiveArrays.isIntegritySensitiveArraysSupported());
        SensitiveArrays.makeIntegritySensitiveArray(JCSystem.ARRAY_TYPE_BYTE, JCSystem.MEMORY_TYPE_PERSISTENT, ONE);
        break;
      // an ordinary array is not integrity-sensitive => false, NullPointerException
      case 14: note(SensitiveArrays.isIntegritySensitive(bytes)); SensitiveArrays.isIntegritySensitive(null); break;
      // an ordinary array has no integrity to assert => SystemException(1)
      case 15: SensitiveArrays.assertIntegrity(bytes); break;
      // clearArray takes no ordinary array => SystemException(1)
      case 16: SensitiveArrays.clearArray(bytes); break;

      // the builder makes each type of PIN => true, false, false, true
      case 17:
        note(build(OwnerPINBuilder.OWNER_PIN) instanceof OwnerPIN); note(build(OwnerPINBuilder.OWNER_PIN) instanceof OwnerPINx);
        note(adjustable() instanceof OwnerPINxWithPredecrement); note(predecrementing() instanceof OwnerPINx);
        break;
      // the builder knows three types => PINException(1)
      case 18: build((byte) 4); break;
      // the builder needs a try => PINException(1)
      case 19: OwnerPINBuilder.buildOwnerPIN((byte) 0, (byte) 4, OwnerPINBuilder.OWNER_PIN_X); break;
      // a new limit gives that many tries, and ends the validation => true, 5, 5, false
      case 20: pin = adjustable(); note(right(pin)); pin.setTryLimit((byte) 5); show(pin); break;
      // a limit is at least 1 => PINException(1)
      case 21: adjustable().setTryLimit((byte) 0); break;
      // setting no tries blocks a PIN => 3, 0, false, false
      case 22: pin = adjustable(); right(pin); pin.setTriesRemaining((byte) 0); show(pin); note(right(pin)); break;
      // the tries stay within the limit => PINException(1)
      case 23: adjustable().setTriesRemaining((byte) 4); break;
      // an abort undoes a new limit and new tries => 3, 3, false
      case 24:
        pin = adjustable();
        JCSystem.beginTransaction(); pin.setTryLimit((byte) 5); pin.setTriesRemaining((byte) 1); JCSystem.abortTransaction();
        show(pin);
        break;
      // a check must be paid for beforehand => PINException(2)
      case 25: right(predecrementing()); break;
      // one payment is for one check => 2, false, 3, 2, false, PINException(2)
      case 26: early = predecrementing(); note(early.decrementTriesRemaining()); note(wrong(early)); show(early); right(early); break;
      // a paid check of the right value gives the tries back => true, 3, 3, true
      case 27: early = predecrementing(); early.decrementTriesRemaining(); note(right(early)); show(early); break;
      // the last try can be paid for and used => 0, true
      case 28: early = predecrementing(); early.setTriesRemaining((byte) 1); note(early.decrementTriesRemaining()); note(right(early)); break;
      // a blocked PIN takes no payment => 0, false
      case 29: early = predecrementing(); early.setTriesRemaining((byte) 0); note(early.decrementTriesRemaining()); note(right(early)); break;
      // an update ends a payment => PINException(2)
      case 30: early = predecrementing(); early.decrementTriesRemaining(); early.update(DIGITS, ZERO, (byte) 4); right(early); break;

      // pay for a check
      case 31: kept = predecrementing(); kept.decrementTriesRemaining(); break;
      // check
      case 32: note(right(kept)); break;
      // make a global array of 5000 bytes
      case 33: JCSystem.makeGlobalArray(JCSystem.ARRAY_TYPE_BYTE, (short) 5000); break;
    }
  }
}
