package probe.firewall;

import javacard.framework.JCSystem;

/** Aborts the transaction that made it. */
class Doomed {
  private short value = 1;

  short outlive() {
    short before = value;
    JCSystem.abortTransaction();
    return (short) (before + value);
  }
}
