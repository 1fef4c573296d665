package cardlet;

import javacard.framework.Util;
import javacard.security.CryptoException;
import javacard.security.ECKey;
import javacard.security.ECPrivateKey;
import javacard.security.ECPublicKey;
import javacard.security.KeyBuilder;

/** Keys on the curve P-256 (SEC 2, 2.4.2), whose parameters many cards do not have built in. */
final class P256 {
  static final short SCALAR_LENGTH = 32;
  static final short POINT_LENGTH = 65;
  static final byte UNCOMPRESSED = 0x04;

  private static final byte[] FIELD = {
    (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x01, (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x00, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF,
    (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF,
    (byte) 0xFF, (byte) 0xFF
  };
  private static final byte[] A = {
    (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x01, (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x00, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF,
    (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF,
    (byte) 0xFF, (byte) 0xFC
  };
  private static final byte[] B = {
    (byte) 0x5A, (byte) 0xC6, (byte) 0x35, (byte) 0xD8, (byte) 0xAA, (byte) 0x3A,
    (byte) 0x93, (byte) 0xE7, (byte) 0xB3, (byte) 0xEB, (byte) 0xBD, (byte) 0x55,
    (byte) 0x76, (byte) 0x98, (byte) 0x86, (byte) 0xBC, (byte) 0x65, (byte) 0x1D,
    (byte) 0x06, (byte) 0xB0, (byte) 0xCC, (byte) 0x53, (byte) 0xB0, (byte) 0xF6,
    (byte) 0x3B, (byte) 0xCE, (byte) 0x3C, (byte) 0x3E, (byte) 0x27, (byte) 0xD2,
    (byte) 0x60, (byte) 0x4B
  };
  private static final byte[] GENERATOR = {
    (byte) 0x04, (byte) 0x6B, (byte) 0x17, (byte) 0xD1, (byte) 0xF2, (byte) 0xE1,
    (byte) 0x2C, (byte) 0x42, (byte) 0x47, (byte) 0xF8, (byte) 0xBC, (byte) 0xE6,
    (byte) 0xE5, (byte) 0x63, (byte) 0xA4, (byte) 0x40, (byte) 0xF2, (byte) 0x77,
    (byte) 0x03, (byte) 0x7D, (byte) 0x81, (byte) 0x2D, (byte) 0xEB, (byte) 0x33,
    (byte) 0xA0, (byte) 0xF4, (byte) 0xA1, (byte) 0x39, (byte) 0x45, (byte) 0xD8,
    (byte) 0x98, (byte) 0xC2, (byte) 0x96, (byte) 0x4F, (byte) 0xE3, (byte) 0x42,
    (byte) 0xE2, (byte) 0xFE, (byte) 0x1A, (byte) 0x7F, (byte) 0x9B, (byte) 0x8E,
    (byte) 0xE7, (byte) 0xEB, (byte) 0x4A, (byte) 0x7C, (byte) 0x0F, (byte) 0x9E,
    (byte) 0x16, (byte) 0x2B, (byte) 0xCE, (byte) 0x33, (byte) 0x57, (byte) 0x6B,
    (byte) 0x31, (byte) 0x5E, (byte) 0xCE, (byte) 0xCB, (byte) 0xB6, (byte) 0x40,
    (byte) 0x68, (byte) 0x37, (byte) 0xBF, (byte) 0x51, (byte) 0xF5
  };
  private static final byte[] ORDER = {
    (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0x00, (byte) 0x00,
    (byte) 0x00, (byte) 0x00, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF,
    (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, (byte) 0xBC, (byte) 0xE6,
    (byte) 0xFA, (byte) 0xAD, (byte) 0xA7, (byte) 0x17, (byte) 0x9E, (byte) 0x84,
    (byte) 0xF3, (byte) 0xB9, (byte) 0xCA, (byte) 0xC2, (byte) 0xFC, (byte) 0x63,
    (byte) 0x25, (byte) 0x51
  };

  private P256() {}

  static ECPublicKey newPublicKey() {
    return (ECPublicKey) newKey(KeyBuilder.TYPE_EC_FP_PUBLIC);
  }

  static ECPrivateKey newPrivateKey() {
    return (ECPrivateKey) newKey(KeyBuilder.TYPE_EC_FP_PRIVATE);
  }

  /** Cards tend to offer only one of the two transient types, and some have neither. */
  static ECPrivateKey newPrivateKeyInRamIfPossible() {
    ECKey key = tryToBuild(KeyBuilder.TYPE_EC_FP_PRIVATE_TRANSIENT_DESELECT);
    if (key == null) key = tryToBuild(KeyBuilder.TYPE_EC_FP_PRIVATE_TRANSIENT_RESET);
    if (key == null) key = build(KeyBuilder.TYPE_EC_FP_PRIVATE);
    return (ECPrivateKey) key;
  }

  /** A key that was cleared has lost its parameters too, and needs this again. */
  static void setCurve(ECKey key) {
    key.setFieldFP(FIELD, (short) 0, SCALAR_LENGTH);
    key.setA(A, (short) 0, SCALAR_LENGTH);
    key.setB(B, (short) 0, SCALAR_LENGTH);
    key.setG(GENERATOR, (short) 0, POINT_LENGTH);
    key.setR(ORDER, (short) 0, SCALAR_LENGTH);
    key.setK((short) 1);
  }

  /** Overwrites the point, and keeps the parameters. */
  static void forgetPoint(ECPublicKey key) {
    key.setW(GENERATOR, (short) 0, POINT_LENGTH);
  }

  /** Overwrites the scalar with a public number of the same length, and keeps the parameters. */
  static void forgetScalar(ECPrivateKey key) {
    key.setS(B, (short) 0, SCALAR_LENGTH);
  }

  /** Widens a number to 32 bytes in place: a card may leave out its leading zeros. */
  static void widen(byte[] number, short offset, short length) {
    short zeros = (short) (SCALAR_LENGTH - length);
    Util.arrayCopyNonAtomic(number, offset, number, (short) (offset + zeros), length);
    Util.arrayFillNonAtomic(number, offset, zeros, (byte) 0);
  }

  private static ECKey newKey(byte type) {
    ECKey key = build(type);
    setCurve(key);
    return key;
  }

  private static ECKey tryToBuild(byte type) {
    try {
      return build(type);
    } catch (CryptoException unsupported) {
      return null;
    }
  }

  private static ECKey build(byte type) {
    return (ECKey) KeyBuilder.buildKey(type, KeyBuilder.LENGTH_EC_FP_256, false);
  }
}
