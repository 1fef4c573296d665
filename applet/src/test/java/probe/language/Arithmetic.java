package probe.language;

import javacard.framework.*;

/** Takes two ints, and gives four bytes for each operation on them. P1 1 cuts them to shorts first. */
public class Arithmetic extends Applet {
  private static final short DIVISION_BY_ZERO = 0x0D10;

  public static void install(byte[] parameters, short offset, byte length) {
    new Arithmetic().register(parameters, (short) (offset + 1), parameters[offset]);
  }

  public void process(APDU apdu) {
    if (selectingApplet()) return;
    apdu.setIncomingAndReceive();
    byte[] buffer = apdu.getBuffer();
    int a = read(buffer, (short) 5), b = read(buffer, (short) 9);
    boolean narrow = buffer[ISO7816.OFFSET_P1] == 1;
    short end = 0;
    for (byte operation = 0; operation < 23; operation++) {
      int result;
      try {
        result = narrow ? ofShorts(operation, (short) a, (short) b) : ofInts(operation, a, b);
      } catch (ArithmeticException e) {
        result = DIVISION_BY_ZERO;
      }
      end = Util.setShort(buffer, Util.setShort(buffer, end, (short) (result >> 16)), (short) result);
    }
    apdu.setOutgoingAndSend((short) 0, end);
  }

  private static int read(byte[] buffer, short offset) {
    return Util.getShort(buffer, offset) << 16 | Util.getShort(buffer, (short) (offset + 2)) & 0xFFFF;
  }

  private static short ofShorts(byte operation, short a, short b) {
    switch (operation) {
      case 0: return (short) (a + b);
      case 1: return (short) (a - b);
      case 2: return (short) (a * b);
      case 3: return (short) (a / b);
      case 4: return (short) (a % b);
      case 5: return (short) -a;
      case 6: return (short) (a << b);
      case 7: return (short) (a >> b);
      case 8: return (short) (a >>> b);
      case 9: return (short) (a & b);
      case 10: return (short) (a | b);
      case 11: return (short) (a ^ b);
      case 12: return (byte) a;
      case 13: a += 100; return a;
      case 14: a -= 30000; return a;
      case 15: return (short) ((short) (a * b + a) >> 3);
      case 16: return (short) ((short) (a + b) / (short) (a - b));
      case 17: return (short) ((a & 0xFF) * (b & 0xFF) + (byte) (a - b));
      case 18: return (short) (a + b) < a ? (short) 1 : 0;
      case 19: return (short) (a << 5 | (a >> 11) & 31);
      case 20: return Comparisons.near(a, b);
      case 21: return Comparisons.far(a, b);
      default: return (short) (a++ - --a * (b += a) + b);
    }
  }

  private static int ofInts(byte operation, int a, int b) {
    switch (operation) {
      case 0: return a + b;
      case 1: return a - b;
      case 2: return a * b;
      case 3: return a / b;
      case 4: return a % b;
      case 5: return -a;
      case 6: return a << b;
      case 7: return a >> b;
      case 8: return a >>> b;
      case 9: return a & b;
      case 10: return a | b;
      case 11: return a ^ b;
      case 12: return (byte) a;
      case 13: a += 100; return a;
      case 14: a -= 30000; return a;
      case 15: return (a * b + a) >> 3;
      case 16: return (a + b) / (a - b);
      case 17: return (a & 0xFF) * (b & 0xFF) + (byte) (a - b);
      case 18: return a + b < a ? 1 : 0;
      case 19: return a << 5 | (a >> 11) & 31;
      case 20: return Comparisons.ofInts(a, b);
      case 21: return (short) a + (a >>> 16) * 0x10001;
      default: return a++ - --a * (b += a) + b;
    }
  }
}
