package probe.language;

import javacard.framework.*;
import probe.base.Probe;
import probe.language.Shapes.*;
import probe.library.*;

/** The instructions other than arithmetic, exceptions, and linking: Virtual Machine 4 and 7. */
public class Language extends Probe {
  private static boolean flag = true;
  private static byte small = -2;
  private static short medium = -300;
  private static int large = -70000;
  private static short unset;
  private static Object reference;
  private static final boolean[] FLAGS = {false, true};
  private static final byte[] BYTES = {-128, 127};
  private static final short[] SHORTS = {-32768, 258};
  private static final int[] INTS = {0x80000001, 0x01020304};

  public static void install(byte[] parameters, short offset, byte length) {
    new Language().registerAs(parameters, offset);
  }

  /** The high half, then the low one. */
  private void noteInt(int value) {
    note((short) (value >> 16));
    note((short) value);
  }

  protected void run(byte number, byte argument, APDU apdu) throws Throwable {
    Object object = null;
    Box none = null;
    byte[] bytes = null;
    switch (number) {
      // short constants have their values => -1, 0, 1, 2, 3, 4, 5, -128, 127, -32768, 32767
      case 1:
        short[] constants = {-1, 0, 1, 2, 3, 4, 5, -128, 127, -32768, 32767};
        for (short i = 0; i < 11; i++) note(constants[i]);
        break;
      // small int constants have their values => -1, -1, 0, 0, 0, 1, 0, 2, 0, 3, 0, 4, 0, 5
      case 2: noteInt(-1); noteInt(0); noteInt(1); noteInt(2); noteInt(3); noteInt(4); noteInt(5); break;
      // larger int constants keep their sign => -1, -128, -1, -32768, 0, -32768, -32768, 0
      case 3: noteInt(-128); noteInt(-32768); noteInt(32768); noteInt(0x80000000); break;
      // each short local has a slot of its own => 12345
      case 4: note(shortLocals(ZERO, ZERO, ZERO, ZERO, ZERO)); break;
      // an int local takes two slots, from any slot on => 3, 12, 5, 27
      case 5: noteInt(evenInts(0, 0, 0)); noteInt(oddInts(ONE, 0, 0)); break;
      // each reference local has a slot of its own => true
      case 6: note(referenceLocals(this, BYTES, SHORTS, INTS, FLAGS)); break;
      // references are compared by identity => 85, 153, 102, 170
      case 7:
        note(Comparisons.ofReferences(null, null));
        note(Comparisons.ofReferences(null, this));
        note(Comparisons.ofReferences(this, this));
        note(Comparisons.ofReferences(new Box(), new Box()));
        break;
      // a dense switch takes its case, falls through, or takes the default => 9, 1, 5, 3, 9, 4, 9
      case 8: for (short key = -2; key < 5; key++) note(dense(key)); break;
      // a sparse switch takes its case or the default => 1, 2, 3, 9
      case 9: note(sparse((short) -32768)); note(sparse((short) 7)); note(sparse((short) 32767)); note(sparse(ZERO)); break;
      // a dense switch on an int looks at all its bits => 9, 1, 2, 3, 9, 9
      case 10: for (int key = 69999; key < 70004; key++) note(denseInt(key)); note(denseInt((short) 70000)); break;
      // a sparse switch on an int looks at all its bits => 1, 2, 3, 9
      case 11: note(sparseInt(0x80000000)); note(sparseInt(7)); note(sparseInt(0x7FFFFFFF)); note(sparseInt(0x10007)); break;
      // break and continue reach an outer loop => 326
      case 12: note(nestedLoops()); break;
      // a result can be dropped => 302
      case 13: Box.count = 300; countAsInt(); countAsShort(); note(Box.count); break;
      // operands are evaluated from left to right => 1, 0, 4, 3, 9
      case 14: evaluateInOrder(new short[3], ZERO); break;

      // static fields start with their values => true, -2, -300, -2, -4464, 0, true
      case 15: note(flag); note(small); note(medium); noteInt(large); note(unset); note(reference == null); break;
      // static arrays start with their values => false, true, -128, 127, -32768, 258, -32768, 1, 258, 772
      case 16: note(FLAGS[0]); note(FLAGS[1]); note(BYTES); note(SHORTS[0]); note(SHORTS[1]); noteInt(INTS[0]); noteInt(INTS[1]); break;
      // static fields keep what is written, and leave their neighbours alone
      // => false, -128, -32513, 255, -256, 0, true
      case 17:
        flag = false; small = -128; medium = (short) 0x80FF; large = 0x00FFFF00; reference = this;
        note(flag); note(small); note(medium); noteInt(large); note(unset); note(reference == this);
        break;
      // a new object's fields are 0 and null => false, true
      case 18: note(new Fields().flag); note(new Fields().has((byte) 0, ZERO, 0, null)); break;
      // fields that are set through `this` can be read from outside => -2, -300, 1, -32768, true
      case 19: {
        Fields fields = new Fields();
        fields.set((byte) -2, (short) -300, 0x18000, this);
        note(fields.small); note(fields.medium); noteInt(fields.large); note(fields.reference == this);
        break;
      }
      // fields that are set from outside can be read through `this` => true, -128, 1, 0
      case 20: {
        Fields fields = new Fields();
        fields.small = 127; fields.medium = 300; fields.large = 0xFFFF; fields.reference = this;
        note(fields.has((byte) 127, (short) 300, 0xFFFF, this));
        note(++fields.small);
        noteInt(++fields.large);
        break;
      }
      // a new array has its length, and is 0 or null => 0, 3, false, 0, 0, 0, 0, true
      case 21:
        note((short) new byte[0].length); note((short) new Box[3].length);
        note((new boolean[1])[0]); note((new byte[1])[0]); note((new short[1])[0]); noteInt((new int[1])[0]);
        note((new Box[1])[0] == null);
        break;
      // an element wraps as its type does => -128, -32768, 32767, -1, -32768, 0
      case 22:
        bytes = new byte[] {127};
        short[] shorts = {32767};
        int[] ints = {0x7FFFFFFF};
        note(++bytes[0]); note(++shorts[0]); noteInt(ints[0]++); noteInt(ints[0]);
        break;

      // a virtual call takes the method of the object's class => 4, 5, 4, 50, true
      case 23: {
        Shape[] shapes = {new Square(), new Cut(), new Square()};
        for (short i = 0; i < 3; i++) note(shapes[i].sides());
        note(shapes[1].value());
        note(shapes[1].self() == shapes[1]);
        break;
      }
      // an interface call finds methods that are inherited or overridden => 5, 50, 1, -2
      case 24: {
        Measured measured = new Cut();
        note(((Sided) measured).sides()); note(((Plain) measured).value()); noteInt(measured.area(362, (byte) 26));
        break;
      }
      // a method that only throws can have an override that returns => 6, ISOException(3)
      case 25: note(((Shape) new Cut()).refuse()); note(((Shape) new Square()).refuse()); break;
      // recursion keeps each call's locals => 55
      case 26: note(fibonacci((short) 10)); break;
      // a package-visible method is overridden only inside its package => 10, 11, 11, 12
      case 27: note(new Box().callHidden()); note(new Crate().callHidden()); note(new Parcel().callHidden()); note(new Parcel().hidden()); break;
      // a protected method is overridden from another package, and super reaches it => 20, 21
      case 28: note(new Crate().callGuarded()); note(new Parcel().callGuarded()); break;
      // a subclass's fields follow those of another package => 50, 1, 2, 0, 3, true, true
      case 29: {
        Parcel parcel = new Parcel();
        note(parcel.small); note(((Box) parcel).small); note(parcel.value()); noteInt(parcel.large);
        note(parcel.reference == null); note(parcel.wrapping == parcel);
        break;
      }
      // an interface's method can be inherited from another package => 2, 2
      case 30: note(((Valued) new Tin()).value()); note(((Plain) new Parcel()).value()); break;

      // an object is an instance of its classes and interfaces => true, true, true, true, false, false
      case 31:
        object = new Square();
        note(object instanceof Shape); note(object instanceof Measured); note(object instanceof Sided);
        note(object instanceof Plain); note(object instanceof Cut); note(object instanceof Square[]);
        break;
      // an array of objects is an instance of the arrays of their supertypes
      // => true, true, true, false, false, false
      case 32:
        object = new Square[0];
        note(object instanceof Shape[]); note(object instanceof Sided[]); note(object instanceof Object[]);
        note(object instanceof Cut[]); note(object instanceof Square); note(object instanceof short[]);
        break;
      // an array of an interface is an instance of the arrays of its supertypes => true, true, false
      case 33: object = new Measured[0]; note(object instanceof Sided[]); note(object instanceof Object[]); note(object instanceof Shape[]); break;
      // an array of numbers is an instance of its own type only => true, false, false, false, false, true
      case 34:
        object = BYTES;
        note(object instanceof byte[]); note(object instanceof boolean[]); note(object instanceof short[]);
        note(object instanceof int[]); note(object instanceof Object[]); note(object instanceof Object);
        break;
      // null is an instance of nothing, and can be cast to anything => false, true, true
      case 35: note(object instanceof Object); note((Box) object == null); note((int[]) object == null); break;
      // a cast to a subclass is checked => ClassCastException
      case 36: object = new Box(); object = (Crate) object; break;
      // a cast to an interface is checked => ClassCastException
      case 37: object = new Box(); object = (Sided) object; break;
      // a cast to an array is checked => ClassCastException
      case 38: object = FLAGS; object = (byte[]) object; break;
      // an array takes only objects of its element's class => true, ArrayStoreException
      case 39: { Object[] all = new Crate[1]; all[0] = new Parcel(); all[0] = null; note(true); all[0] = new Box(); break; }
      // an array takes only objects of its element's interface => true, ArrayStoreException
      case 40: { Object[] all = new Sided[1]; all[0] = new Cut(); note(true); all[0] = BYTES; break; }
      // an array of Object takes arrays => 127
      case 41: { Object[] all = {BYTES}; note(((byte[]) all[0])[1]); break; }

      // null has no elements => NullPointerException
      case 42: note(bytes[0]); break;
      // null takes no elements => NullPointerException
      case 43: bytes[-1] = 0; break;
      // null has no length => NullPointerException
      case 44: note((short) bytes.length); break;
      // null has no fields => NullPointerException
      case 45: note(none.small); break;
      // null takes no fields => NullPointerException
      case 46: none.reference = null; break;
      // null has no virtual methods => NullPointerException
      case 47: none.value(); break;
      // null has no interface methods => NullPointerException
      case 48: ((Plain) none).value(); break;
      // null has no private methods => NullPointerException
      case 49: ((Language) object).ignoreThis(); break;
      // null cannot be thrown => NullPointerException
      case 50: throw (Failure) object;
      // each kind of array refuses each index outside it, also when the value is not used => 24
      case 51: note(countOutOfBounds()); break;
      // an array of numbers has no negative length => NegativeArraySizeException
      case 52: object = new short[(short) (argument - 1)]; break;
      // an array of objects has no negative length => NegativeArraySizeException
      case 53: object = new Box[(short) (argument - 1)]; break;
      // a division by zero throws, also when its result is not used => ArithmeticException
      case 54: argument /= argument; break;

      // the first handler that fits is taken, from the inside out => 1, 2, 3, 4, 5, 0
      case 55:
        note(handle(new Failure(ONE))); note(handle(new ISOException(ONE))); note(handle(new SecurityException()));
        note(handle(new UserException(ONE))); note(handle(new Throwable())); note(handle(null));
        break;
      // finally runs after a return, a break and an exception => 1, 7, 2, 8, 3, ArithmeticException
      case 56: for (short how = 1; how < 4; how++) note(leave(how)); break;
      // an exception in a handler goes to the handlers around it => 1, ISOException(2)
      case 57:
        try { ISOException.throwIt(ONE); } catch (ISOException e) { note(e.getReason()); ISOException.throwIt(TWO); }
        break;
      // a handler sees the locals as they were at the throw => 2, 12, 23
      case 58: note(localsAtThrow(TWO, ZERO)); note(localsAtThrow(ZERO, ZERO)); note(localsAtThrow(ZERO, ONE)); break;
      // a handler covers its own instructions only => ArrayIndexOutOfBoundsException
      case 59: note(throwAfterTry(BYTES)); break;
      // a caught exception gives back the stack of the calls that it left => 600
      case 60:
        short caught = 0;
        for (short i = 0; i < 600; i++) try { descend(FOUR); } catch (ISOException e) { caught++; }
        note(caught);
        break;
    }
  }

