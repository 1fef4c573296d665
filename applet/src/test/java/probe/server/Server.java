package probe.server;

import javacard.framework.*;
import probe.library.Peer;

/** The other side of the firewall. It is not multiselectable. */
public class Server extends Applet implements Greeter {
  private static final byte[] CLIENT = {(byte) 0xF0, 'p', 'r', 'o', 'b', 'e', 5, 1};

  private final Peer peer = new Peer();

  public static void install(byte[] parameters, short offset, byte length) {
    new Server().register(parameters, (short) (offset + 1), parameters[offset]);
  }

  public void process(APDU apdu) {}

  public short greet() {
    return 42;
  }

  public Shareable getShareableInterfaceObject(AID client, byte parameter) {
    switch (parameter) {
      case 0: return peer;
      case 1: return this;
      case 2: return JCSystem.getPreviousContextAID() == null ? this : null;
      case 3: throw new ArithmeticException();
      case 4: return client.equals(CLIENT, (short) 0, (byte) CLIENT.length) ? this : null;
      default: return null;
    }
  }
}
