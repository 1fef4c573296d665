package probe.crypto;

import javacard.security.Signature;
import javacard.security.SignatureMessageRecovery;

/** The methods of signatures and MACs. */
final class Signatures {
  private Signatures() {}

  static short call(short method, Object receiver, Arguments in) {
    switch (method) {
      case 300: // Signature#init
        ((Signature) receiver).init(in.key(), in.code());
        break;
      case 301: // Signature#init
        ((Signature) receiver).init(in.key(), in.code(), in.bytes(), in.number(), in.number());
        break;
      case 302: // Signature#setInitialDigest
        ((Signature) receiver).setInitialDigest(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number(), in.number());
        break;
      case 303: // Signature#update
        ((Signature) receiver).update(in.bytes(), in.number(), in.number());
        break;
      case 304: // Signature#sign
        return ((Signature) receiver).sign(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 305: // Signature#signPreComputedHash
        return ((Signature) receiver).signPreComputedHash(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 306: // Signature#verify
        return Arguments.word(((Signature) receiver).verify(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number(), in.number()));
      case 307: // Signature#verifyPreComputedHash
        return Arguments.word(((Signature) receiver).verifyPreComputedHash(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number(), in.number()));
      case 308: // Signature#getLength
        return ((Signature) receiver).getLength();
      case 309: // Signature#getAlgorithm
        return ((Signature) receiver).getAlgorithm();
      case 310: // Signature#getMessageDigestAlgorithm
        return ((Signature) receiver).getMessageDigestAlgorithm();
      case 311: // Signature#getCipherAlgorithm
        return ((Signature) receiver).getCipherAlgorithm();
      case 312: // Signature#getPaddingAlgorithm
        return ((Signature) receiver).getPaddingAlgorithm();
      case 313: // Signature#close
        ((Signature.OneShot) receiver).close();
        break;
      case 314: // SignatureMessageRecovery#init
        ((SignatureMessageRecovery) receiver).init(in.key(), in.code());
        break;
      case 315: // SignatureMessageRecovery#update
        ((SignatureMessageRecovery) receiver).update(in.bytes(), in.number(), in.number());
        break;
      case 316: // SignatureMessageRecovery#beginVerify
        return ((SignatureMessageRecovery) receiver).beginVerify(
            in.bytes(), in.number(), in.number());
      case 317: // SignatureMessageRecovery#verify
        return Arguments.word(((SignatureMessageRecovery) receiver).verify(
            in.bytes(), in.number(), in.number()));
      case 318: // SignatureMessageRecovery#getLength
        return ((SignatureMessageRecovery) receiver).getLength();
      case 319: // SignatureMessageRecovery#getAlgorithm
        return ((SignatureMessageRecovery) receiver).getAlgorithm();
      case 320: // SignatureMessageRecovery#sign
        return ((SignatureMessageRecovery) receiver).sign(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number(), in.recovered,
            in.number());
      case 321: // SignatureMessageRecovery#recoverableLength
        return in.recovered[in.number()];
      default:
        throw new RuntimeException();
    }
    return 0;
  }
}
