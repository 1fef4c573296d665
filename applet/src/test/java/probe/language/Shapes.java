package probe.language;

import javacard.framework.ISOException;
import probe.library.*;

/** The classes and interfaces that the cases call. */
class Shapes {
  interface Sided {
    short sides();
  }

  interface Measured extends Sided, Plain {
    int area(int scale, byte extra);
  }

  /** Leaves a method of its interface to its subclasses. */
  abstract static class Shape implements Measured {
    abstract Object self();

    public short value() { return (short) (sides() * 10); }
    short refuse() { throw new Failure((short) 3); }
  }

  static class Square extends Shape {
    Object self() { return this; }
    public short sides() { return 4; }
    public int area(int scale, byte extra) { return scale * scale + extra; }
  }

  static class Cut extends Square {
    public short sides() { return (short) (super.sides() + 1); }
    short refuse() { return 6; }
  }

  /** Its `hidden` has the name and the token of one in the library, and overrides nothing. */
  static class Parcel extends Crate {
    byte small = 50;
    Object wrapping = this;

    short hidden() { return 12; }
    protected short guarded() { return (short) (super.guarded() + 1); }
  }

  /** Implements an interface with a method that it inherits from another package. */
  static class Tin extends Box implements Valued {}

  interface Valued {
    short value();
  }

  static class Failure extends ISOException {
    Failure(short reason) { super(reason); }
  }

  static class Fields {
    boolean flag;
    byte small;
    short medium;
    int large;
    Object reference;

    void set(byte b, short s, int i, Object o) {
      small = b;
      medium = s;
      large = i;
      reference = o;
    }

    boolean has(byte b, short s, int i, Object o) {
      return small == b && medium == s && large == i && reference == o;
    }
  }
}
