package probe.server;

import javacard.framework.*;
import probe.library.Peer;

/** The other side of the firewall. It is not multiselectable. */
public class Server extends Applet implements Greeter {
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
      case 2: return client == JCSystem.getPreviousContextAID() && client != JCSystem.getAID() ? this : null;
      case 3: throw new ArithmeticException();
      default: return null;
    }
  }
}
