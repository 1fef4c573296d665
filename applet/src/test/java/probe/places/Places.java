package probe.places;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.CardRuntimeException;
import javacard.framework.ISO7816;
import javacard.framework.JCSystem;
import javacard.framework.OwnerPIN;
import javacard.framework.Util;
import javacard.security.MessageDigest;

/** Fails and writes in many ways. A test finds each line by the comment at its end. */
public class Places extends Applet {
  private static final class Mine extends CardRuntimeException {
    Mine() {
      super((short) 0x1234);
    }
  }

  /** The API calls it back. */
  private static final class Pin extends OwnerPIN {
    Pin() {
      super((byte) 3, (byte) 4);
    }

    protected void setValidatedFlag(boolean value) {
      divide((short) 0); // flag
    }
  }

  private static byte[] shared;

  private final byte[] name = new byte[8];
  private final Mine mine = new Mine();
  private final Pin overriding = new Pin();
  private final OwnerPIN pin = new OwnerPIN((byte) 3, (byte) 1);
  private final MessageDigest digest = MessageDigest.getInstance(MessageDigest.ALG_SHA_256, false);
  private Object kept;
  private short count;

  public static void install(byte[] parameters, short offset, byte length) {
    new Places().register();
  }

  public void process(APDU apdu) {
    if (selectingApplet()) return;
    byte[] buffer = apdu.getBuffer();
    short length = run(buffer, buffer[ISO7816.OFFSET_P1]); // run
    apdu.setOutgoingAndSend((short) 0, length);
  }

  private short run(byte[] buffer, byte p1) {
    switch (buffer[ISO7816.OFFSET_INS]) {
      case 1:
        fill(name, (short) 9); // past the end
        break;
      case 2:
        fill(name, (short) 8);
        return shared[0]; // null
      case 3:
        Util.arrayCopy(buffer, (short) 0, name, (short) 0, (short) 9); // copy
        break;
      case 4:
        throw mine; // own
      case 5:
        return through(); // through
      case 6:
        try {
          through();
        } catch (ArithmeticException expected) {
          kept = buffer; // firewall
        }
        break;
      case 7:
        overriding.check(buffer, (short) 0, (byte) 1); // call back
        break;
      case 8:
        JCSystem.commitTransaction(); // commit
        break;
      case 9:
        return recurse();
      case 10:
        for (; ; ) buffer[0]++; // loop
      case 11:
        kept = new byte[p1]; // allocate
        break;
      case 12:
        JCSystem.beginTransaction();
        count++;
        Util.arrayCopy(buffer, (short) 0, name, (short) 0, (short) 8);
        JCSystem.commitTransaction();
        digest.update(name, (short) 0, (short) 4);
        digest.update(name, (short) 4, (short) 4);
        return digest.doFinal(name, (short) 0, (short) 0, buffer, (short) 0);
      case 13:
        Util.arrayFillNonAtomic(name, (short) 0, (short) 8, p1); // non-atomic
        break;
      case 14:
        return Util.arrayCopy(name, (short) 0, buffer, (short) 0, (short) 8);
      case 15:
        pin.check(buffer, ISO7816.OFFSET_P1, (byte) 1); // guess
        break;
      case 16:
        buffer[0] = pin.getTriesRemaining();
        return 1;
      case 17:
        buffer[0] = (byte) (p1 < 0 ? 1 : 0); // boolean
        return 1;
      default:
    }
    return 0;
  }

  private static void fill(byte[] array, short length) {
    for (short i = 0; i < length; i++) array[i] = 1; // fill
  }

  static short divide(short by) {
    return (short) (1 / by); // divide
  }

  private short through() {
    try {
      return divide((short) 0); // try
    } catch (NullPointerException other) {
      return 1;
    } finally {
      fill(name, (short) 1);
    }
  }

  private short recurse() {
    return recurse(); // recurse
  }
}
