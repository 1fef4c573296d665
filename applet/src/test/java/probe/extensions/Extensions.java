package probe.extensions;

import javacard.framework.*;
import javacardx.apdu.util.APDUUtil;
import javacardx.framework.math.*;
import javacardx.framework.tlv.*;
import javacardx.framework.util.*;
import javacardx.framework.util.intx.JCint;
import javacardx.security.SensitiveResult;

/**
 * Calls one method of the javacardx packages: the case P1, which the tests find by its comment. The
 * data is five shorts, a to e, and then the bytes of a new array, which slot 0 holds. An object is
 * given by its slot, and one that results goes to slot P2. The answer is the kind of exception or 0,
 * the reason or the result, and the array as it then is.
 */
public class Extensions extends Applet {
  private final Object[] slots = new Object[10];
  private final OwnerPIN pin = new OwnerPIN((byte) 3, (byte) 1);

  public static void install(byte[] parameters, short offset, byte length) {
    new Extensions().register();
  }

  public void process(APDU apdu) {
    if (selectingApplet()) return;
    byte[] buffer = apdu.getBuffer();
    short length = (short) (apdu.setIncomingAndReceive() - 10);
    byte[] bytes = new byte[length];
    slots[0] = bytes;
    Util.arrayCopy(buffer, (short) 15, bytes, (short) 0, length);
    byte kind = 0;
    short result = 0;
    // With INS 12, the call is made in a transaction, which is then aborted.
    if (buffer[ISO7816.OFFSET_INS] == 0x12) JCSystem.beginTransaction();
    try {
      result = run(buffer[ISO7816.OFFSET_P1], buffer[ISO7816.OFFSET_P2], bytes,
          Util.getShort(buffer, (short) 5), Util.getShort(buffer, (short) 7), Util.getShort(buffer, (short) 9),
          Util.getShort(buffer, (short) 11), Util.getShort(buffer, (short) 13));
    } catch (CardRuntimeException thrown) {
      kind = thrown instanceof TLVException ? (byte) 1 : thrown instanceof UtilException ? (byte) 2
          : thrown instanceof SystemException ? (byte) 3 : (byte) 4;
      result = thrown.getReason();
    } catch (ArithmeticException thrown) {
      kind = 5;
    } catch (ArrayIndexOutOfBoundsException thrown) {
      kind = 6;
    } catch (NullPointerException thrown) {
      kind = 7;
    } catch (SecurityException thrown) {
      kind = 8;
    }
    if (JCSystem.getTransactionDepth() != 0) JCSystem.abortTransaction();
    buffer[0] = kind;
    Util.setShort(buffer, (short) 1, result);
    apdu.setOutgoingAndSend((short) 0, Util.arrayCopy(bytes, (short) 0, buffer, (short) 3, length));
  }

  private short run(byte number, byte to, byte[] bytes, short a, short b, short c, short d, short e) {
    if (number < 20) return arrays(number, to, bytes, a, b, c, d, e);
    if (number < 40) return numbers(number, to, bytes, a, b, c, d);
    if (number < 60) return tags(number, to, bytes, a, b, c, d);
    if (number < 90) return objects(number, to, bytes, a, b, c, d);
    return results(number, bytes, a, b);
  }

  private short arrays(byte number, byte to, byte[] bytes, short a, short b, short c, short d, short e) {
    switch (number) {
      case 0: return keep(to, new byte[a]); // new bytes
      case 1: return keep(to, new short[a]); // new shorts
      case 2: return keep(to, JCint.makeTransientIntArray(a, (byte) b)); // new ints
      case 3: return keep(to, new boolean[a]); // new booleans
      case 4: return ((short[]) slots[a])[b]; // short at
      case 5: return JCint.setInt(bytes, c, ((int[]) slots[a])[b]); // setInt
      case 6: return ArrayLogic.arrayCopyRepack(slots[a], b, c, slots[d], e); // repack
      case 7: return ArrayLogic.arrayCopyRepackNonAtomic(slots[a], b, c, slots[d], e); // repack non-atomic
      case 8: return ArrayLogic.arrayFillGeneric(slots[a], b, c, slots[d], e); // fill
      case 9: return ArrayLogic.arrayFillGenericNonAtomic(slots[a], b, c, slots[d], e); // fill non-atomic
      case 10: return ArrayLogic.arrayCompareGeneric(slots[a], b, slots[c], d, e); // compare
      case 11: return ArrayLogic.arrayFindGeneric(slots[a], b, bytes, c); // find element
      case 12: return (short) (JCint.getInt(bytes, a) / b); // getInt divided
      case 13: return JCint.setInt(bytes, (short) 0, JCint.makeInt(a, b)); // makeInt of shorts
      case 14: return JCint.setInt(bytes, (short) 0, JCint.makeInt((byte) a, (byte) b, (byte) c, (byte) d)); // makeInt of bytes
      case 15: return describeClass((byte) a, bytes); // class byte
    }
    return 0;
  }

