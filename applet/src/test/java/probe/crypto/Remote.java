package probe.crypto;

import javacard.framework.APDU;
import javacard.framework.Shareable;

/** Runs a command while another package is selected, with an object of that package. */
public interface Remote extends Shareable {
  /** The calls find `lent` in the local slot. */
  void serve(APDU apdu, Object lent);
}
