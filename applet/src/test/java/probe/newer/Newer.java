package probe.newer;

import javacard.framework.*;
import probe.base.Probe;

/** Converted for Java Card 3.2, of which the card lacks some methods. */
public class Newer extends Probe {
  public static void install(byte[] parameters, short offset, byte length) {
    new Newer().registerAs(parameters, offset);
  }

  protected void run(byte number, byte argument, APDU apdu) {
    switch (number) {
      // an applet runs until it calls what the card lacks => 1
      case 1: note(argument == 0 ? ONE : apdu.getLogicalChannelEncoding()); break;
      // call a static method that the card lacks
      case 2: note(JCSystem.isArrayView(this)); break;
    }
  }
}
