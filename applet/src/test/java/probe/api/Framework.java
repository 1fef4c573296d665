package probe.api;

import javacard.framework.*;
import probe.base.Probe;

/** Util, AID, the exceptions and the rest of JCSystem, as the API's documentation has them. */
public class Framework extends Probe {
  private static final short MINUS = -1, HUGE = 32767;
  private static final byte[] DIGITS = {1, 2, 3, 4, 5, 6, 7};

  public static void install(byte[] parameters, short offset, byte length) {
    new Framework().registerAs(parameters, offset);
  }

  /** 1 to 5. */
  private static byte[] five(boolean persistent) {
    byte[] bytes = persistent ? new byte[5] : JCSystem.makeTransientByteArray((short) 5, JCSystem.CLEAR_ON_RESET);
    for (byte i = 0; i < 5; i++) bytes[i] = DIGITS[i];
    return bytes;
  }

  private static void callUtil(byte method, byte[] bytes, short offset, short length) {
    switch (method) {
      case 0: Util.arrayCopy(bytes, offset, five(true), ZERO, length); break;
      case 1: Util.arrayCopy(DIGITS, ONE, bytes, offset, length); break;
      case 2: Util.arrayCopyNonAtomic(bytes, offset, five(true), ZERO, length); break;
      case 3: Util.arrayCopyNonAtomic(DIGITS, ONE, bytes, offset, length); break;
      case 4: Util.arrayCompare(bytes, offset, DIGITS, ONE, length); break;
      case 5: Util.arrayCompare(DIGITS, ONE, bytes, offset, length); break;
      default: Util.arrayFillNonAtomic(bytes, offset, length, (byte) 0);
    }
  }

  /** What each method of Util throws for this range, or 0, and once only while that is the same. */
  private void tryUtil(byte[] bytes, short offset, short length) {
    short last = -1;
    for (byte method = 0; method < 7; method++) {
      RuntimeException thrown = null;
      try { callUtil(method, bytes, offset, length); } catch (RuntimeException e) { thrown = e; }
      short kind = thrown == null ? ZERO : thrown instanceof NullPointerException ? ONE : thrown instanceof ArrayIndexOutOfBoundsException ? TWO : THREE;
      if (kind == last) continue;
      if (thrown == null) note(ZERO); else note(thrown);
      last = kind;
    }
  }

  private void overlap(boolean persistent) {
    byte[] bytes = five(persistent);
    Util.arrayCopy(bytes, ZERO, bytes, ONE, THREE); note(bytes);
    Util.arrayCopyNonAtomic(bytes, TWO, bytes, ONE, THREE); note(bytes);
    Util.arrayCopyNonAtomic(bytes, ZERO, bytes, ONE, THREE); note(bytes);
  }

  private static void throwIt(byte kind) throws CardException {
    short reason = (short) (kind + 1);
    switch (kind) {
      case 0: APDUException.throwIt(reason);
      case 1: ISOException.throwIt(reason);
      case 2: PINException.throwIt(reason);
      case 3: SystemException.throwIt(reason);
      case 4: TransactionException.throwIt(reason);
      case 5: UserException.throwIt(reason);
      case 6: CardRuntimeException.throwIt(reason);
      default: CardException.throwIt(reason);
    }
  }

