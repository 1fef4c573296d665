package probe.crypto;

import javacard.framework.JCSystem;
import javacard.framework.Util;

/** What the cases need of javacard.framework. */
final class Platform {
  private Platform() {}

  static short call(short method, Object receiver, Arguments in) {
    switch (method) {
      case 500: // JCSystem.beginTransaction
        JCSystem.beginTransaction();
        break;
      case 501: // JCSystem.commitTransaction
        JCSystem.commitTransaction();
        break;
      case 502: // JCSystem.abortTransaction
        JCSystem.abortTransaction();
        break;
      case 503: // JCSystem.requestObjectDeletion
        JCSystem.requestObjectDeletion();
        break;
      case 504: // Array#read
        return read((byte[]) receiver, in.bytes(), in.number());
      default:
        throw new RuntimeException();
    }
    return 0;
  }

  private static short read(byte[] array, byte[] output, short offset) {
    Util.arrayCopyNonAtomic(array, (short) 0, output, offset, (short) array.length);
    return (short) array.length;
  }
}
