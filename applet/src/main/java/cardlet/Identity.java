package cardlet;

import javacard.framework.ISO7816;
import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.ECPrivateKey;
import javacard.security.ECPublicKey;
import javacard.security.KeyPair;

/** What the manufacturer gives a card: its two keys, its certificate and its record. */
final class Identity {
  static final short ID_LENGTH = 16;
  /** The part of a record that is signed: card ID || backup public key. */
  static final short RECORD_BODY = ID_LENGTH + P256.POINT_LENGTH;

  private static final short DATA = ISO7816.OFFSET_CDATA;
  private static final short MAX_CERTIFICATE = 768;
  private static final short CERTIFICATE_PART = 240;

  final ECPrivateKey backupKey = P256.newPrivateKey();

  private final LifeCycle lifeCycle;
  private final byte[] work;

  /** Not the accounts' engine: changing to or from a persistent key is a write. */
  private final Ecdsa ecdsa = new Ecdsa();

  private final ECPublicKey verifier = P256.newPublicKey();
  private final ECPrivateKey conformanceKey = P256.newPrivateKey();
  private final KeyPair conformancePair = new KeyPair(P256.newPublicKey(), conformanceKey);
  private final KeyPair backupPair = new KeyPair(P256.newPublicKey(), backupKey);
  private final byte[] manufacturerKey = new byte[P256.POINT_LENGTH];
  private final byte[] certificate = new byte[MAX_CERTIFICATE];
  private final byte[] record = new byte[RECORD_BODY + Ecdsa.MAX_LENGTH];
  private boolean hasKeys;
  private short certificateLength;
  private short recordLength;

  Identity(LifeCycle lifeCycle, byte[] work) {
    this.lifeCycle = lifeCycle;
    this.work = work;
  }

  short generateKeys(byte[] command) {
    Commands.ensure(command[DATA] == P256.UNCOMPRESSED, ISO7816.SW_WRONG_DATA);
    // Key generation is too large for a transaction, so the card has no keys while it runs.
    JCSystem.beginTransaction();
    hasKeys = false;
    certificateLength = 0;
    JCSystem.commitTransaction();
    Util.arrayCopyNonAtomic(command, DATA, manufacturerKey, (short) 0, P256.POINT_LENGTH);
    conformancePair.genKeyPair();
    backupPair.genKeyPair();
    hasKeys = true;
    return writePoint(backupPair, writePoint(conformancePair, (short) 0));
  }

  void writeCertificate(byte[] command, short length) {
    short offset = Util.getShort(command, ISO7816.OFFSET_P1);
    Commands.ensure(hasKeys, EidStatus.NOT_FOUND);
    Commands.ensure(offset == 0 || offset == certificateLength, ISO7816.SW_INCORRECT_P1P2);
    Commands.ensure((short) (offset + length) <= MAX_CERTIFICATE, ISO7816.SW_FILE_FULL);
    // The part counts only once the length covers it, which is one atomic write.
    certificateLength = offset;
    certificateLength = Util.arrayCopyNonAtomic(command, DATA, certificate, offset, length);
  }

  void certify(byte[] command, short length) {
    Commands.ensure(certificateLength > 0, EidStatus.NOT_FOUND);
    Util.arrayCopyNonAtomic(command, DATA, work, (short) 0, ID_LENGTH);
    writePoint(backupPair, ID_LENGTH);
    short end =
        Util.arrayCopyNonAtomic(
            command, (short) (DATA + ID_LENGTH), work, RECORD_BODY, (short) (length - ID_LENGTH));
    ensureSigned(Label.RECORD, work, (short) 0, RECORD_BODY, end);
    // Nothing reads the record of a blank card, so it can stay out of the transaction.
    recordLength = Util.arrayCopyNonAtomic(work, (short) 0, record, (short) 0, end);
    lifeCycle.enter(LifeCycle.CERTIFIED);
  }

  short readCertificate(byte[] command) {
    short offset = Util.getShort(command, ISO7816.OFFSET_P1);
    Commands.ensure(offset >= 0 && offset <= certificateLength, ISO7816.SW_INCORRECT_P1P2);
    short length = (short) (certificateLength - offset);
    if (length == 0) return 0;
    if (length > CERTIFICATE_PART) length = CERTIFICATE_PART;
    return Util.arrayCopyNonAtomic(certificate, offset, work, (short) 0, length);
  }

  short getRecord() {
    return Util.arrayCopyNonAtomic(record, (short) 0, work, (short) 0, recordLength);
  }

  /** Returns the offset after the card ID. */
  short writeId(byte[] out, short offset) {
    return Util.arrayCopyNonAtomic(record, (short) 0, out, offset, ID_LENGTH);
  }

  boolean hasId(byte[] id, short offset) {
    return Util.arrayCompare(id, offset, record, (short) 0, ID_LENGTH) == 0;
  }

  /** Begins a signature with the conformance key, for the caller to add to and finish. */
  Ecdsa countersign(byte purpose) {
    ecdsa.begin(conformanceKey, purpose);
    return ecdsa;
  }

  /** Refuses all but the record of another card from the same manufacturer. */
  void ensureSibling(byte[] other, short offset, short end) {
    ensureSigned(Label.RECORD, other, offset, RECORD_BODY, end);
    Commands.ensure(!hasId(other, offset), ISO7816.SW_WRONG_DATA);
  }

  /** Refuses a message unless the manufacturer's signature follows it, up to `end`. */
  void ensureSigned(byte purpose, byte[] signed, short offset, short length, short end) {
    boolean genuine;
    try {
      verifier.setW(manufacturerKey, (short) 0, P256.POINT_LENGTH);
      genuine = ecdsa.verify(verifier, purpose, signed, offset, length, end);
    } catch (RuntimeException malformed) {
      // Cards differ in what they throw for bad DER, or for a point off the curve.
      genuine = false;
    }
    Commands.ensure(genuine, ISO7816.SW_WRONG_DATA);
  }

  private short writePoint(KeyPair pair, short offset) {
    return (short) (offset + ((ECPublicKey) pair.getPublic()).getW(work, offset));
  }
}
