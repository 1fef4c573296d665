package probe.crypto;

import javacard.framework.AID;
import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.Shareable;
import javacard.framework.SystemException;
import javacard.framework.TransactionException;
import javacard.framework.Util;
import javacard.security.CryptoException;
import javacardx.apdu.ExtendedLength;

/**
 * Lets a host call any method of javacard.security and javacardx.crypto.
 *
 * <p>A command's data goes into an array, and comes back as the response. It starts with a chain of
 * calls, each of 16-bit words: where the next call is, the method, the slot of the receiver, the
 * slot for an object that it returns, and the arguments. The outcome replaces the method, and the
 * result or the exception's reason replaces the receiver.
 *
 * <p>The host reads the methods from these sources: the comment of each case names one, with a #
 * if it has a receiver, and the case's first call shows how many arguments it reads from {@code in}.
 * A case keeps its number, since a fixture holds this code.
 */
public final class CryptoProbe extends Applet implements ExtendedLength, Remote {
  private static final short NEXT = 0;
  private static final short METHOD = 2;
  private static final short RECEIVER = 4;
  private static final short RESULT = 6;
  private static final short ARGUMENTS = 8;
  /** The slot of a temporary object, which only a local variable can hold. */
  private static final short LOCAL = -2;

  private final Arguments in = new Arguments();

  public static void install(byte[] data, short offset, byte length) {
    new CryptoProbe().register(data, (short) (offset + 1), data[offset]);
  }

  public Shareable getShareableInterfaceObject(AID client, byte parameter) {
    return this;
  }

  public void process(APDU apdu) {
    if (!selectingApplet()) {
      serve(apdu, null);
    }
  }

  public void serve(APDU apdu, Object local) {
    short length = receive(apdu);
    short call = 0;
    do {
      try {
        local = run(call, local);
      } catch (CryptoException e) {
        answer(call, (short) 1, e.getReason());
      } catch (SystemException e) {
        answer(call, (short) 2, e.getReason());
      } catch (TransactionException e) {
        answer(call, (short) 3, e.getReason());
      } catch (NullPointerException e) {
        answer(call, (short) 4, (short) 0);
      } catch (ArrayIndexOutOfBoundsException e) {
        answer(call, (short) 5, (short) 0);
      } catch (SecurityException e) {
        answer(call, (short) 6, (short) 0);
      } catch (ClassCastException e) {
        answer(call, (short) 7, (short) 0);
      } catch (Throwable e) {
        answer(call, (short) 8, (short) 0);
      }
      call = word(call, NEXT);
    } while (call != 0);
    apdu.setOutgoing();
    apdu.setOutgoingLength(length);
    apdu.sendBytesLong(in.memory, (short) 0, length);
  }

  private short receive(APDU apdu) {
    short count = apdu.setIncomingAndReceive();
    short total = apdu.getIncomingLength();
    short start = apdu.getOffsetCdata();
    short length = Util.arrayCopyNonAtomic(apdu.getBuffer(), start, in.memory, (short) 0, count);
    while (length < total) {
      count = apdu.receiveBytes(start);
      length = Util.arrayCopyNonAtomic(apdu.getBuffer(), start, in.memory, length, count);
    }
    return length;
  }

  /** Gives what is then in the local slot. */
  private Object run(short call, Object local) {
    short method = word(call, METHOD);
    short slot = word(call, RECEIVER);
    Object receiver = slot == LOCAL ? local : in.slot(slot);
    in.start((short) (call + ARGUMENTS));
    short result;
    if (method < 100) {
      Object made = Factories.call(method, receiver, in);
      slot = word(call, RESULT);
      if (slot == LOCAL) {
        local = made;
      } else {
        in.slots[slot] = made;
      }
      result = Arguments.word(made != null);
    } else if (method < 200) {
      result = Keys.call(method, receiver, in);
    } else if (method < 300) {
      result = Ciphers.call(method, receiver, in);
    } else if (method < 400) {
      result = Signatures.call(method, receiver, in);
    } else if (method < 500) {
      result = Keyless.call(method, receiver, in);
    } else {
      result = Platform.call(method, receiver, in);
    }
    answer(call, (short) 0, result);
    return local;
  }

  private short word(short call, short field) {
    return Util.getShort(in.memory, (short) (call + field));
  }

  private void answer(short call, short outcome, short value) {
    Util.setShort(in.memory, (short) (call + METHOD), outcome);
    Util.setShort(in.memory, (short) (call + RECEIVER), value);
  }
}
