package probe.api;

import javacard.framework.*;
import probe.base.Probe;

/** OwnerPIN, with three tries and the value 1234. */
public class Pins extends Probe {
  private static final byte[] DIGITS = {1, 2, 3, 4, 5, 6, 7};

  private final OwnerPIN pin = new OwnerPIN((byte) 3, (byte) 6);

  /** Keeps the validated flag in a field of its own. */
  private static class Flagged extends OwnerPIN {
    boolean flag;

    Flagged() { super((byte) 3, (byte) 4); }
    protected boolean getValidatedFlag() { return flag; }
    protected void setValidatedFlag(boolean value) { flag = value; }
  }

  public static void install(byte[] parameters, short offset, byte length) {
    Pins pins = new Pins();
    pins.pin.update(DIGITS, ZERO, (byte) 4);
    pins.registerAs(parameters, offset);
  }

  private boolean right() { return pin.check(DIGITS, ZERO, (byte) 4); }
  private boolean wrong() { return pin.check(DIGITS, ONE, (byte) 4); }
  private void change() { pin.update(DIGITS, ONE, (byte) 4); }

  private void show() {
    note(pin.getTriesRemaining());
    note(pin.isValidated());
  }

  protected void run(byte number, byte argument, APDU apdu) {
    switch (number) {
      // a new PIN has all its tries, and is not validated => 3, false
      case 1: show(); break;
      // the right value validates, and gives the tries back => false, 2, false, true, 3, true
      case 2: note(wrong()); show(); note(right()); show(); break;
      // a wrong value ends the validation => 2, false
      case 3: right(); wrong(); show(); break;
      // a shorter or a longer value is wrong => false, false, 1, false
      case 4: note(pin.check(DIGITS, ZERO, (byte) 3)); note(pin.check(DIGITS, ZERO, (byte) 5)); show(); break;
      // the last try can succeed => true, 3, true
      case 5: wrong(); wrong(); note(right()); show(); break;
      // a blocked PIN refuses the right value, until it is unblocked => false, 0, false, 3, false, true
      case 6: wrong(); wrong(); wrong(); note(right()); show(); pin.resetAndUnblock(); show(); note(right()); break;
      // reset ends a validation, and without one does nothing => 3, false, 2, false
      case 7: right(); pin.reset(); show(); wrong(); pin.reset(); show(); break;
      // a check of null spends a try => NullPointerException, 2, false
      case 8: right(); try { pin.check(null, ZERO, (byte) 4); } catch (RuntimeException e) { note(e); } show(); break;
      // a check outside the array spends a try => ArrayIndexOutOfBoundsException, 2, false
      case 9: right(); try { pin.check(DIGITS, (short) 6, (byte) 4); } catch (RuntimeException e) { note(e); } show(); break;
      // a check with a negative length throws => ArrayIndexOutOfBoundsException
      case 10: pin.check(DIGITS, ZERO, (byte) -1); break;
      // an update gives the tries back, and ends the validation => 3, false, 3, false, true
      case 11: wrong(); change(); show(); wrong(); change(); show(); note(wrong()); break;
      // an update may be as long as the maximum => true, PINException(1)
      case 12: pin.update(DIGITS, ZERO, (byte) 6); note(pin.check(DIGITS, ZERO, (byte) 6)); pin.update(DIGITS, ZERO, (byte) 7); break;
      // an update outside the array changes nothing => ArrayIndexOutOfBoundsException, true
      case 13: try { pin.update(DIGITS, FOUR, (byte) 5); } catch (RuntimeException e) { note(e); } note(right()); break;
      // a PIN needs a try => PINException(1)
      case 14: new OwnerPIN((byte) 0, (byte) 4); break;
      // a PIN needs a length => PINException(1)
      case 15: new OwnerPIN((byte) 3, (byte) 0); break;
      // a PIN works through its interface => true, 3, true, false
      case 16: PIN any = pin; note(any.check(DIGITS, ZERO, (byte) 4)); note(any.getTriesRemaining()); note(any.isValidated()); any.reset(); note(any.isValidated()); break;
      // a subclass can keep the validated flag => true, false
      case 17:
        Flagged flagged = new Flagged();
        flagged.update(DIGITS, ZERO, (byte) 4);
        flagged.check(DIGITS, ZERO, (byte) 4);
        note(flagged.flag);
        flagged.flag = false;
        note(flagged.isValidated());
        break;
      // an abort does not give a try back => 2, false
      case 18: JCSystem.beginTransaction(); wrong(); JCSystem.abortTransaction(); show(); break;
      // an abort does not undo a validation => 3, true
      case 19: wrong(); JCSystem.beginTransaction(); right(); JCSystem.abortTransaction(); show(); break;
      // an abort does not undo an unblocking => 3, false
      case 20: wrong(); JCSystem.beginTransaction(); pin.resetAndUnblock(); JCSystem.abortTransaction(); show(); break;
      // an abort undoes an update, with its tries => 2, false, true
      case 21: wrong(); JCSystem.beginTransaction(); change(); JCSystem.abortTransaction(); show(); note(right()); break;

      // show
      case 22: show(); break;
      // present
      case 23: note(argument == 0 ? right() : wrong()); break;
      // present a wrong value in a transaction
      case 24: JCSystem.beginTransaction(); wrong(); JCSystem.commitTransaction(); break;
      // change
      case 25: pin.update(DIGITS, ONE, (byte) 6); break;
      // try the old and the new value
      case 26: note(right()); note(pin.check(DIGITS, ONE, (byte) 6)); break;
    }
  }
}
