package cardlet;

import javacard.framework.ISO7816;
import javacard.framework.JCSystem;
import javacard.framework.Util;
import javacard.security.RandomData;

/** The commands that copy the accounts to a standby card, and let that card take over. */
final class Backup {
  private static final short DATA = ISO7816.OFFSET_CDATA;
  private static final short ID_LENGTH = Identity.ID_LENGTH;

  // The layout of `session`. The state tells whether it is a backup or a restore.
  private static final short OPEN = 0;
  private static final short COUNT = 1;

  private final LifeCycle lifeCycle;
  private final Accounts accounts;
  private final Identity identity;
  private final RandomData random;
  private final byte[] work;

  private final BackupCipher cipher;
  private final byte[] session = Bytes.makeTransient((short) 2);
  private final byte[] sourceId = new byte[ID_LENGTH];

  Backup(
      LifeCycle lifeCycle, Accounts accounts, Identity identity, RandomData random, byte[] work) {
    this.lifeCycle = lifeCycle;
    this.accounts = accounts;
    this.identity = identity;
    this.random = random;
    this.work = work;
    cipher = new BackupCipher(work);
  }

  short beginBackup(byte[] command, short length) {
    identity.ensureSibling(command, DATA, (short) (DATA + length));
    random.generateData(work, BackupCipher.NONCE, BackupCipher.NONCE_LENGTH);
    work[BackupCipher.COUNT] = (byte) accounts.count();
    identity.writeId(work, BackupCipher.SOURCE_ID);
    Util.arrayCopyNonAtomic(command, DATA, work, BackupCipher.TARGET_ID, ID_LENGTH);
    cipher.derive(identity.backupKey, command, (short) (DATA + ID_LENGTH));
    openSession();
    return BackupCipher.HEADER_LENGTH;
  }

  short exportAccount(byte[] command) {
    short index = Util.getShort(command, ISO7816.OFFSET_P1);
    ensureSession();
    Commands.ensure(index >= 0 && index < count(), ISO7816.SW_INCORRECT_P1P2);
    byte[] account = accounts.at(accounts.nth(index));
    Util.arrayCopyNonAtomic(account, (short) 0, work, (short) 0, Accounts.LENGTH);
    accounts.writePrivateKey(account, work, Accounts.PRIVATE_KEY);
    cipher.seal((byte) index);
    return BackupCipher.ENTRY_LENGTH;
  }

  void beginRestore(byte[] command, short length) {
    short record = DATA + BackupCipher.HEADER_LENGTH;
    identity.ensureSibling(command, record, (short) (DATA + length));
    Util.arrayCopyNonAtomic(command, DATA, work, BackupCipher.NONCE, BackupCipher.HEADER_MAC);
    Util.arrayCopyNonAtomic(command, record, work, BackupCipher.SOURCE_ID, ID_LENGTH);
    identity.writeId(work, BackupCipher.TARGET_ID);
    cipher.derive(identity.backupKey, command, (short) (record + ID_LENGTH));
    short mac = BackupCipher.HEADER_MAC;
    Commands.ensure(
        Bytes.equal(work, mac, command, (short) (DATA + mac), Cmac.LENGTH), ISO7816.SW_WRONG_DATA);
    short count = (short) (work[BackupCipher.COUNT] & 0xFF);
    Commands.ensure(count <= accounts.room, ISO7816.SW_FILE_FULL);

    JCSystem.beginTransaction();
    accounts.beginErasingAll();
    Util.arrayCopy(command, record, sourceId, (short) 0, ID_LENGTH);
    lifeCycle.enter(count == 0 ? LifeCycle.STANDBY : LifeCycle.RESTORING);
    JCSystem.commitTransaction();
    accounts.finishErasing();
    if (count == 0) endSession();
    else openSession();
  }

  void importAccount(byte[] command) {
    ensureSession();
    // The table was emptied, so the next index is also the next place.
    short index = accounts.count();
    cipher.open((byte) index, command, DATA);
    boolean last = (short) (index + 1) == count();
    JCSystem.beginTransaction();
    accounts.store(index, work);
    if (last) lifeCycle.enter(LifeCycle.STANDBY);
    JCSystem.commitTransaction();
    if (last) endSession();
  }

  void succeed(byte[] command, short length) {
    identity.ensureSigned(
        Label.STATEMENT, command, DATA, (short) (2 * ID_LENGTH), (short) (DATA + length));
    if (lifeCycle.state() == LifeCycle.STANDBY) takeOver(command);
    else retire(command);
  }

  /** Returns the offset after the source's card ID. */
  short writeSourceId(byte[] out, short offset) {
    return Util.arrayCopyNonAtomic(sourceId, (short) 0, out, offset, ID_LENGTH);
  }

  void endSession() {
    Bytes.wipe(session);
    cipher.forgetKeys();
  }

  private void takeOver(byte[] command) {
    Commands.ensure(
        Util.arrayCompare(command, DATA, sourceId, (short) 0, ID_LENGTH) == 0
            && identity.hasId(command, (short) (DATA + ID_LENGTH)),
        ISO7816.SW_WRONG_DATA);
    lifeCycle.enter(LifeCycle.OPERATIONAL);
  }

  private void retire(byte[] command) {
    Commands.ensure(identity.hasId(command, DATA), ISO7816.SW_WRONG_DATA);
    JCSystem.beginTransaction();
    accounts.beginErasingAll();
    lifeCycle.enter(LifeCycle.RETIRED);
    JCSystem.commitTransaction();
    accounts.finishErasing();
    endSession();
  }

  private void openSession() {
    cipher.adoptKeys();
    session[COUNT] = work[BackupCipher.COUNT];
    session[OPEN] = 1;
  }

  private void ensureSession() {
    Commands.ensure(session[OPEN] != 0, EidStatus.NOT_FOUND);
  }

  private short count() {
    return (short) (session[COUNT] & 0xFF);
  }
}
