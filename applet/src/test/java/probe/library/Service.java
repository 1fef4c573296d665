package probe.library;

import javacard.framework.*;

/** What one context offers to another. Each type has its own getter, since a cast is an access. */
public interface Service extends Shareable {
  /** `event` is 0 for a persistent array, or that of a transient one. */
  byte[] bytes(byte event);
  boolean[] flags();
  short[] shorts();
  int[] ints();
  Box[] boxes();
  Box box();
  Plain plain();
  RuntimeException exception();
  OwnerPIN pin();
  AID madeAid();
  byte[] make(byte event);

  /** Gives the first byte, and adds one to it. */
  byte bump(byte[] bytes);
  byte bumpOwn(byte event);
  byte bumpThrough(Service other, byte event);
  void keep(Object object);

  AID self();
  AID caller();
  /** Asks `other` for its caller. */
  AID callerOf(Service other);
  AID callerAfter(Service other);

  byte stateOf(APDU apdu);
  APDU currentApdu();
  byte[] currentBuffer();

  void throwOwn();
  void throwIso();
  void begin();
  void abort();
}
