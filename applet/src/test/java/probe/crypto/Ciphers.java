package probe.crypto;

import javacard.security.KeyAgreement;
import javacard.security.PrivateKey;
import javacardx.crypto.AEADCipher;
import javacardx.crypto.Cipher;

/** The methods of ciphers and key agreements. */
final class Ciphers {
  private Ciphers() {}

  static short call(short method, Object receiver, Arguments in) {
    switch (method) {
      case 200: // Cipher#init
        ((Cipher) receiver).init(in.key(), in.code());
        break;
      case 201: // Cipher#init
        ((Cipher) receiver).init(in.key(), in.code(), in.bytes(), in.number(), in.number());
        break;
      case 202: // Cipher#update
        return ((Cipher) receiver).update(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 203: // Cipher#doFinal
        return ((Cipher) receiver).doFinal(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 204: // Cipher#getAlgorithm
        return ((Cipher) receiver).getAlgorithm();
      case 205: // Cipher#getCipherAlgorithm
        return ((Cipher) receiver).getCipherAlgorithm();
      case 206: // Cipher#getPaddingAlgorithm
        return ((Cipher) receiver).getPaddingAlgorithm();
      case 207: // Cipher#close
        ((Cipher.OneShot) receiver).close();
        break;
      case 208: // Cipher#init
        ((AEADCipher) receiver).init(
            in.key(), in.code(), in.bytes(), in.number(), in.number(), in.number(), in.number(),
            in.number());
        break;
      case 209: // Cipher#updateAAD
        ((AEADCipher) receiver).updateAAD(in.bytes(), in.number(), in.number());
        break;
      case 210: // Cipher#retrieveTag
        return ((AEADCipher) receiver).retrieveTag(in.bytes(), in.number(), in.number());
      case 211: // Cipher#verifyTag
        return Arguments.word(((AEADCipher) receiver).verifyTag(
            in.bytes(), in.number(), in.number(), in.number()));
      case 212: // KeyAgreement#init
        ((KeyAgreement) receiver).init((PrivateKey) in.object());
        break;
      case 213: // KeyAgreement#generateSecret
        return ((KeyAgreement) receiver).generateSecret(
            in.bytes(), in.number(), in.number(), in.bytes(), in.number());
      case 214: // KeyAgreement#getAlgorithm
        return ((KeyAgreement) receiver).getAlgorithm();
      default:
        throw new RuntimeException();
    }
    return 0;
  }
}
