package probe.exchange;

import javacard.framework.*;
import probe.base.Probe;

/**
 * Calls the methods of APDU as a script says. INS 01 brings the script, in which each step is a case
 * and two shorts. Any other command plays it, but for INS 02, which fetches the notes.
 */
public class Scripted extends Probe {
  private static final byte SET = 1, FETCH = 2;
  /** The step that throws out of `process`: its status word, or for 0 another exception. */
  private static final byte END = 1;

  private final byte[] script = new byte[100];
  /** Each byte is the low byte of its index. */
  private final byte[] counted = new byte[600];
  private short length, a, b;

  public static void install(byte[] parameters, short offset, byte length) {
    new Scripted().registerAs(parameters, offset);
  }

  Scripted() {
    for (short i = 0; i < (short) counted.length; i++) counted[i] = (byte) i;
  }

  public void process(APDU apdu) {
    if (selectingApplet()) return;
    byte[] buffer = apdu.getBuffer();
    if (buffer[ISO7816.OFFSET_INS] == SET) {
      length = Util.arrayCopy(buffer, ISO7816.OFFSET_CDATA, script, ZERO, apdu.setIncomingAndReceive());
    } else if (buffer[ISO7816.OFFSET_INS] == FETCH) {
      sendNotes(apdu);
    } else {
      for (short at = 0; at < length; at += 5) {
        a = Util.getShort(script, (short) (at + 1));
        b = Util.getShort(script, (short) (at + 3));
        if (script[at] == END) end();
        else attempt(script[at], (byte) 0, apdu);
      }
    }
  }

  private void end() {
    if (a == 0) throw new ArithmeticException();
    ISOException.throwIt(a);
  }

  protected void run(byte number, byte argument, APDU apdu) {
    byte[] buffer = apdu.getBuffer();
    switch (number) {
      // throw
      case 1: break;
      // state
      case 2: note(apdu.getCurrentState()); break;
      // show
      case 3: for (short i = 0; i < b; i++) note((short) (buffer[(short) (a + i)] & 0xFF)); break;
      // setIncomingAndReceive
      case 4: note(apdu.setIncomingAndReceive()); break;
      // receiveBytes
      case 5: note(apdu.receiveBytes(a)); break;
      // getIncomingLength
      case 6: note(apdu.getIncomingLength()); break;
      // getOffsetCdata
      case 7: note(apdu.getOffsetCdata()); break;
      // setOutgoing
      case 8: note(apdu.setOutgoing()); break;
      // setOutgoingNoChaining
      case 9: note(apdu.setOutgoingNoChaining()); break;
      // setOutgoingLength
      case 10: apdu.setOutgoingLength(a); break;
      // sendBytes
      case 11: apdu.sendBytes(a, b); break;
      // sendBytesLong
      case 12: apdu.sendBytesLong(counted, a, b); break;
      // setOutgoingAndSend
      case 13: apdu.setOutgoingAndSend(a, b); break;
      // waitExtension
      case 14: APDU.waitExtension(); break;
      // protocol
      case 15: note(APDU.getProtocol()); note(APDU.getInBlockSize()); note(APDU.getOutBlockSize()); note(apdu.getNAD()); break;
      // class
      case 16:
        note(APDU.getCLAChannel()); note(apdu.isISOInterindustryCLA()); note(apdu.isCommandChainingCLA());
        note(apdu.isSecureMessagingCLA()); note(apdu.isValidCLA());
        break;
    }
  }
}