  private static short shortLocals(short a, short b, short c, short d, short e) {
    a = 1; b = 2; c = 3; d = 4; e = 5;
    return (short) (a * 10000 + b * 1000 + c * 100 + d * 10 + e);
  }

  private static int evenInts(int a, int b, int c) {
    a = 0x10002; b = 0x20004; c = 6;
    return a + b + c;
  }

  private static int oddInts(short first, int a, int b) {
    a = 0x20010; b = 0x3000A;
    return first + a + b;
  }

  private static boolean referenceLocals(Object a, Object b, Object c, Object d, Object e) {
    Object first = a;
    a = b; b = c; c = d; d = e; e = first;
    return a == BYTES && b == SHORTS && c == INTS && d == FLAGS && e instanceof Language;
  }

  private static short dense(short key) {
    short result = 0;
    switch (key) {
      case -1: return 1;
      case 0: result = 2;
      case 1: return (short) (result + 3);
      case 3: return 4;
      default: return 9;
    }
  }

  private static short sparse(short key) {
    switch (key) {
      case -32768: return 1;
      case 7: return 2;
      case 32767: return 3;
      default: return 9;
    }
  }

  private static short denseInt(int key) {
    switch (key) {
      case 70000: return 1;
      case 70001: return 2;
      case 70002: return 3;
      default: return 9;
    }
  }

