package probe.library;

/** Overrides a package-visible method from inside its package. */
public class Crate extends Box {
  short hidden() {
    return (short) (super.hidden() + 1);
  }
}
