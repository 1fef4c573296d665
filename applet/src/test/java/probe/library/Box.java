package probe.library;

/** A field of each type, and a method of each visibility. */
public class Box implements Plain {
  /** Any package can leave an object here for another. */
  public static Object shelf;
  public static short count = 300;

  public byte small = 1;
  public short medium = 2;
  public int large = 3;
  public Object reference;

  public short value() {
    return medium;
  }

  public static byte first(byte[] bytes) {
    return bytes[0];
  }

  public final short callHidden() {
    return hidden();
  }

  public final short callGuarded() {
    return guarded();
  }

  protected short guarded() {
    return 20;
  }

  short hidden() {
    return 10;
  }
}
