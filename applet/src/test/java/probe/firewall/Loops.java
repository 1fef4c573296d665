package probe.firewall;

import javacard.framework.*;
import probe.library.*;

/**
 * An access that has passed its checks once may fail them the next time. Most cases count the rounds
 * that went well. Each is a method of its own, with no call in it but those that it is about.
 */
public class Loops extends Visitor {
  private static byte[] common;
  private byte[] current;
  private Box box;

  public static void install(byte[] parameters, short offset, byte length) {
    new Loops().registerAs(parameters, offset);
  }

  protected void run(byte number, byte argument, APDU apdu) {
    byte[] mine = own.bytes(ON_RESET), stored = own.bytes(PERSISTENT);
    byte[] theirs = server().bytes(ON_RESET);
    switch (number) {
      // an abort in a loop makes a new array null => 3, NullPointerException
      case 1: readAcrossAbort(); break;
      // an abort in a called method makes a new transient array null => 3, NullPointerException
      case 2: writeAcrossAbort(own); break;
      // an abort in another context makes a new transient array null => 3, NullPointerException
      case 3: writeAcrossAbort(server()); break;
      // an abort makes a new object null for its fields => 3, NullPointerException
      case 4: fieldAcrossAbort(); break;
      // an abort makes a new object null for its methods => 3, NullPointerException
      case 5: callAcrossAbort(); break;
      // an abort makes a new array null for its length => NullPointerException
      case 6: note(lengthAcrossAbort()); break;
      // an abort makes an array null that is already on the stack => NullPointerException
      case 7: storeAcrossAbort(); break;
      // an abort makes `this` null => NullPointerException
      case 8: JCSystem.beginTransaction(); note(new Doomed().outlive()); break;
      // an abort before an exception makes an array null in the handler => NullPointerException
      case 9: note(handleAfterAbort()); break;
      // an abort puts a field's earlier array back => 5
      case 10: note(fieldRolledBack(stored, mine)); break;

      // a field that a call sets to another context's array is checked again => 3, SecurityException
      case 11: readField(mine, theirs); break;
      // a field that a call sets to null is checked again => 3, NullPointerException
      case 12: readField(mine, null); break;
      // a field that a call sets to a shorter array is checked again => 3, ArrayIndexOutOfBoundsException
      case 13: readField(mine, new byte[3]); break;
      // a field that is set through another reference is checked again => 3, SecurityException
      case 14: readAliasedField(this, mine, theirs); break;
      // a static field that a call sets is checked again => 3, SecurityException
      case 15: writeStatic(mine, theirs); break;
      // each element of an array of objects is checked => 2, SecurityException
      case 16: readElements(new Box[] {own, new Box(), server().box(), own}); break;
      // an object in a field that changes is checked again => 3, SecurityException
      case 17: readBox(server().box()); break;

      // a local that is set to another context's array is checked again => 3, SecurityException
      case 18: readLocal(mine, theirs); break;
      // a local that is set to null is checked again => 3, NullPointerException
      case 19: readLocal(mine, null); break;
      // a local that is set to a shorter array is checked again => 3, ArrayIndexOutOfBoundsException
      case 20: readLocal(mine, new byte[3]); break;
      // locals that swap their arrays are checked again => 1, SecurityException
      case 21: writeSwapped(mine, theirs); break;
      // a local that a handler sets is checked again => SecurityException
      case 22: note(setInHandler(mine, theirs)); break;
      // a check on one branch does not count for the other => 0, SecurityException
      case 23: note(checkOnOneBranch(mine, true)); note(checkOnOneBranch(theirs, false)); break;
      // a check that failed does not count as made => SecurityException
      case 24: note(tryTwice(theirs)); break;
      // a loop of no rounds checks nothing => 0, 0
      case 25: note(sum(theirs, ZERO)); note(sum(null, ZERO)); break;
      // a method checks its argument at each call => 11, SecurityException
      case 26: note(sum(stored, TWO)); note(sum(theirs, TWO)); break;
      // one method checks one array again for another context => 0, SecurityException
      case 27: note(own.bump(mine)); note(server().bump(mine)); break;
      // a loop writes up to the element that is out of bounds => ArrayIndexOutOfBoundsException, 0, 9, 9, 9
      case 28: try { fill(mine, ONE, (short) 6); } catch (RuntimeException e) { note(e); } note(mine); break;
      // a loop that starts below 0 writes nothing => ArrayIndexOutOfBoundsException, 0, 0, 0, 0
      case 29: try { fill(mine, (short) -1, TWO); } catch (RuntimeException e) { note(e); } note(mine); break;
      // a store that has met transient arrays still journals a persistent one => 9, 5
      case 30: storeToBoth(mine, stored); note(mine[0]); note(stored[0]); break;
      // a store in a loop is journaled from the round that begins a transaction => 1, 1, 7, 8, 9
      case 31: beginInLoop(stored); note(stored); break;
      // one call site switches context only for the objects that need it => 5, 5, 6, 6
      case 32: callEach(new Service[] {own, server(), own, server()}); break;
      // a value that was read stays as it is when its place changes => 6, 3, 11, 7
      case 33: readThenChange(stored, stored); break;
    }
  }

  private void readAcrossAbort() {
    short i = 0, sum = 0;
    JCSystem.beginTransaction();
    byte[] fresh = new byte[8];
    try {
      for (; i < 8; i++) {
        sum += fresh[i];
        if (i == 2) JCSystem.abortTransaction();
      }
    } finally { note(i); }
  }

