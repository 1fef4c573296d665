package cardlet.compute;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.JCSystem;
import javacard.framework.Util;

/** Work that is all bytecode, for the benchmarks. */
public final class ComputeApplet extends Applet {
  /** The SHA-512 of the data. */
  private static final byte HASH = 0x10;
  /** The product of the two halves of the data. */
  private static final byte MULTIPLY = 0x12;
  /** Counts in persistent memory, in a transaction. */
  private static final byte COUNT = 0x14;
  /** Adds P1 times 100 objects to the heap, which no other command touches. */
  private static final byte GROW = 0x16;

  private static final short DATA = ISO7816.OFFSET_CDATA;

  private final Sha512 sha512 = new Sha512();
  private final byte[] product =
      JCSystem.makeTransientByteArray((short) 254, JCSystem.CLEAR_ON_DESELECT);
  private short count;
  private Object[] ballast;

  public static void install(byte[] parameters, short offset, byte length) {
    new ComputeApplet().register();
  }

  public void process(APDU apdu) {
    if (selectingApplet()) return;
    byte[] buffer = apdu.getBuffer();
    short length;
    switch (buffer[ISO7816.OFFSET_INS]) {
      case HASH:
        sha512.digest(buffer, DATA, apdu.setIncomingAndReceive());
        apdu.setOutgoingAndSend((short) 0, Sha512.LENGTH);
        break;
      case MULTIPLY:
        length = apdu.setIncomingAndReceive();
        multiply(buffer, (short) (length / 2));
        apdu.setOutgoingAndSend((short) 0, Util.arrayCopy(product, (short) 0, buffer, (short) 0, length));
        break;
      case COUNT:
        JCSystem.beginTransaction();
        count++;
        JCSystem.commitTransaction();
        apdu.setOutgoingAndSend((short) 0, Util.setShort(buffer, (short) 0, count));
        break;
      case GROW:
        for (short i = 0; i < buffer[ISO7816.OFFSET_P1]; i++) grow();
        break;
      default:
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
    }
  }

  private void multiply(byte[] factors, short length) {
    Util.arrayFillNonAtomic(product, (short) 0, (short) product.length, (byte) 0);
    for (short i = (short) (length - 1); i >= 0; i--) {
      short digit = (short) (factors[(short) (DATA + i)] & 0xFF);
      short carry = 0;
      for (short j = (short) (length - 1); j >= 0; j--) {
        short place = (short) (i + j + 1);
        short other = (short) (factors[(short) (DATA + length + j)] & 0xFF);
        short sum = (short) (digit * other + (product[place] & 0xFF) + carry);
        product[place] = (byte) sum;
        carry = (short) ((sum >> 8) & 0xFF);
      }
      product[i] = (byte) carry;
    }
  }

  private void grow() {
    Object[] more = new Object[100];
    more[0] = ballast;
    for (short i = 1; i < (short) more.length; i++) more[i] = new byte[32];
    ballast = more;
  }
}
