package cardlet.crypto;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.AESKey;
import javacard.security.ECPrivateKey;
import javacard.security.KeyBuilder;
import javacard.security.RSAPrivateCrtKey;
import javacard.security.Signature;
import javacardx.apdu.ExtendedLength;
import javacardx.crypto.Cipher;

/** Signs and encrypts for the benchmark, with an init for each command, as most applets do. */
public final class CryptoApplet extends Applet implements ExtendedLength {
  private static final byte SET_PART = 0x10;
  private static final byte SIGN_RSA = 0x12;
  private static final byte SIGN_ECDSA = 0x14;
  private static final byte ENCRYPT = 0x16;

  private final RSAPrivateCrtKey rsaKey =
      (RSAPrivateCrtKey) KeyBuilder.buildKey(KeyBuilder.TYPE_RSA_CRT_PRIVATE, (short) 2048, false);
  private final ECPrivateKey ecKey =
      (ECPrivateKey) KeyBuilder.buildKey(KeyBuilder.TYPE_EC_FP_PRIVATE, (short) 256, false);
  private final AESKey aesKey =
      (AESKey) KeyBuilder.buildKey(KeyBuilder.TYPE_AES, (short) 128, false);
  private final Signature rsa = Signature.getInstance(Signature.ALG_RSA_SHA_256_PKCS1, false);
  private final Signature ecdsa = Signature.getInstance(Signature.ALG_ECDSA_SHA_256, false);
  private final Cipher aes = Cipher.getInstance(Cipher.ALG_AES_BLOCK_128_CBC_NOPAD, false);
  private final byte[] data = JCSystem.makeTransientByteArray((short) 1024, JCSystem.CLEAR_ON_RESET);

  public static void install(byte[] parameters, short offset, byte length) {
    new CryptoApplet().register(parameters, (short) (offset + 1), parameters[offset]);
  }

  public void process(APDU apdu) {
    if (selectingApplet()) {
      return;
    }
    byte[] buffer = apdu.getBuffer();
    short length = 0;
    short count = apdu.setIncomingAndReceive();
    short start = apdu.getOffsetCdata();
    while (count > 0) {
      length = Util.arrayCopyNonAtomic(buffer, start, data, length, count);
      count = apdu.receiveBytes(start);
    }
    switch (buffer[ISO7816.OFFSET_INS]) {
      case SET_PART:
        setPart(buffer[ISO7816.OFFSET_P1], length);
        return;
      case SIGN_RSA:
        rsa.init(rsaKey, Signature.MODE_SIGN);
        length = rsa.sign(data, (short) 0, length, data, (short) 0);
        break;
      case SIGN_ECDSA:
        ecdsa.init(ecKey, Signature.MODE_SIGN);
        length = ecdsa.sign(data, (short) 0, length, data, (short) 0);
        break;
      case ENCRYPT:
        aes.init(aesKey, Cipher.MODE_ENCRYPT);
        length = aes.doFinal(data, (short) 0, length, data, (short) 0);
        break;
      default:
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
    }
    apdu.setOutgoing();
    apdu.setOutgoingLength(length);
    apdu.sendBytesLong(data, (short) 0, length);
  }

  private void setPart(byte part, short length) {
    switch (part) {
      case 0:
        rsaKey.setP(data, (short) 0, length);
        break;
      case 1:
        rsaKey.setQ(data, (short) 0, length);
        break;
      case 2:
        rsaKey.setDP1(data, (short) 0, length);
        break;
      case 3:
        rsaKey.setDQ1(data, (short) 0, length);
        break;
      case 4:
        rsaKey.setPQ(data, (short) 0, length);
        break;
      case 5:
        ecKey.setFieldFP(data, (short) 0, length);
        break;
      case 6:
        ecKey.setA(data, (short) 0, length);
        break;
      case 7:
        ecKey.setB(data, (short) 0, length);
        break;
      case 8:
        ecKey.setG(data, (short) 0, length);
        break;
      case 9:
        ecKey.setR(data, (short) 0, length);
        ecKey.setK((short) 1);
        break;
      case 10:
        ecKey.setS(data, (short) 0, length);
        break;
      default:
        aesKey.setKey(data, (short) 0);
    }
  }
}
