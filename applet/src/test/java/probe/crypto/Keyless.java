package probe.crypto;

import javacard.security.Checksum;
import javacard.security.InitializedMessageDigest;
import javacard.security.MessageDigest;
import javacard.security.RandomData;

/** The methods of hashes, checksums and random generators. */
final class Keyless {
  private Keyless() {}

  static short call(short method, Object receiver, Arguments in) {
    switch (method) {
      case 400: // MessageDigest#update
        ((MessageDigest) receiver).update(in.bytes(), in.number(), in.number());
        break;
      case 401: // MessageDigest#doFinal
        return ((MessageDigest) receiver).doFinal(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 402: // MessageDigest#reset
        ((MessageDigest) receiver).reset();
        break;
      case 403: // MessageDigest#getAlgorithm
        return ((MessageDigest) receiver).getAlgorithm();
      case 404: // MessageDigest#getLength
        return ((MessageDigest) receiver).getLength();
      case 405: // MessageDigest#setInitialDigest
        ((InitializedMessageDigest) receiver).setInitialDigest(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number(), in.number());
        break;
      case 406: // MessageDigest#close
        if (receiver instanceof MessageDigest.OneShot) {
          ((MessageDigest.OneShot) receiver).close();
        } else {
          ((InitializedMessageDigest.OneShot) receiver).close();
        }
        break;
      case 407: // Checksum#init
        ((Checksum) receiver).init(in.bytes(), in.number(), in.number());
        break;
      case 408: // Checksum#update
        ((Checksum) receiver).update(in.bytes(), in.number(), in.number());
        break;
      case 409: // Checksum#doFinal
        return ((Checksum) receiver).doFinal(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 410: // Checksum#getAlgorithm
        return ((Checksum) receiver).getAlgorithm();
      case 411: // RandomData#generateData
        ((RandomData) receiver).generateData(in.bytes(), in.number(), in.number());
        break;
      case 412: // RandomData#nextBytes
        return ((RandomData) receiver).nextBytes(in.bytes(), in.number(), in.number());
      case 413: // RandomData#setSeed
        ((RandomData) receiver).setSeed(in.bytes(), in.number(), in.number());
        break;
      case 414: // RandomData#getAlgorithm
        return ((RandomData) receiver).getAlgorithm();
      case 415: // RandomData#close
        ((RandomData.OneShot) receiver).close();
        break;
      default:
        throw new RuntimeException();
    }
    return 0;
  }
}
