package cardlet;

import javacard.security.ECPrivateKey;
import javacard.security.ECPublicKey;
import javacard.security.Signature;

/** Signatures of labelled messages, which are fed in parts since no buffer holds the longest. */
final class Ecdsa {
  static final short MAX_LENGTH = 72;

  private static final byte SEQUENCE = 0x30;

  private final Signature engine = Signature.getInstance(Signature.ALG_ECDSA_SHA_256, false);
  private final byte[] label = Bytes.makeTransient(Label.LENGTH);

  void begin(ECPrivateKey key, byte purpose) {
    engine.init(key, Signature.MODE_SIGN);
    addLabel(purpose);
  }

  void add(byte[] part, short offset, short length) {
    engine.update(part, offset, length);
  }

  /** Takes the last part, and returns the offset after the signature. */
  short finish(byte[] part, short offset, short length, byte[] out, short outOffset) {
    return (short) (outOffset + engine.sign(part, offset, length, out, outOffset));
  }

  /** Whether `signed` holds a message, followed up to `end` by its signature. */
  boolean verify(
      ECPublicKey key, byte purpose, byte[] signed, short offset, short length, short end) {
    short at = (short) (offset + length);
    short size = (short) (end - at);
    // Some cards would overlook bytes after the DER.
    if (signed[at] != SEQUENCE || signed[(short) (at + 1)] != (short) (size - 2)) return false;
    engine.init(key, Signature.MODE_VERIFY);
    addLabel(purpose);
    return engine.verify(signed, offset, length, signed, at, size);
  }

  private void addLabel(byte purpose) {
    add(label, (short) 0, Label.write(purpose, label, (short) 0));
  }
}
