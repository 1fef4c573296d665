package probe.crypto;

import javacard.security.MessageDigest;

/** As applets add a hash that their card lacks. This one is the count of the bytes. */
final class OwnDigest extends MessageDigest {
  private byte count;

  public byte getAlgorithm() {
    return 99;
  }

  public byte getLength() {
    return 1;
  }

  public void update(byte[] input, short offset, short length) {
    count += (byte) length;
  }

  public short doFinal(byte[] input, short offset, short length, byte[] output, short at) {
    output[at] = (byte) (count + length);
    reset();
    return 1;
  }

  public void reset() {
    count = 0;
  }
}