  private static short sparseInt(int key) {
    switch (key) {
      case 0x80000000: return 1;
      case 7: return 2;
      case 0x7FFFFFFF: return 3;
      default: return 9;
    }
  }

  private static short nestedLoops() {
    short total = 0;
    outer:
    for (short i = 0; ; i++) {
      short j = 0;
      do {
        if (j > i) continue outer;
        if (i == 4) break outer;
        total += j == 1 ? 100 : j == 2 ? 10 : 1;
      } while (++j < 3);
      total++;
    }
    return total;
  }

  private static int countAsInt() {
    return Box.count++;
  }

  private static short countAsShort() {
    return Box.count++;
  }

  private void evaluateInOrder(short[] values, short i) {
    values[i++] = i;
    values[++i] = (short) (i + i++);
    note(values[0]); note(values[1]); note(values[2]); note(i);
    note((short) (i + (i > 0 ? (i = 1) : 0) + i + values[2]));
  }

  private static short fibonacci(short n) {
    return n < 2 ? n : (short) (fibonacci((short) (n - 1)) + fibonacci((short) (n - 2)));
  }

  private void ignoreThis() {}

  private static short countOutOfBounds() {
    short[] indexes = {-32768, -1, 2};
    Object[] objects = new Object[2];
    short count = 0;
    for (short n = 0; n < 24; n++) {
      short at = indexes[(short) (n % 3)];
      try {
        switch ((short) (n / 3)) {
          case 0: { byte unused = BYTES[at]; break; }
          case 1: { short unused = SHORTS[at]; break; }
          case 2: { int unused = INTS[at]; break; }
          case 3: { Object unused = objects[at]; break; }
          case 4: BYTES[at] = 0; break;
          case 5: SHORTS[at] = 0; break;
          case 6: INTS[at] = 0; break;
          default: objects[at] = null;
        }
      } catch (ArrayIndexOutOfBoundsException e) {
        count++;
      }
    }
    return count;
  }

