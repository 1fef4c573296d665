package probe.profile;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.CardRuntimeException;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.Checksum;
import javacard.security.KeyAgreement;
import javacard.security.KeyBuilder;
import javacard.security.KeyPair;
import javacard.security.MessageDigest;
import javacard.security.PrivateKey;
import javacard.security.PublicKey;
import javacard.security.RandomData;
import javacard.security.Signature;
import javacardx.crypto.Cipher;

/**
 * Asks the card for what a profile decides. A request has four bytes: its kind and three arguments,
 * of which the last two may be a length. The install parameters are a list of requests.
 */
public class Asker extends Applet {
  /** In a kind: during installation, a refusal is passed over, or turned into a status word. */
  private static final byte OPTIONAL = 0x40;
  private static final byte HIDDEN = 0x20;

  public static void install(byte[] parameters, short offset, byte length) {
    short at = (short) (offset + 1 + parameters[offset]);
    at += (short) (1 + parameters[at]);
    short end = (short) (at + 1 + parameters[at]);
    for (at++; at < end; at += 4) {
      if ((parameters[at] & (OPTIONAL | HIDDEN)) == 0) {
        ask(parameters, at);
      } else if (attempt(parameters, at) != 0 && (parameters[at] & HIDDEN) != 0) {
        ISOException.throwIt(ISO7816.SW_FUNC_NOT_SUPPORTED);
      }
    }
    new Asker().register();
  }

  /** Answers a request with the reason of its exception, or 0. No request asks for the figures. */
  public void process(APDU apdu) {
    if (selectingApplet()) return;
    byte[] buffer = apdu.getBuffer();
    if (apdu.setIncomingAndReceive() > 0) {
      apdu.setOutgoingAndSend((short) 0, Util.setShort(buffer, (short) 0, attempt(buffer, ISO7816.OFFSET_CDATA)));
      return;
    }
    short at = Util.setShort(buffer, (short) 0, JCSystem.getVersion());
    at = Util.setShort(buffer, at, JCSystem.getAvailableMemory(JCSystem.MEMORY_TYPE_TRANSIENT_RESET));
    at = Util.setShort(buffer, at, JCSystem.getMaxCommitCapacity());
    at = Util.setShort(buffer, at, (short) (JCSystem.isObjectDeletionSupported() ? 1 : 0));
    apdu.setOutgoingAndSend((short) 0, at);
  }

  private static short attempt(byte[] request, short at) {
    try {
      ask(request, at);
      return 0;
    } catch (CardRuntimeException e) {
      if (JCSystem.getTransactionDepth() > 0) JCSystem.abortTransaction();
      return e.getReason();
    }
  }

  private static void ask(byte[] request, short at) {
    byte a = request[(short) (at + 1)];
    byte b = request[(short) (at + 2)];
    byte c = request[(short) (at + 3)];
    short length = Util.makeShort(b, c);
    switch (request[at] & 0x1f) {
      case 0: Cipher.getInstance(a, false); break;
      case 1: Cipher.getInstance(a, b, false); break;
      case 2: Signature.getInstance(a, false); break;
      case 3: Signature.getInstance(a, b, c, false); break;
      case 4: MessageDigest.getInstance(a, false); break;
      case 5: MessageDigest.getInitializedMessageDigestInstance(a, false); break;
      case 6: MessageDigest.OneShot.open(a).close(); break;
      case 7: RandomData.getInstance(a).nextBytes(new byte[length], (short) 0, length); break;
      case 8: KeyAgreement.getInstance(a, false); break;
      case 9: Checksum.getInstance(a, false); break;
      case 10: KeyBuilder.buildKey(a, length, false); break;
      case 11: new KeyPair(a, length); break;
      case 12:
        new KeyPair(
          (PublicKey) KeyBuilder.buildKey(KeyBuilder.TYPE_EC_FP_PUBLIC, length, false),
          (PrivateKey) KeyBuilder.buildKey(KeyBuilder.TYPE_EC_FP_PRIVATE, length, false)).genKeyPair();
        break;
      case 13: JCSystem.makeTransientByteArray(length, JCSystem.CLEAR_ON_RESET); break;
      case 14: request = new byte[length]; break;
      case 15:
        byte[] array = new byte[length];
        JCSystem.beginTransaction();
        Util.arrayCopy(array, (short) 0, array, (short) 0, length);
        JCSystem.commitTransaction();
        break;
      case 16: JCSystem.requestObjectDeletion(); break;
      default: ISOException.throwIt(ISO7816.SW_WRONG_DATA);
    }
  }
}
