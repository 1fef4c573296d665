package wallet;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.Util;

/** A wallet with planted bugs, for docs/test-your-applet.md. Do not copy it. */
public class Wallet extends Applet {
  private static final byte READ = 0x02;
  private static final byte SAVE = 0x04;
  private static final byte HISTORY = 0x06;

  private final byte[] history = new byte[4];
  private short cash = 100;
  private short savings;

  public static void install(byte[] parameters, short offset, byte length) {
    new Wallet().register();
  }

  public void process(APDU apdu) {
    if (selectingApplet()) {
      return;
    }
    byte[] buffer = apdu.getBuffer();
    switch (buffer[ISO7816.OFFSET_INS]) {
      case READ:
        Util.setShort(buffer, (short) 0, cash);
        Util.setShort(buffer, (short) 2, savings);
        apdu.setOutgoingAndSend((short) 0, (short) 4);
        break;
      case SAVE:
        save((short) (buffer[ISO7816.OFFSET_P1] & 0xFF));
        break;
      case HISTORY:
        buffer[0] = entry(buffer[ISO7816.OFFSET_P1]);
        apdu.setOutgoingAndSend((short) 0, (short) 1);
        break;
      default:
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
    }
  }

  /** Moves an amount from cash to savings. */
  private void save(short amount) {
    if (amount > cash) {
      ISOException.throwIt(ISO7816.SW_CONDITIONS_NOT_SATISFIED); // Planted: no script gets here.
    }
    cash -= amount; // Planted: there is no transaction around this line and the next.
    savings += amount;
    Util.arrayCopy(history, (short) 0, history, (short) 1, (short) 3);
    history[0] = (byte) amount;
  }

  private byte entry(byte age) {
    return history[age]; // Planted: the age is not checked.
  }
}