  private static short handle(Throwable thrown) {
    try {
      try {
        if (thrown != null) throw thrown;
        return 0;
      } catch (Failure e) {
        return 1;
      } catch (CardRuntimeException e) {
        return 2;
      }
    } catch (RuntimeException e) {
      return 3;
    } catch (Exception e) {
      return 4;
    } catch (Throwable e) {
      return 5;
    }
  }

  private short leave(short how) {
    do {
      try {
        if (how == 1) return 7;
        if (how == 2) break;
        throw new ArithmeticException();
      } finally {
        note(how);
      }
    } while (true);
    return 8;
  }

  private static short localsAtThrow(short index, short divisor) {
    short step = 2;
    try {
      step += BYTES[index] == 0 ? 0 : 10;
      step += (short) (11 / divisor);
      ISOException.throwIt(step);
      step = 0;
    } catch (RuntimeException e) {
      return step;
    }
    return -1;
  }

  private static byte throwAfterTry(byte[] bytes) {
    byte at;
    try {
      at = bytes[1];
    } catch (RuntimeException e) {
      return 0;
    }
    return bytes[at];
  }

  private static short descend(short depth) {
    if (depth == 0) ISOException.throwIt(ONE);
    return (short) (depth + descend((short) (depth - 1)));
  }
}
