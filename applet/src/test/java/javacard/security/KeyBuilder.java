package javacard.security;

import com.licel.jcardsim.bouncycastle.crypto.CipherParameters;
import com.licel.jcardsim.crypto.ECPrivateKeyImpl;
import com.licel.jcardsim.crypto.ECPublicKeyImpl;
import com.licel.jcardsim.crypto.SymmetricKeyImpl;
import javacard.framework.JCSystem;

/**
 * Comes before jCardSim's KeyBuilder on the class path, since that one lacks the transient EC keys
 * of Java Card 3.0.4. It builds only the types that the applets use.
 */
public final class KeyBuilder {
  public static final byte TYPE_RSA_CRT_PRIVATE = 6;
  public static final byte TYPE_EC_FP_PUBLIC = 11;
  public static final byte TYPE_EC_FP_PRIVATE = 12;
  public static final byte TYPE_AES_TRANSIENT_DESELECT = 14;
  public static final byte TYPE_AES = 15;
  public static final byte TYPE_EC_FP_PRIVATE_TRANSIENT_DESELECT = 31;

  private KeyBuilder() {}

  public static Key buildKey(byte type, short length, boolean encrypted) {
    switch (type) {
      case TYPE_EC_FP_PUBLIC:
        return new ECPublicKeyImpl(type, length);
      case TYPE_EC_FP_PRIVATE:
        return new RenewableKey(length);
      case TYPE_EC_FP_PRIVATE_TRANSIENT_DESELECT:
        // An ordinary key stands in, as the applet overwrites it after each command.
        meter(length);
        return new ECPrivateKeyImpl(TYPE_EC_FP_PRIVATE, length);
      case TYPE_AES_TRANSIENT_DESELECT:
        meter(length);
        return new SymmetricKeyImpl(type, length);
      case TYPE_AES:
        return new SymmetricKeyImpl(type, length);
      default:
        throw new CryptoException(CryptoException.NO_SUCH_ALGORITHM);
    }
  }

  /** This and the next are here for the probe to compile. It runs on jCardSim's own class. */
  public static Key buildKey(byte algorithm, byte memory, short length, boolean encrypted) {
    throw new CryptoException(CryptoException.NO_SUCH_ALGORITHM);
  }

  public static Key buildKeyWithSharedDomain(byte type, byte memory, Key domain, boolean encrypted) {
    throw new CryptoException(CryptoException.NO_SUCH_ALGORITHM);
  }

  /** jCardSim keeps a stale last byte when a key is generated anew and its scalar is shorter. */
  private static final class RenewableKey extends ECPrivateKeyImpl {
    private static final short SCALAR = 32;

    RenewableKey(short bits) {
      super(TYPE_EC_FP_PRIVATE, bits);
    }

    @Override
    public void setParameters(CipherParameters parameters) {
      super.setParameters(parameters);
      byte[] zerosThenScalar = new byte[2 * SCALAR];
      short length = getS(zerosThenScalar, SCALAR);
      setS(zerosThenScalar, length, SCALAR);
    }
  }

  /** Counts a transient key when it is built, as a card does. */
  private static void meter(short bits) {
    JCSystem.makeTransientByteArray((short) (bits / 8), JCSystem.CLEAR_ON_DESELECT);
  }
}
