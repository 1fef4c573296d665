package probe.lifecycle;

import javacard.framework.*;
import probe.base.Probe;

/** Installation and deletion: Runtime Environment 3 and 11. The applet data names the step to take. */
public class Installed extends Probe implements AppletEvent {
  private static short installs, uninstalls;
  private static Object shared;

  private final byte[] given;
  private Object field;
  private byte onUninstall;

  public static void install(byte[] parameters, short offset, byte length) {
    installs++;
    short control = (short) (offset + 1 + parameters[offset]);
    short data = (short) (control + 1 + parameters[control]);
    new Installed(parameters, offset, length).start(parameters[data] == 0 ? 0 : parameters[(short) (data + 1)], parameters, offset);
  }

  private Installed(byte[] parameters, short offset, byte length) {
    given = new byte[length];
    Util.arrayCopy(parameters, offset, given, ZERO, length);
  }

  private void start(byte step, byte[] parameters, short offset) {
    switch (step) {
      // return without registering
      case 1: return;
      // throw a status word
      case 2: ISOException.throwIt(ISO7816.SW_FILE_FULL);
      // throw 9000
      case 3: ISOException.throwIt(ISO7816.SW_NO_ERROR);
      // throw another exception
      case 4: throw new ArithmeticException();
      // keep the parameters
      case 5: shared = parameters; break;
      // ask for the APDU
      case 6: APDU.getCurrentAPDU(); break;
      // fill the persistent memory
      case 7: while (true) field = new Object[] {field, new byte[5000]};
      // fill the transient memory
      case 8: while (true) JCSystem.makeTransientByteArray((short) 500, JCSystem.CLEAR_ON_DESELECT);
      // register under another AID
      case 9: register(parameters, offset, (byte) 5); return;
      // register under four bytes
      case 10: register(parameters, offset, (byte) 4); return;
      // register without an AID
      case 11: register(); return;
      // throw after registering
      case 12: registerAs(parameters, offset); installs += 10; ISOException.throwIt(ISO7816.SW_FILE_FULL);
      // leave a transaction open after registering
      case 13: registerAs(parameters, offset); JCSystem.beginTransaction(); installs += 10; return;
      // register twice
      case 14:
        registerAs(parameters, offset);
        try { registerAs(parameters, offset); } catch (SystemException e) { note(e); }
        try { new Installed(parameters, offset, (byte) 0).register(); } catch (SystemException e) { note(e); }
        return;
      // look around before and after registering
      case 15:
        lookAround(parameters, offset);
        registerAs(parameters, offset);
        lookAround(parameters, offset);
        note(JCSystem.isAppletActive(JCSystem.getAID()));
        return;
      // write more than the commit capacity
      case 16:
        byte[] large = new byte[(short) (JCSystem.getMaxCommitCapacity() + 1)];
        for (short i = 0; i < (short) large.length; i++) large[i] = 1;
        break;
    }
    registerAs(parameters, offset);
  }

  private void lookAround(byte[] parameters, short offset) {
    note(JCSystem.getAID() != null);
    note(JCSystem.lookupAID(parameters, (short) (offset + 1), parameters[offset]) != null);
    note(JCSystem.getPreviousContextAID() != null);
    note(selectingApplet());
    note(JCSystem.getTransactionDepth());
  }

  public void uninstall() {
    uninstalls++;
    if (onUninstall == 1) shared = null;
    if (onUninstall == 2) throw new ArithmeticException();
  }

  protected void run(byte number, byte argument, APDU apdu) {
    switch (number) {
      // nothing
      case 17: break;
      // show the counts
      case 18: note(installs); note(uninstalls); break;
      // show the parameters
      case 19: note(given); break;
      // put an object in a static field
      case 20: shared = given; onUninstall = argument; break;
      // move it to an instance field
      case 21: field = shared; shared = null; break;
      // throw when uninstalled
      case 22: onUninstall = 2; break;
      // show the free memory
      case 23: note(JCSystem.getAvailableMemory(JCSystem.MEMORY_TYPE_PERSISTENT)); note(JCSystem.getAvailableMemory(JCSystem.MEMORY_TYPE_TRANSIENT_DESELECT)); break;
    }
  }
}
