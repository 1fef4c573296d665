package probe.library;

import javacard.framework.*;

/** A library's class has no context: this runs in that of whichever applet made the instance. */
public class Peer extends Box implements Service {
  private final byte[] persistent = {5, 6, 7, 8, 9};
  private final byte[] onReset = make(JCSystem.CLEAR_ON_RESET);
  private final byte[] onDeselect = make(JCSystem.CLEAR_ON_DESELECT);

  public byte[] bytes(byte event) { return event == 0 ? persistent : event == 1 ? onReset : onDeselect; }
  public boolean[] flags() { return new boolean[1]; }
  public short[] shorts() { return new short[1]; }
  public int[] ints() { return new int[1]; }
  public Box[] boxes() { return new Box[1]; }
  public Box box() { return new Box(); }
  public Plain plain() { return this; }
  public RuntimeException exception() { return new ISOException((short) 7); }
  public OwnerPIN pin() { return new OwnerPIN((byte) 3, (byte) 4); }
  public AID madeAid() { return new AID(persistent, (short) 0, (byte) 5); }

  public byte[] make(byte event) {
    return event == 0 ? new byte[4] : JCSystem.makeTransientByteArray((short) 4, event);
  }

  public byte bump(byte[] bytes) { return bytes[0]++; }
  public byte bumpOwn(byte event) { return bump(bytes(event)); }
  public byte bumpThrough(Service other, byte event) { return other.bumpOwn(event); }
  public void keep(Object object) { reference = object; }

  public AID self() { return JCSystem.getAID(); }
  public AID caller() { return JCSystem.getPreviousContextAID(); }
  public AID callerOf(Service other) { return other.caller(); }

  public AID callerAfter(Service other) {
    other.caller();
    return caller();
  }

  public byte stateOf(APDU apdu) { return apdu.getCurrentState(); }
  public APDU currentApdu() { return APDU.getCurrentAPDU(); }
  public byte[] currentBuffer() { return APDU.getCurrentAPDUBuffer(); }

  public void throwOwn() { throw exception(); }
  public void throwIso() { ISOException.throwIt((short) 8); }
  public void begin() { JCSystem.beginTransaction(); }
  public void abort() { JCSystem.abortTransaction(); }
}
