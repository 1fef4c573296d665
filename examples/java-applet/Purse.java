package purse;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.JCSystem;
import javacard.framework.Util;

/** A purse that starts with 100 units, and counts the payments that it has made. */
public class Purse extends Applet {
  private static final byte READ = 0x02;
  private static final byte PAY = 0x04;

  private short balance = 100;
  private short payments;

  public static void install(byte[] parameters, short offset, byte length) {
    new Purse().register();
  }

  public void process(APDU apdu) {
    if (selectingApplet()) {
      return;
    }
    byte[] buffer = apdu.getBuffer();
    switch (buffer[ISO7816.OFFSET_INS]) {
      case READ:
        Util.setShort(buffer, (short) 0, balance);
        Util.setShort(buffer, (short) 2, payments);
        apdu.setOutgoingAndSend((short) 0, (short) 4);
        break;
      case PAY:
        pay((short) (buffer[ISO7816.OFFSET_P1] & 0xFF));
        break;
      default:
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
    }
  }

  private void pay(short amount) {
    if (amount > balance) {
      ISOException.throwIt(ISO7816.SW_CONDITIONS_NOT_SATISFIED);
    }
    JCSystem.beginTransaction();
    balance -= amount;
    payments++;
    JCSystem.commitTransaction();
  }
}
