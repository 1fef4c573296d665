package probe.crypto;

import javacard.security.AESKey;
import javacard.security.DESKey;
import javacard.security.ECKey;
import javacard.security.ECPrivateKey;
import javacard.security.ECPublicKey;
import javacard.security.HMACKey;
import javacard.security.Key;
import javacard.security.KeyPair;
import javacard.security.PrivateKey;
import javacard.security.PublicKey;
import javacard.security.RSAPrivateCrtKey;
import javacard.security.RSAPrivateKey;
import javacard.security.RSAPublicKey;
import javacard.security.SecretKey;

/** The methods of keys and key pairs. */
final class Keys {
  private Keys() {}

  static short call(short method, Object receiver, Arguments in) {
    switch (method) {
      case 100: // Key#isInitialized
        return Arguments.word(((Key) receiver).isInitialized());
      case 101: // Key#clearKey
        ((Key) receiver).clearKey();
        break;
      case 102: // Key#getType
        return ((Key) receiver).getType();
      case 103: // Key#getSize
        return ((Key) receiver).getSize();
      case 104: // Key#interfaces
        return interfaces(receiver);
      case 105: // Key#setKey
        if (receiver instanceof AESKey) {
          ((AESKey) receiver).setKey(in.bytes(), in.number());
        } else {
          ((DESKey) receiver).setKey(in.bytes(), in.number());
        }
        break;
      case 106: // Key#setKey
        ((HMACKey) receiver).setKey(in.bytes(), in.number(), in.number());
        break;
      case 107: // Key#getKey
        if (receiver instanceof HMACKey) {
          return ((HMACKey) receiver).getKey(in.bytes(), in.number());
        }
        if (receiver instanceof AESKey) {
          return ((AESKey) receiver).getKey(in.bytes(), in.number());
        }
        return ((DESKey) receiver).getKey(in.bytes(), in.number());
      case 108: // Key#setModulus
        if (receiver instanceof RSAPublicKey) {
          ((RSAPublicKey) receiver).setModulus(in.bytes(), in.number(), in.number());
        } else {
          ((RSAPrivateKey) receiver).setModulus(in.bytes(), in.number(), in.number());
        }
        break;
      case 109: // Key#getModulus
        if (receiver instanceof RSAPublicKey) {
          return ((RSAPublicKey) receiver).getModulus(in.bytes(), in.number());
        }
        return ((RSAPrivateKey) receiver).getModulus(in.bytes(), in.number());
      case 110: // Key#setExponent
        if (receiver instanceof RSAPublicKey) {
          ((RSAPublicKey) receiver).setExponent(in.bytes(), in.number(), in.number());
        } else {
          ((RSAPrivateKey) receiver).setExponent(in.bytes(), in.number(), in.number());
        }
        break;
      case 111: // Key#getExponent
        if (receiver instanceof RSAPublicKey) {
          return ((RSAPublicKey) receiver).getExponent(in.bytes(), in.number());
        }
        return ((RSAPrivateKey) receiver).getExponent(in.bytes(), in.number());
      case 112: // Key#setP
        ((RSAPrivateCrtKey) receiver).setP(in.bytes(), in.number(), in.number());
        break;
      case 113: // Key#getP
        return ((RSAPrivateCrtKey) receiver).getP(in.bytes(), in.number());
      case 114: // Key#setQ
        ((RSAPrivateCrtKey) receiver).setQ(in.bytes(), in.number(), in.number());
        break;
      case 115: // Key#getQ
        return ((RSAPrivateCrtKey) receiver).getQ(in.bytes(), in.number());
      case 116: // Key#setDP1
        ((RSAPrivateCrtKey) receiver).setDP1(in.bytes(), in.number(), in.number());
        break;
      case 117: // Key#getDP1
        return ((RSAPrivateCrtKey) receiver).getDP1(in.bytes(), in.number());
      case 118: // Key#setDQ1
        ((RSAPrivateCrtKey) receiver).setDQ1(in.bytes(), in.number(), in.number());
        break;
      case 119: // Key#getDQ1
        return ((RSAPrivateCrtKey) receiver).getDQ1(in.bytes(), in.number());
      case 120: // Key#setPQ
        ((RSAPrivateCrtKey) receiver).setPQ(in.bytes(), in.number(), in.number());
        break;
      case 121: // Key#getPQ
        return ((RSAPrivateCrtKey) receiver).getPQ(in.bytes(), in.number());
      case 122: // Key#setFieldFP
        ((ECKey) receiver).setFieldFP(in.bytes(), in.number(), in.number());
        break;
      case 123: // Key#getField
        return ((ECKey) receiver).getField(in.bytes(), in.number());
      case 124: // Key#setFieldF2M
        ((ECKey) receiver).setFieldF2M(in.number());
        break;
      case 125: // Key#setFieldF2M
        ((ECKey) receiver).setFieldF2M(in.number(), in.number(), in.number());
        break;
      case 126: // Key#setA
        ((ECKey) receiver).setA(in.bytes(), in.number(), in.number());
        break;
      case 127: // Key#getA
        return ((ECKey) receiver).getA(in.bytes(), in.number());
      case 128: // Key#setB
        ((ECKey) receiver).setB(in.bytes(), in.number(), in.number());
        break;
      case 129: // Key#getB
        return ((ECKey) receiver).getB(in.bytes(), in.number());
      case 130: // Key#setG
        ((ECKey) receiver).setG(in.bytes(), in.number(), in.number());
        break;
      case 131: // Key#getG
        return ((ECKey) receiver).getG(in.bytes(), in.number());
      case 132: // Key#setR
        ((ECKey) receiver).setR(in.bytes(), in.number(), in.number());
        break;
      case 133: // Key#getR
        return ((ECKey) receiver).getR(in.bytes(), in.number());
      case 134: // Key#setK
        ((ECKey) receiver).setK(in.number());
        break;
      case 135: // Key#getK
        return ((ECKey) receiver).getK();
      case 136: // Key#copyDomainParametersFrom
        ((ECKey) receiver).copyDomainParametersFrom((ECKey) in.object());
        break;
      case 137: // Key#setS
        ((ECPrivateKey) receiver).setS(in.bytes(), in.number(), in.number());
        break;
      case 138: // Key#getS
        return ((ECPrivateKey) receiver).getS(in.bytes(), in.number());
      case 139: // Key#setW
        ((ECPublicKey) receiver).setW(in.bytes(), in.number(), in.number());
        break;
      case 140: // Key#getW
        return ((ECPublicKey) receiver).getW(in.bytes(), in.number());
      case 141: // KeyPair#genKeyPair
        ((KeyPair) receiver).genKeyPair();
        break;
      default:
        throw new RuntimeException();
    }
    return 0;
  }

  /** A bit for each, from the lowest. */
  private static short interfaces(Object key) {
    return (short)
        (Arguments.word(key instanceof SecretKey)
            | Arguments.word(key instanceof PublicKey) << 1
            | Arguments.word(key instanceof PrivateKey) << 2
            | Arguments.word(key instanceof DESKey) << 3
            | Arguments.word(key instanceof AESKey) << 4
            | Arguments.word(key instanceof HMACKey) << 5
            | Arguments.word(key instanceof RSAPublicKey) << 6
            | Arguments.word(key instanceof RSAPrivateKey) << 7
            | Arguments.word(key instanceof RSAPrivateCrtKey) << 8
            | Arguments.word(key instanceof ECKey) << 9
            | Arguments.word(key instanceof ECPublicKey) << 10
            | Arguments.word(key instanceof ECPrivateKey) << 11);
  }
}
