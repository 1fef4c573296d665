package cardlet;

import javacard.framework.APDU;
import javacard.framework.ISO7816;
import javacard.framework.Util;
import javacard.security.RandomData;

/** The card's end of SCP03, at level 33 only: GlobalPlatform Amendment D 5.6 and 7.1. */
final class CardSecureChannel {
  private static final byte INITIALIZE_UPDATE = 0x50;
  private static final byte EXTERNAL_AUTHENTICATE = (byte) 0x82;
  private static final short SW_AUTHENTICATION_FAILED = 0x6300;

  private static final byte TRANSPORT_KEY_VERSION = (byte) 0xFF;
  private static final byte TOKEN_SECRET_VERSION = 1;
  /** Protocol 03, and i = 60: mode S8 with random challenges, R-MAC and response encryption. */
  private static final short PROTOCOL = 0x0360;
  /** P1 and P2 of EXTERNAL AUTHENTICATE. */
  private static final short LEVEL_33 = 0x3300;

  private static final short DATA = ISO7816.OFFSET_CDATA;
  private static final short S8 = Scp03Session.S8;

  // CLOSED is zero, which is what a reset or a deselection leaves. Only then are there no keys.
  private static final byte CLOSED = 0;
  private static final byte DERIVING = 1;
  private static final byte INITIALIZED = 2;
  private static final byte OPEN = 3;

  private final byte[] phase = Bytes.makeTransient((short) 1);
  private final TokenData token;
  private final RandomData random;
  private final Scp03Session session;

  CardSecureChannel(TokenData token, RandomData random, Cbc cbc, Cmac cmac) {
    this.token = token;
    this.random = random;
    session = new Scp03Session(cbc, cmac);
  }

  void close() {
    if (phase[0] == CLOSED) return;
    phase[0] = CLOSED;
    session.end();
  }

  /** Answers the command if it belongs to the handshake, and says whether it did. */
  boolean handshake(APDU apdu) {
    switch (apdu.getBuffer()[ISO7816.OFFSET_INS]) {
      case INITIALIZE_UPDATE:
        initializeUpdate(apdu);
        return true;
      case EXTERNAL_AUTHENTICATE:
        externalAuthenticate(apdu);
        return true;
      default:
        return false;
    }
  }

  /** Receives a protected command, and returns the length of its plain data. */
  short unwrap(APDU apdu) {
    boolean accepted = false;
    try {
      Commands.ensure(phase[0] == OPEN, ISO7816.SW_SECURITY_STATUS_NOT_SATISFIED);
      short length = session.unwrapCommand(apdu.getBuffer(), Commands.receive(apdu));
      Commands.ensure(length != Scp03Session.REFUSED, ISO7816.SW_SECURITY_STATUS_NOT_SATISFIED);
      accepted = true;
      return length;
    } finally {
      if (!accepted) {
        close();
      }
    }
  }

  /** Protects the response at OFFSET_CDATA, and returns its new length. */
  short wrap(byte[] buffer, short length) {
    return session.wrapResponse(buffer, length);
  }

  private void initializeUpdate(APDU apdu) {
    close();
    byte[] buffer = apdu.getBuffer();
    byte state = token.state();
    byte version = state == TokenData.BLANK ? TRANSPORT_KEY_VERSION : TOKEN_SECRET_VERSION;
    byte wanted = buffer[ISO7816.OFFSET_P1];
    Commands.ensure(!apdu.isSecureMessagingCLA(), ISO7816.SW_SECURE_MESSAGING_NOT_SUPPORTED);
    Commands.ensure(state != TokenData.TERMINATED, ISO7816.SW_CONDITIONS_NOT_SATISFIED);
    Commands.ensure(buffer[ISO7816.OFFSET_P2] == 0, ISO7816.SW_INCORRECT_P1P2);
    Commands.ensure(Commands.receive(apdu) == S8, ISO7816.SW_WRONG_LENGTH);
    Commands.ensure(wanted == 0 || wanted == version, KeysetApplet.SW_DATA_NOT_FOUND);

    // The card challenge lands after the host's, which is also its place in the response.
    random.generateData(buffer, (short) (DATA + S8), S8);
    phase[0] = DERIVING;
    session.begin(token.underEnc, token.underMac, buffer, DATA);
    // A blank token's TokenID is still ten zero bytes.
    short end =
        Util.arrayCopyNonAtomic(
            token.bytes, TokenData.TOKEN_ID, buffer, (short) 0, TokenData.TOKEN_ID_LENGTH);
    buffer[end++] = version;
    end = Util.setShort(buffer, end, PROTOCOL);
    end = session.writeCardCryptogram(buffer, (short) (end + S8));
    phase[0] = INITIALIZED;
    apdu.setOutgoingAndSend((short) 0, end);
  }

  private void externalAuthenticate(APDU apdu) {
    byte[] buffer = apdu.getBuffer();
    boolean accepted = false;
    try {
      Commands.ensure(phase[0] == INITIALIZED, ISO7816.SW_CONDITIONS_NOT_SATISFIED);
      Commands.ensure(apdu.isSecureMessagingCLA(), ISO7816.SW_SECURITY_STATUS_NOT_SATISFIED);
      Commands.ensure(
          Util.getShort(buffer, ISO7816.OFFSET_P1) == LEVEL_33, ISO7816.SW_INCORRECT_P1P2);
      short length = Commands.receive(apdu);
      Commands.ensure(length == 2 * S8, ISO7816.SW_WRONG_LENGTH);
      Commands.ensure(session.verifyMac(buffer, length), ISO7816.SW_SECURITY_STATUS_NOT_SATISFIED);
      Commands.ensure(session.isHostCryptogram(buffer, DATA), SW_AUTHENTICATION_FAILED);
      phase[0] = OPEN;
      accepted = true;
    } finally {
      if (!accepted) {
        close();
      }
    }
  }
}
