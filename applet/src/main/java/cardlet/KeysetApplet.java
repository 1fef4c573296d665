package cardlet;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.Util;
import javacard.security.RandomData;

/**
 * The keyset applet of docs/keyset-applet.md. A handler finds its plain data at OFFSET_CDATA, and
 * one that answers leaves its response there and returns the length.
 */
public final class KeysetApplet extends Applet {
  static final short SW_DATA_NOT_FOUND = 0x6A88;

  private static final short DATA = ISO7816.OFFSET_CDATA;
  private static final byte DERIVE_LABELLED_KEY = 0x44;
  private static final short DERIVED_KEY_LENGTH = 32;

  // The tags of GET INFO, each with its length.
  private static final short INFO_STATE = (short) 0x8101;
  private static final short INFO_TOKEN_ID = (short) 0x820A;
  private static final short INFO_ROLE = (short) 0x8301;

  private final RandomData random = RandomData.getInstance(RandomData.ALG_SECURE_RANDOM);
  private final Cbc cbc = new Cbc();
  /** Each user gives it a key. Each command ends by erasing the subkey that it or a sibling left. */
  private final Cmac cmac = new Cmac();

  private final Bundle bundle = new Bundle(cbc, cmac);
  private final OneShot transferKey = new OneShot(Aes.KEY_LENGTH);
  private final OneShot stagedBundle = new OneShot(Bundle.LENGTH);
  private final OneShot derivation = new OneShot((short) 0);
  private final TokenData token;
  private final CardSecureChannel channel;

  private KeysetApplet(byte[] transportKeys, short offset, short length) {
    token = new TokenData(transportKeys, offset, length, cmac);
    channel = new CardSecureChannel(token, random, cbc, cmac);
  }

  public static void install(byte[] install, short offset, byte length) {
    short parameters = Commands.findParameters(install, offset);
    byte keysLength = install[parameters];
    Commands.ensure(
        keysLength == 0 || keysLength == TokenData.CHANNEL_KEYS_LENGTH, ISO7816.SW_WRONG_DATA);
    new KeysetApplet(install, (short) (parameters + 1), keysLength)
        .register(install, (short) (offset + 1), install[offset]);
  }

  public void process(APDU apdu) {
    token.settle();
    if (selectingApplet()) {
      // Not left to CLEAR_ON_DESELECT alone, which follows the package and not the applet.
      channel.close();
      eraseOneShots();
      Commands.sendFci(apdu);
      return;
    }
    Commands.checkClass(apdu);
    try {
      if (channel.handshake(apdu)) {
        return;
      }
      short length = apdu.isSecureMessagingCLA() ? processInside(apdu) : processOutside(apdu);
      if (length > 0) {
        apdu.setOutgoingAndSend(DATA, length);
      }
    } finally {
      cmac.clear();
    }
  }

  private short processInside(APDU apdu) {
    byte[] buffer = apdu.getBuffer();
    short length = channel.unwrap(apdu);
    KeysetRules.checkLength(KeysetRules.checkHeader(buffer, true, token.state()), length);
    length = channel.wrap(buffer, run(buffer, length));
    byte instruction = buffer[ISO7816.OFFSET_INS];
    if (instruction == KeysetRules.PRE_PERSONALIZE || instruction == KeysetRules.TERMINATE) {
      // The keys that opened the session are gone.
      channel.close();
    }
    return length;
  }

  private short processOutside(APDU apdu) {
    byte[] buffer = apdu.getBuffer();
    channel.close();
    short rule = KeysetRules.checkHeader(buffer, false, token.state());
    // Under T=0, the fifth byte of a command that takes no data is Le, and no data will come.
    short length = KeysetRules.takesData(rule) || !isT0() ? Commands.receive(apdu) : 0;
    KeysetRules.checkLength(rule, length);
    return run(buffer, length);
  }

  private short run(byte[] buffer, short length) {
    switch (buffer[ISO7816.OFFSET_INS]) {
      case KeysetRules.GET_INFO:
        return getInfo(buffer);
      case KeysetRules.PRE_PERSONALIZE:
        prePersonalize(buffer);
        break;
      case KeysetRules.PERSONALIZE:
        personalize(buffer);
        break;
      case KeysetRules.GET_USER_ID:
        return getUserId(buffer);
      case KeysetRules.UNLOCK_EXPORT:
        unlockExport(buffer);
        break;
      case KeysetRules.EXPORT_BUNDLE:
        return exportBundle(buffer);
      case KeysetRules.STAGE_BUNDLE:
        stagedBundle.put(buffer, DATA);
        break;
      case KeysetRules.IMPORT_BUNDLE:
        importBundle(buffer);
        break;
      case KeysetRules.UNLOCK_DERIVATION:
        unlockDerivation(buffer);
        break;
      case KeysetRules.DERIVE_KEY:
        return deriveKey(buffer, length);
      case KeysetRules.TERMINATE:
        terminate(buffer);
        break;
      default:
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
    }
    return 0;
  }

