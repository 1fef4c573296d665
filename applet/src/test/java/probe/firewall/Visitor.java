package probe.firewall;

import javacard.framework.*;
import probe.base.Probe;
import probe.library.*;

/** A probe that calls on the server. */
abstract class Visitor extends Probe {
  static final byte PERSISTENT = 0, ON_RESET = 1, ON_DESELECT = 2;

  private static final byte[] SERVER = {(byte) 0xF0, 'p', 'r', 'o', 'b', 'e', 4, 1};

  final Peer own = new Peer();

  static AID serverAid() {
    return JCSystem.lookupAID(SERVER, ZERO, (byte) SERVER.length);
  }

  static Shareable ask(byte parameter) {
    return JCSystem.getAppletShareableInterfaceObject(serverAid(), parameter);
  }

  static Service server() {
    return (Service) ask((byte) 0);
  }
}
