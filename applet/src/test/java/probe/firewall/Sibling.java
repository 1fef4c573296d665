package probe.firewall;

import javacard.framework.*;
import probe.library.Peer;

/** Another applet in the client's context. */
public class Sibling extends Applet {
  static Peer peer;
  static AID aid;

  public static void install(byte[] parameters, short offset, byte length) {
    peer = new Peer();
    new Sibling().register(parameters, (short) (offset + 1), parameters[offset]);
    aid = JCSystem.getAID();
  }

  public void process(APDU apdu) {}

  public Shareable getShareableInterfaceObject(AID client, byte parameter) {
    return peer;
  }
}
