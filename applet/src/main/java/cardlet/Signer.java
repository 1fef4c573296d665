package cardlet;

import javacard.framework.ISO7816;
import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.RandomData;

/** The commands that make accounts and sign with them. Each returns the length of its answer. */
final class Signer {
  private static final short DATA = ISO7816.OFFSET_CDATA;
  /** Of a challenge, or of a hash. */
  private static final short CHALLENGE_LENGTH = 32;
  private static final short NAME = DATA + CHALLENGE_LENGTH;
  /** Of pseudonym || public key. */
  private static final short PARTY_LENGTH = Accounts.PSEUDONYM_LENGTH + P256.POINT_LENGTH;
  /** Of challenge || hash. */
  private static final short REQUEST_LENGTH = 2 * CHALLENGE_LENGTH;
  /** Where a private key passes through the work buffer: after all that an account signs of it. */
  private static final short SCALAR = Accounts.PSEUDONYM_LENGTH + PARTY_LENGTH;

  private final LifeCycle lifeCycle;
  private final Accounts accounts;
  private final Identity identity;
  private final RandomData random;
  private final byte[] work;

  private final Ecdsa ecdsa = new Ecdsa();
  private final WorkKey key = new WorkKey();

  Signer(
      LifeCycle lifeCycle, Accounts accounts, Identity identity, RandomData random, byte[] work) {
    this.lifeCycle = lifeCycle;
    this.accounts = accounts;
    this.identity = identity;
    this.random = random;
    this.work = work;
  }

  short enroll(byte kind, byte[] command, short length) {
    short nameLength = (short) (length - CHALLENGE_LENGTH);
    Commands.ensure(
        accounts.find(command, NAME, nameLength) == Accounts.NONE, EidStatus.NAME_IN_USE);
    short place = accounts.freePlace(kind);
    Commands.ensure(place != Accounts.NONE, ISO7816.SW_FILE_FULL);

    drawAccount(kind, command, nameLength);
    JCSystem.beginTransaction();
    accounts.store(place, work);
    lifeCycle.enter(LifeCycle.OPERATIONAL);
    JCSystem.commitTransaction();

    byte[] account = accounts.at(place);
    Util.arrayCopyNonAtomic(account, Accounts.PSEUDONYM, work, (short) 0, PARTY_LENGTH);
    begin(account, kind == Accounts.ISSUER ? Label.ISSUER_ENROLLMENT : Label.SERVICE_ENROLLMENT);
    short end = signAnswer(ecdsa, command, CHALLENGE_LENGTH, PARTY_LENGTH);
    if (kind != Accounts.ISSUER) return end;
    Ecdsa card = identity.countersign(Label.ENROLLMENT_COUNTERSIGNATURE);
    return signAnswer(card, command, CHALLENGE_LENGTH, end);
  }

  short authenticate(byte[] command, short length) {
    byte[] account = named(command, NAME, (short) (length - CHALLENGE_LENGTH));
    return signWithPseudonym(account, Label.AUTHENTICATION, command);
  }

  short signData(byte[] command, short length) {
    byte[] account = named(command, NAME, (short) (length - CHALLENGE_LENGTH));
    Commands.ensure(account[Accounts.KIND] != Accounts.ISSUER, EidStatus.NOT_FOUND);
    return signWithPseudonym(account, Label.DATA, command);
  }

  short getAccessToken(byte[] command, short length) {
    short ownerName = DATA + REQUEST_LENGTH + 1;
    short ownerLength = (short) (command[DATA + REQUEST_LENGTH] & 0xFF);
    short issuerLength = (short) (length - REQUEST_LENGTH - 1 - ownerLength);
    Commands.ensure(isName(ownerLength) && isName(issuerLength), ISO7816.SW_WRONG_DATA);
    byte[] owner = named(command, ownerName, ownerLength);
    byte[] issuer = named(command, (short) (ownerName + ownerLength), issuerLength);
    Commands.ensure(
        owner[Accounts.KIND] != Accounts.ISSUER && issuer[Accounts.KIND] == Accounts.ISSUER,
        EidStatus.NOT_FOUND);

    short parties =
        Util.arrayCopyNonAtomic(
            owner, Accounts.PSEUDONYM, work, writePseudonym(issuer), PARTY_LENGTH);
    begin(issuer, Label.TOKEN);
    short end = signAnswer(ecdsa, command, REQUEST_LENGTH, parties);

    Ecdsa card = identity.countersign(Label.TOKEN_COUNTERSIGNATURE);
    card.add(command, DATA, REQUEST_LENGTH);
    card.add(work, (short) 0, parties);
    card.add(issuer, Accounts.PUBLIC_KEY, P256.POINT_LENGTH);
    return card.finish(work, parties, (short) (end - parties), work, end);
  }

  void forgetKey() {
    key.forget();
  }

  /** Lays out a new account in the work buffer, which is all zeros when a command starts. */
  private void drawAccount(byte kind, byte[] command, short nameLength) {
    work[Accounts.KIND] = kind;
    random.generateData(work, Accounts.PSEUDONYM, Accounts.PSEUDONYM_LENGTH);
    key.generate(work, Accounts.PUBLIC_KEY, Accounts.PRIVATE_KEY);
    work[Accounts.NAME_LENGTH] = (byte) nameLength;
    Util.arrayCopyNonAtomic(command, NAME, work, Accounts.NAME, nameLength);
  }

  private short signWithPseudonym(byte[] account, byte purpose, byte[] command) {
    begin(account, purpose);
    return signAnswer(ecdsa, command, CHALLENGE_LENGTH, writePseudonym(account));
  }

  private void begin(byte[] account, byte purpose) {
    accounts.writePrivateKey(account, work, SCALAR);
    ecdsa.begin(key.load(work, SCALAR), purpose);
  }

  /** Signs the start of the command's data and the answer so far, and appends the signature. */
  private short signAnswer(Ecdsa begun, byte[] command, short dataLength, short answerLength) {
    begun.add(command, DATA, dataLength);
    return begun.finish(work, (short) 0, answerLength, work, answerLength);
  }

  private short writePseudonym(byte[] account) {
    return Util.arrayCopyNonAtomic(
        account, Accounts.PSEUDONYM, work, (short) 0, Accounts.PSEUDONYM_LENGTH);
  }

  private byte[] named(byte[] command, short offset, short length) {
    short place = accounts.find(command, offset, length);
    Commands.ensure(place != Accounts.NONE, EidStatus.NOT_FOUND);
    return accounts.at(place);
  }

  private static boolean isName(short length) {
    return length >= 1 && length <= Accounts.MAX_NAME_LENGTH;
  }
}
