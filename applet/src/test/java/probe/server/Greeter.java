package probe.server;

import javacard.framework.Shareable;

/** A package with applets exports only its shareable interfaces. */
public interface Greeter extends Shareable {
  short greet();
}
