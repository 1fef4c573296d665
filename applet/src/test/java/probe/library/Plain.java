package probe.library;

/** An interface that is not shareable. */
public interface Plain {
  short value();
}