  protected void run(byte number, byte argument, APDU apdu) throws CardException {
    byte[] bytes = five(true), buffer = apdu.getBuffer();
    AID aid = new AID(DIGITS, ONE, (byte) 6);
    switch (number) {
      // a copy gives the end of what it wrote => 3, 5, 1, 6, 7, 4, 1
      case 1: note(Util.arrayCopy(DIGITS, (short) 5, bytes, ONE, TWO)); note(Util.arrayCopyNonAtomic(DIGITS, ZERO, bytes, FOUR, ONE)); note(bytes); break;
      // a copy to a transient array takes the bytes from its offset => 3, 1, 6, 7, 4, 5
      case 2: bytes = five(false); note(Util.arrayCopy(DIGITS, (short) 5, bytes, ONE, TWO)); note(bytes); break;
      // copies within a persistent array may overlap => 1, 1, 2, 3, 5, 1, 2, 3, 5, 5, 1, 1, 2, 3, 5
      case 3: overlap(true); break;
      // copies within a transient array may overlap => 1, 1, 2, 3, 5, 1, 2, 3, 5, 5, 1, 1, 2, 3, 5
      case 4: overlap(false); break;
      // a fill gives the end of what it wrote => 3, 1, -1, -1, 4, 5
      case 5: note(Util.arrayFillNonAtomic(bytes, ONE, TWO, (byte) -1)); note(bytes); break;
      // the first byte that differs decides a comparison => 0, -1, 1, 0
      case 6:
        note(Util.arrayCompare(bytes, ZERO, DIGITS, ZERO, (short) 5));
        bytes[1] = 0; bytes[2] = 100;
        note(Util.arrayCompare(bytes, ZERO, DIGITS, ZERO, FOUR)); note(Util.arrayCompare(DIGITS, ZERO, bytes, ZERO, FOUR));
        note(Util.arrayCompare(bytes, ONE, DIGITS, ZERO, ZERO));
        break;
      // a comparison takes bytes as signed => -1
      case 7: bytes[0] = -128; note(Util.arrayCompare(bytes, ZERO, DIGITS, ZERO, ONE)); break;
      // shorts are big-endian => -32513, 255, 5, -2, -128, -384
      case 8:
        note(Util.makeShort((byte) 0x80, (byte) 0xFF)); note(Util.makeShort((byte) 0, (byte) -1));
        note(Util.setShort(bytes, THREE, (short) 0xFE80)); note(bytes[3]); note(bytes[4]); note(Util.getShort(bytes, THREE));
        break;
      // Util takes an empty range at an array's end => 0
      case 9: tryUtil(bytes, (short) 5, ZERO); break;
      // Util refuses an empty range past an array's end => ArrayIndexOutOfBoundsException
      case 10: tryUtil(bytes, (short) 6, ZERO); break;
      // Util refuses a range that is too long, and writes nothing => ArrayIndexOutOfBoundsException, 1, 2, 3, 4, 5
      case 11: tryUtil(bytes, THREE, THREE); note(bytes); break;
      // Util refuses a negative offset => ArrayIndexOutOfBoundsException
      case 12: tryUtil(bytes, MINUS, ONE); break;
      // Util refuses a negative length => ArrayIndexOutOfBoundsException
      case 13: tryUtil(bytes, ONE, MINUS); break;
      // Util refuses a range whose end overflows a short => ArrayIndexOutOfBoundsException
      case 14: tryUtil(bytes, HUGE, TWO); break;
      // Util refuses null, also for an empty range => NullPointerException
      case 15: tryUtil(null, ZERO, ZERO); break;
      // getShort needs two bytes => ArrayIndexOutOfBoundsException
      case 16: Util.getShort(bytes, FOUR); break;
      // setShort writes both bytes or none => ArrayIndexOutOfBoundsException, 5
      case 17: try { Util.setShort(bytes, FOUR, ZERO); } catch (RuntimeException e) { note(e); } note(bytes[4]); break;

      // an AID keeps a copy of its bytes => 5, 1, 5
      case 18: aid = new AID(bytes, ZERO, (byte) 5); bytes[0] = 9; note(aid.getBytes(buffer, ONE)); note(buffer[1]); note(buffer[5]); break;
      // an AID has at least 5 bytes => SystemException(1)
      case 19: new AID(buffer, ZERO, (byte) 4); break;
      // an AID has at most 16 bytes => 16, SystemException(1)
      case 20: note(new AID(buffer, ZERO, (byte) 16).getBytes(buffer, ZERO)); new AID(buffer, ZERO, (byte) 17); break;
      // an AID's bytes lie within their array => ArrayIndexOutOfBoundsException
      case 21: new AID(bytes, ONE, (byte) 5); break;
      // an AID is not made from null => NullPointerException
      case 22: new AID(null, ZERO, (byte) 5); break;
      // an AID equals an AID of the same bytes, and no other object => true, false, false, false
      case 23: note(aid.equals(new AID(DIGITS, ONE, (byte) 6))); note(aid.equals(new AID(DIGITS, ONE, (byte) 5))); note(aid.equals(DIGITS)); note(aid.equals(null)); break;
      // an AID equals all of its bytes only => true, false, false
      case 24: note(aid.equals(DIGITS, ONE, (byte) 6)); note(aid.equals(DIGITS, ONE, (byte) 5)); note(aid.equals(DIGITS, ZERO, (byte) 6)); break;
      // an AID partly equals its first bytes => true, true, false, false
      case 25:
        note(aid.partialEquals(DIGITS, ONE, (byte) 2)); note(aid.partialEquals(DIGITS, ZERO, (byte) 0)); note(aid.partialEquals(DIGITS, ZERO, (byte) 2));
        aid.getBytes(buffer, ZERO); note(aid.partialEquals(buffer, ZERO, (byte) 7));
        break;
      // an AID is compared with null without an exception => false, false, false
      case 26: note(aid.RIDEquals(null)); note(aid.equals(null, ZERO, (byte) 6)); note(aid.partialEquals(null, ZERO, (byte) 1)); break;
      // an AID is not compared with bytes outside their array => ArrayIndexOutOfBoundsException
      case 27: aid.equals(bytes, ZERO, (byte) 6); break;
      // a RID is the first five bytes => true, false
      case 28: note(aid.RIDEquals(new AID(DIGITS, ONE, (byte) 5))); note(aid.RIDEquals(new AID(DIGITS, ZERO, (byte) 6))); break;
      // getBytes needs room for all of an AID => ArrayIndexOutOfBoundsException
      case 29: aid.getBytes(bytes, ZERO); break;
      // getPartialBytes takes a length of 0 for the rest => 1, 2, 3, 2, 3, 6, 7
      case 30: note(aid.getPartialBytes(ONE, bytes, ZERO, (byte) 1)); note(aid.getPartialBytes(FOUR, bytes, THREE, (byte) 0)); note(bytes); break;
      // getPartialBytes refuses to give more than there is => ArrayIndexOutOfBoundsException
      case 31: note(aid.getPartialBytes(FOUR, bytes, ZERO, (byte) 4)); break;
      // getPartialBytes starts within the AID => 0, ArrayIndexOutOfBoundsException
      case 32: note(aid.getPartialBytes((short) 6, bytes, ZERO, (byte) 0)); aid.getPartialBytes((short) 7, bytes, ZERO, (byte) 0); break;

      // lookupAID gives the runtime's one object for a whole AID => 1, true, true
      case 33:
        note(JCSystem.getAID());
        byte length = JCSystem.getAID().getBytes(buffer, ZERO);
        note(JCSystem.lookupAID(buffer, ZERO, length) == JCSystem.getAID());
        note(JCSystem.lookupAID(buffer, ZERO, (byte) (length - 1)) == null);
        break;
      // lookupAID refuses bytes outside their array => ArrayIndexOutOfBoundsException
      case 34: JCSystem.lookupAID(bytes, ZERO, (byte) 8); break;
      // an applet is active, and not the others of its package => true, false, false
      case 35:
        note(JCSystem.isAppletActive(JCSystem.getAID()));
        buffer[(short) (JCSystem.getAID().getBytes(buffer, ZERO) - 1)] = 2;
        note(JCSystem.isAppletActive(JCSystem.lookupAID(buffer, ZERO, (byte) 8)));
        note(JCSystem.isAppletActive(aid));
        break;
      // the version is 3.0.5 => 773
      case 36: note(JCSystem.getVersion()); break;
      // an applet registers only while it is installed => SystemException(4)
      case 37: register(); break;
      // Applet's own install is not supported => ISOException(27265)
      case 38: Applet.install(buffer, ZERO, (byte) 0); break;
      // an object equals only itself => true, false, false, true
      case 39: note(equals(this)); note(equals(new Object())); note(equals(null)); note(bytes.equals(bytes)); break;

      // throwIt throws its class with the reason => APDUException(1), ISOException(2), PINException(3),
      // SystemException(4), TransactionException(5), UserException(6), CardRuntimeException(7), CardException(8)
      case 40: for (byte kind = 0; kind < 8; kind++) try { throwIt(kind); } catch (Exception e) { note(e); } break;
      // a constructor sets the reason => APDUException(1), ISOException(2), PINException(3), SystemException(4),
      // TransactionException(5), UserException(6), CardRuntimeException(7), CardException(8)
      case 41:
        note(new APDUException(ONE)); note(new ISOException(TWO)); note(new PINException(THREE)); note(new SystemException(FOUR));
        note(new TransactionException((short) 5)); note(new UserException((short) 6)); note(new CardRuntimeException((short) 7));
        note(new CardException((short) 8));
        break;
      // throwIt uses one object for each class => true, 2
      case 42:
        try { ISOException.throwIt(ONE); } catch (ISOException first) {
          try { ISOException.throwIt(TWO); } catch (ISOException second) { note(first == second); note(first.getReason()); }
        }
        break;
      // the runtime's exception can be thrown again with another reason => UserException(-2)
      case 43: try { throwIt((byte) 5); } catch (UserException e) { e.setReason((short) -2); throw e; } break;
      // the exceptions have their superclasses => true, true, true, true, false, false
      case 44:
        note((Object) new ArrayIndexOutOfBoundsException() instanceof IndexOutOfBoundsException);
        note((Object) new IndexOutOfBoundsException() instanceof RuntimeException);
        note((Object) new RuntimeException() instanceof Exception); note((Object) new Exception() instanceof Throwable);
        note((Object) new UserException(ONE) instanceof RuntimeException); note((Object) new java.io.IOException() instanceof RuntimeException);
        break;
    }
  }
}
