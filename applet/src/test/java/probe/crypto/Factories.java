package probe.crypto;

import javacard.security.Checksum;
import javacard.security.InitializedMessageDigest;
import javacard.security.KeyAgreement;
import javacard.security.KeyBuilder;
import javacard.security.KeyPair;
import javacard.security.MessageDigest;
import javacard.security.PrivateKey;
import javacard.security.PublicKey;
import javacard.security.RandomData;
import javacard.security.Signature;
import javacard.security.SignatureMessageRecovery;
import javacardx.crypto.Cipher;

/** The methods that give an object. After a colon stands the class of its methods. */
final class Factories {
  private Factories() {}

  static Object call(short method, Object receiver, Arguments in) {
    switch (method) {
      case 0: // KeyBuilder.buildKey: Key
        return KeyBuilder.buildKey(in.code(), in.number(), in.flag());
      case 1: // KeyBuilder.buildKey: Key
        return KeyBuilder.buildKey(in.code(), in.code(), in.number(), in.flag());
      case 2: // KeyBuilder.buildKeyWithSharedDomain: Key
        return KeyBuilder.buildKeyWithSharedDomain(in.code(), in.code(), in.key(), in.flag());
      case 3: // KeyPair.create: KeyPair
        return new KeyPair(in.code(), in.number());
      case 4: // KeyPair.of: KeyPair
        return new KeyPair((PublicKey) in.object(), (PrivateKey) in.object());
      case 5: // KeyPair#getPublic: Key
        return ((KeyPair) receiver).getPublic();
      case 6: // KeyPair#getPrivate: Key
        return ((KeyPair) receiver).getPrivate();
      case 7: // Cipher.getInstance: Cipher
        return Cipher.getInstance(in.code(), in.flag());
      case 8: // Cipher.getInstance: Cipher
        return Cipher.getInstance(in.code(), in.code(), in.flag());
      case 9: // Cipher.open: Cipher
        return Cipher.OneShot.open(in.code(), in.code());
      case 10: // Signature.getInstance: Signature
        return Signature.getInstance(in.code(), in.flag());
      case 11: // Signature.getInstance: Signature
        return Signature.getInstance(in.code(), in.code(), in.code(), in.flag());
      case 12: // Signature.open: Signature
        return Signature.OneShot.open(in.code(), in.code(), in.code());
      case 13: // Signature#withRecovery: SignatureMessageRecovery
        return (SignatureMessageRecovery) receiver;
      case 14: // KeyAgreement.getInstance: KeyAgreement
        return KeyAgreement.getInstance(in.code(), in.flag());
      case 15: // MessageDigest.getInstance: MessageDigest
        return MessageDigest.getInstance(in.code(), in.flag());
      case 16: // MessageDigest.getInitializedMessageDigestInstance: MessageDigest
        return MessageDigest.getInitializedMessageDigestInstance(in.code(), in.flag());
      case 17: // MessageDigest.open: MessageDigest
        return MessageDigest.OneShot.open(in.code());
      case 18: // InitializedMessageDigest.open: MessageDigest
        return InitializedMessageDigest.OneShot.open(in.code());
      case 19: // Checksum.getInstance: Checksum
        return Checksum.getInstance(in.code(), in.flag());
      case 20: // RandomData.getInstance: RandomData
        return RandomData.getInstance(in.code());
      case 21: // RandomData.open: RandomData
        return RandomData.OneShot.open(in.code());
      case 22: // Own.key: Key
        return new OwnKey(in.code(), in.number());
      case 23: // Own.digest: MessageDigest
        return new OwnDigest();
      case 24: // Own.array: Array
        return new byte[in.number()];
      case 25: // Own.nothing: Array
        return null;
      case 26: // Key#kept: Key
        return receiver;
      default:
        throw new RuntimeException();
    }
  }
}