  private static short describeClass(byte cla, byte[] bytes) {
    bytes[0] = bit(APDUUtil.isValidCLA(cla));
    bytes[1] = bit(APDUUtil.isISOInterindustryCLA(cla));
    bytes[2] = bit(APDUUtil.isSecureMessagingCLA(cla));
    bytes[3] = bit(APDUUtil.isCommandChainingCLA(cla));
    return APDUUtil.getCLAChannel(cla);
  }

  private short numbers(byte number, byte to, byte[] bytes, short a, short b, short c, short d) {
    switch (number) {
      case 20: return BCDUtil.convertToHex(bytes, a, b, bytes, c); // convertToHex
      case 21: return BCDUtil.convertToBCD(bytes, a, b, bytes, c); // convertToBCD
      case 22: return bit(BCDUtil.isBCDFormat(bytes, a, b)); // isBCDFormat
      case 23: ParityBit.set(bytes, a, b, c != 0); break; // parity
      case 24: return keep(to, new BigNumber(a)); // new number
      case 25: ((BigNumber) slots[a]).setMaximum(bytes, b, c, (byte) d); break; // setMaximum
      case 26: ((BigNumber) slots[a]).init(bytes, b, c, (byte) d); break; // init number
      case 27: ((BigNumber) slots[a]).add(bytes, b, c, (byte) d); break; // add
      case 28: ((BigNumber) slots[a]).subtract(bytes, b, c, (byte) d); break; // subtract
      case 29: ((BigNumber) slots[a]).multiply(bytes, b, c, (byte) d); break; // multiply
      case 30: return ((BigNumber) slots[a]).compareTo(bytes, b, c, (byte) d); // compareTo bytes
      case 31: return ((BigNumber) slots[a]).compareTo((BigNumber) slots[b]); // compareTo number
      case 32: ((BigNumber) slots[a]).toBytes(bytes, b, c, (byte) d); break; // number toBytes
      case 33: return ((BigNumber) slots[a]).getByteLength((byte) b); // getByteLength
      case 34: ((BigNumber) slots[a]).reset(); break; // reset number
      case 35: return a == 0 ? BigNumber.getMaxBytesSupported() : BCDUtil.getMaxBytesSupported(); // getMaxBytesSupported
    }
    return 0;
  }

  private short tags(byte number, byte to, byte[] bytes, short a, short b, short c, short d) {
    switch (number) {
      case 40: return BERTag.toBytes(a, b != 0, c, bytes, d); // encode tag
      case 41: return BERTag.size(bytes, a); // size of tag bytes
      case 42: return BERTag.tagNumber(bytes, a); // number of tag bytes
      case 43: return Util.makeShort(BERTag.tagClass(bytes, a), bit(BERTag.isConstructed(bytes, a))); // kind of tag bytes
      case 44: return bit(BERTag.verifyFormat(bytes, a)); // verify tag
      case 45: return keep(to, BERTag.getInstance(bytes, a)); // tag from bytes
      case 46: return keep(to, a == 0 ? (Object) new PrimitiveBERTag() : (Object) new ConstructedBERTag()); // new tag
      case 47: tag(a).init(bytes, b); break; // init tag from bytes
      case 48: ((PrimitiveBERTag) slots[a]).init((byte) b, c); break; // init primitive tag
      case 49: ((ConstructedBERTag) slots[a]).init((byte) b, c); break; // init constructed tag
      case 50: return tag(a).toBytes(bytes, b); // tag toBytes
      case 51: return tag(a).size(); // tag size
      case 52: return tag(a).tagNumber(); // tag number
      case 53: return Util.makeShort(tag(a).tagClass(), bit(tag(a).isConstructed())); // tag kind
      case 54: return bit(tag(a).equals(tag(b))); // tag equals
    }
    return 0;
  }