  private short getInfo(byte[] buffer) {
    short end = Util.setShort(buffer, DATA, INFO_STATE);
    buffer[end++] = token.state();
    if (token.role() != 0) {
      end = Util.setShort(buffer, end, INFO_TOKEN_ID);
      end =
          Util.arrayCopyNonAtomic(
              token.bytes, TokenData.TOKEN_ID, buffer, end, TokenData.TOKEN_ID_LENGTH);
      end = Util.setShort(buffer, end, INFO_ROLE);
      buffer[end++] = token.role();
    }
    return (short) (end - DATA);
  }

  private void prePersonalize(byte[] buffer) {
    byte role = buffer[DATA + TokenData.ROLE];
    Commands.ensure(
        role == TokenData.PASS_KEY || role == TokenData.SERVICE_KEY, ISO7816.SW_WRONG_DATA);
    token.prePersonalize(buffer, DATA);
  }

  private void personalize(byte[] buffer) {
    random.generateData(buffer, (short) (DATA + TokenData.USER_ID_LENGTH), Aes.KEY_LENGTH);
    token.personalize(buffer, DATA);
  }

  private short getUserId(byte[] buffer) {
    Util.arrayCopyNonAtomic(token.bytes, TokenData.USER_ID, buffer, DATA, TokenData.USER_ID_LENGTH);
    return TokenData.USER_ID_LENGTH;
  }

  private void unlockExport(byte[] buffer) {
    transferKey.put(buffer, DATA);
    Bytes.wipe(buffer, DATA, Aes.KEY_LENGTH);
  }

  private short exportBundle(byte[] buffer) {
    Commands.ensure(transferKey.isThere(), ISO7816.SW_SECURITY_STATUS_NOT_SATISFIED);
    // T=0 repeats a command whose Le was not exact. Ask for that while the key is still there.
    Commands.ensure(
        !isT0() || buffer[ISO7816.OFFSET_LC] == Bundle.LENGTH,
        (short) (ISO7816.SW_CORRECT_LENGTH_00 + Bundle.LENGTH));
    token.writeKeyset(buffer, (short) (DATA + Bundle.KEYSET));
    bundle.seal(transferKey.bytes, buffer, DATA);
    transferKey.erase();
    return Bundle.LENGTH;
  }

  private void importBundle(byte[] buffer) {
    Commands.ensure(stagedBundle.isThere(), SW_DATA_NOT_FOUND);
    Commands.ensure(bundle.open(stagedBundle.bytes, buffer, DATA), ISO7816.SW_WRONG_DATA);
    token.personalize(buffer, DATA);
    stagedBundle.erase();
  }

  private void unlockDerivation(byte[] buffer) {
    Commands.ensure(token.role() == TokenData.PASS_KEY, ISO7816.SW_COMMAND_NOT_ALLOWED);
    derivation.put(buffer, DATA);
  }

  private short deriveKey(byte[] buffer, short labelLength) {
    Commands.ensure(derivation.isThere(), ISO7816.SW_SECURITY_STATUS_NOT_SATISFIED);
    derivation.erase();
    short key = (short) (DATA + labelLength);
    token.underUdek.start();
    Kdf.derive(
        token.underUdek, DERIVE_LABELLED_KEY, buffer, DATA, labelLength, buffer, key, DERIVED_KEY_LENGTH);
    Util.arrayCopyNonAtomic(buffer, key, buffer, DATA, DERIVED_KEY_LENGTH);
    return DERIVED_KEY_LENGTH;
  }

  private void terminate(byte[] buffer) {
    token.terminate(buffer, DATA);
    eraseOneShots();
  }

  private void eraseOneShots() {
    transferKey.erase();
    stagedBundle.erase();
    derivation.erase();
  }

  private static boolean isT0() {
    return (byte) (APDU.getProtocol() & APDU.PROTOCOL_TYPE_MASK) == APDU.PROTOCOL_T0;
  }
}