  private void writeAcrossAbort(Service aborter) {
    short i = 0;
    JCSystem.beginTransaction();
    byte[] fresh = JCSystem.makeTransientByteArray((short) 8, ON_RESET);
    try {
      for (; i < 8; i++) {
        fresh[i] = 1;
        if (i == 2) aborter.abort();
      }
    } finally { note(i); }
  }

  private void fieldAcrossAbort() {
    short i = 0, sum = 0;
    JCSystem.beginTransaction();
    Box fresh = new Box();
    try {
      for (; i < 8; i++) {
        sum += fresh.medium;
        if (i == 2) abort();
      }
    } finally { note(i); }
  }

  private void callAcrossAbort() {
    short i = 0;
    JCSystem.beginTransaction();
    Box fresh = new Box();
    try {
      for (; i < 8; i++) {
        fresh.callHidden();
        if (i == 2) abort();
      }
    } finally { note(i); }
  }

  private static short lengthAcrossAbort() {
    JCSystem.beginTransaction();
    short[] fresh = new short[8];
    return (short) (fresh.length + abort() + fresh.length);
  }

  private static void storeAcrossAbort() {
    JCSystem.beginTransaction();
    byte[] fresh = JCSystem.makeTransientByteArray(ONE, ON_RESET);
    fresh[0] += abort();
  }

  private static byte handleAfterAbort() {
    JCSystem.beginTransaction();
    byte[] fresh = new byte[1];
    byte first = fresh[0];
    try {
      return (byte) (first / abort());
    } catch (ArithmeticException e) {
      return fresh[0];
    }
  }

  private byte fieldRolledBack(byte[] before, byte[] during) {
    current = before;
    JCSystem.beginTransaction();
    current = during;
    return (byte) (current[0] + abort() + current[0]);
  }

  private static byte abort() {
    JCSystem.abortTransaction();
    return 0;
  }

  private void replace(byte[] next) {
    common = current = next;
  }

  private void readField(byte[] first, byte[] next) {
    short i = 0, sum = 0;
    current = first;
    try {
      for (; i < 4; i++) {
        sum += current[i];
        if (i == 2) replace(next);
      }
    } finally { note(i); }
  }

  private void readAliasedField(Loops alias, byte[] first, byte[] next) {
    short i = 0, sum = 0;
    current = first;
    try {
      for (; i < 4; i++) {
        sum += current[i];
        if (i == 2) alias.current = next;
      }
    } finally { note(i); }
  }

  private void writeStatic(byte[] first, byte[] next) {
    short i = 0;
    common = first;
    try {
      for (; i < 4; i++) {
        common[i] = 1;
        if (i == 2) replace(next);
      }
    } finally { note(i); }
  }

  private void readElements(Box[] boxes) {
    short i = 0, sum = 0;
    try {
      for (; i < 4; i++) sum += boxes[i].medium;
    } finally { note(i); }
  }

  private void readBox(Box next) {
    short i = 0, sum = 0;
    box = new Box();
    try {
      for (; i < 4; i++) {
        sum += box.medium;
        if (i == 2) box = next;
      }
    } finally { note(i); }
  }

  private void readLocal(byte[] bytes, byte[] next) {
    short i = 0, sum = 0;
    try {
      for (; i < 4; i++) {
        sum += bytes[i];
        if (i == 2) bytes = next;
      }
    } finally { note(i); }
  }

  private void writeSwapped(byte[] a, byte[] b) {
    short i = 0;
    try {
      for (; i < 4; i++) {
        a[i] = 1;
        byte[] held = a;
        a = b;
        b = held;
      }
    } finally { note(i); }
  }

  private static byte setInHandler(byte[] bytes, byte[] next) {
    byte first = bytes[0];
    try {
      first = bytes[99];
    } catch (ArrayIndexOutOfBoundsException e) {
      bytes = next;
    }
    return bytes[first];
  }

  private static byte checkOnOneBranch(byte[] bytes, boolean early) {
    byte first = early ? bytes[0] : 0;
    return bytes[first];
  }

  private static byte tryTwice(byte[] bytes) {
    try {
      return bytes[0];
    } catch (SecurityException e) {
      return bytes[0];
    }
  }

  private static short sum(byte[] bytes, short count) {
    short sum = 0;
    for (short i = 0; i < count; i++) sum += bytes[i];
    return sum;
  }

  private static void fill(byte[] bytes, short from, short to) {
    for (short i = from; i < to; i++) bytes[i] = 9;
  }

  private static void storeToBoth(byte[] bytes, byte[] next) {
    JCSystem.beginTransaction();
    for (short i = 0; i < 4; i++) {
      bytes[0] = 9;
      if (i == 2) bytes = next;
    }
    JCSystem.abortTransaction();
  }

  private static void beginInLoop(byte[] bytes) {
    for (short i = 0; i < 5; i++) {
      if (i == 2) JCSystem.beginTransaction();
      bytes[i] = 1;
    }
    JCSystem.abortTransaction();
  }

  private void callEach(Service[] services) {
    for (short i = 0; i < 4; i++) note(services[i].bumpOwn(PERSISTENT));
  }

  private void readThenChange(byte[] a, byte[] alias) {
    note((short) (a[0] + (alias[0] = 1)));
    note((short) (a[0] + own.bump(a) + a[0] - 1));
    note((short) (own.medium + (own.medium = 9)));
    note(a[(a = own.bytes(ON_RESET))[0] == 0 ? 2 : 3]);
  }
}
