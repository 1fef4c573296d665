package probe.crypto;

import javacard.security.PrivateKey;
import javacard.security.PublicKey;

/** A key that KeyBuilder did not make, and that claims any type. */
final class OwnKey implements PublicKey, PrivateKey {
  private final byte type;
  private final short size;

  OwnKey(byte type, short size) {
    this.type = type;
    this.size = size;
  }

  public boolean isInitialized() {
    return true;
  }

  public void clearKey() {}

  public byte getType() {
    return type;
  }

  public short getSize() {
    return size;
  }
}