  private short objects(byte number, byte to, byte[] bytes, short a, short b, short c, short d) {
    switch (number) {
      case 60: return bit(BERTLV.verifyFormat(bytes, a, b)); // verify TLV
      case 61: return BERTLV.getTag(bytes, a, bytes, b); // copy tag
      case 62: return BERTLV.getLength(bytes, a); // length in bytes
      case 63: return PrimitiveBERTLV.getValueOffset(bytes, a); // getValueOffset
      case 64: return PrimitiveBERTLV.toBytes(bytes, a, bytes, b, c, bytes, d); // encode primitive
      case 65: return PrimitiveBERTLV.appendValue(bytes, a, bytes, b, c); // append value in bytes
      case 66: return ConstructedBERTLV.append(bytes, a, bytes, b); // append in bytes
      case 67: return ConstructedBERTLV.find(bytes, a, b < 0 ? null : bytes, b); // find in bytes
      case 68: return ConstructedBERTLV.findNext(bytes, a, b, c < 0 ? null : bytes, c); // find next in bytes
      case 69: return keep(to, BERTLV.getInstance(bytes, a, b)); // TLV from bytes
      case 70: return keep(to, new PrimitiveBERTLV(a)); // new primitive
      case 71: return keep(to, new ConstructedBERTLV(a)); // new constructed
      case 72: return tlv(a).init(bytes, b, c); // init TLV from bytes
      case 73: return tlv(a).toBytes(bytes, b); // TLV toBytes
      case 74: return keep(to, tlv(a).getTag()); // getTag
      case 75: return tlv(a).getLength(); // getLength
      case 76: return tlv(a).size(); // TLV size
      case 77: return primitive(a).init((PrimitiveBERTag) slots[b], bytes, c, d); // init primitive
      case 78: return primitive(a).appendValue(bytes, b, c); // appendValue
      case 79: return primitive(a).replaceValue(bytes, b, c); // replaceValue
      case 80: return primitive(a).getValue(bytes, b); // getValue
      case 81: return constructed(a).init((ConstructedBERTag) slots[b], tlv(c)); // init with child
      case 82: return constructed(a).init((ConstructedBERTag) slots[b], bytes, c, d); // init with value
      case 83: return constructed(a).append(tlv(b)); // append
      case 84: return constructed(a).delete(tlv(b), c); // delete
      case 85: return keep(to, constructed(a).find(tag(b))); // find
      case 86: return keep(to, constructed(a).findNext(tag(b), tlv(c), d)); // findNext
      case 87: return JCSystem.getAvailableMemory(JCSystem.MEMORY_TYPE_PERSISTENT); // free memory
    }
    return 0;
  }

  /** Each case makes a call, and then the assertion a, with the value b. */
  private short results(byte number, byte[] bytes, short a, short b) {
    switch (number) {
      case 90: Util.arrayCompare(bytes, (short) 0, bytes, (short) 1, (short) 1); break; // after arrayCompare
      case 91: pin.check(bytes, (short) 0, (byte) 1); break; // after a PIN check
      case 92: slots[1] = JCSystem.getAID(); break; // after getAID
      case 93: SensitiveResult.reset(); break; // after reset
      case 94: compareOutOfBounds(bytes); break; // after an exception
    }
    switch (a) {
      case 0: SensitiveResult.assertEquals(slots[b]); break;
      case 1: SensitiveResult.assertTrue(); break;
      case 2: SensitiveResult.assertFalse(); break;
      case 3: SensitiveResult.assertNegative(); break;
      case 4: SensitiveResult.assertPositive(); break;
      case 5: SensitiveResult.assertZero(); break;
      case 6: SensitiveResult.assertEquals(b); break;
      case 7: SensitiveResult.assertGreaterThan(b); break;
      case 8: SensitiveResult.assertLessThan(b); break;
    }
    return 0;
  }

  private static void compareOutOfBounds(byte[] bytes) {
    try {
      Util.arrayCompare(bytes, (short) 0, bytes, (short) 0, (short) 300);
    } catch (ArrayIndexOutOfBoundsException expected) {
      // The result of the call before it must be gone.
    }
  }

  private BERTag tag(short slot) {
    return (BERTag) slots[slot];
  }

  private BERTLV tlv(short slot) {
    return (BERTLV) slots[slot];
  }

  private PrimitiveBERTLV primitive(short slot) {
    return (PrimitiveBERTLV) slots[slot];
  }

  private ConstructedBERTLV constructed(short slot) {
    return (ConstructedBERTLV) slots[slot];
  }

  private short keep(byte slot, Object object) {
    slots[slot] = object;
    return bit(object != null);
  }

  private static byte bit(boolean value) {
    return value ? (byte) 1 : (byte) 0;
  }
}
