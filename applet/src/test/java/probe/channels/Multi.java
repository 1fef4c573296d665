package probe.channels;

import javacard.framework.*;
import probe.base.Probe;
import probe.library.Peer;

/** Notes how it is selected and deselected: Runtime Environment 4. */
public class Multi extends Probe implements MultiSelectable {
  private static final short SELECT = 100, SELECT_AGAIN = 200, DESELECT = 300, DESELECT_ONE = 400, PROCESS = 500;

  /** All instances share it. */
  private static byte[] onDeselect;
  private final Peer peer = new Peer();
  private byte trouble;
  private short written;

  public static void install(byte[] parameters, short offset, byte length) {
    if (onDeselect == null) onDeselect = JCSystem.makeTransientByteArray(ONE, JCSystem.CLEAR_ON_DESELECT);
    new Multi().registerAs(parameters, offset);
  }

  public boolean select() {
    return event(SELECT);
  }

  public boolean select(boolean alreadyActive) {
    note(alreadyActive);
    return event(SELECT_AGAIN);
  }

  public void deselect() {
    event(DESELECT);
  }

  public void deselect(boolean stillActive) {
    note(stillActive);
    event(DESELECT_ONE);
  }

  public Shareable getShareableInterfaceObject(AID client, byte parameter) {
    return peer;
  }

  public void process(APDU apdu) {
    super.process(apdu);
    if (!selectingApplet()) return;
    event(PROCESS);
    sendNotes(apdu);
  }

  /** Its digits: re-selecting 2 and selecting 1, the method, the assigned channel, that of the command. */
  private boolean event(short method) {
    short flags = (short) ((reSelectingApplet() ? (short) 2000 : ZERO) + (selectingApplet() ? (short) 1000 : ZERO));
    note((short) (flags + method + (short) (10 * JCSystem.getAssignedChannel()) + APDU.getCLAChannel()));
    byte now = trouble;
    trouble = 0;
    if (now == 2) ISOException.throwIt(ISO7816.SW_FILE_FULL);
    if (now == 3) throw new ArithmeticException();
    if (now == 4) {
      JCSystem.beginTransaction();
      written++;
    }
    return now != 1;
  }

  protected void run(byte number, byte argument, APDU apdu) {
    switch (number) {
      // nothing
      case 1: break;
      // count in transient memory
      case 2: note(++onDeselect[0]); break;
      // make trouble at the next event
      case 3: trouble = argument; break;
      // show what the trouble wrote
      case 4: note(written); break;
    }
  }
}
