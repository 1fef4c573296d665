package probe.cryptoclient;

import javacard.framework.AID;
import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.JCSystem;
import javacard.security.AESKey;
import javacard.security.KeyBuilder;
import javacard.security.MessageDigest;
import javacardx.apdu.ExtendedLength;
import probe.crypto.Remote;

/** Hands each command to the probe of the cryptography, with the object that P1 names. */
public final class Client extends Applet implements ExtendedLength {
  private static final byte[] PROBE = {(byte) 0xF0, 0x63, 0x72, 0x79, 0x70, 0x74, 0x6F, 0x01};

  private final AESKey key = (AESKey) KeyBuilder.buildKey(KeyBuilder.TYPE_AES, (short) 128, false);
  private final MessageDigest hash = MessageDigest.getInstance(MessageDigest.ALG_SHA, true);

  public static void install(byte[] data, short offset, byte length) {
    new Client().register(data, (short) (offset + 1), data[offset]);
  }

  public void process(APDU apdu) {
    if (selectingApplet()) {
      key.setKey(apdu.getBuffer(), (short) 0);
      return;
    }
    AID aid = JCSystem.lookupAID(PROBE, (short) 0, (byte) PROBE.length);
    Remote probe = (Remote) JCSystem.getAppletShareableInterfaceObject(aid, (byte) 0);
    probe.serve(apdu, lend(apdu.getBuffer()[ISO7816.OFFSET_P1]));
  }

  private Object lend(byte which) {
    switch (which) {
      case 0:
        return key;
      case 1:
        return hash;
      default:
        return MessageDigest.OneShot.open(MessageDigest.ALG_SHA);
    }
  }
}
