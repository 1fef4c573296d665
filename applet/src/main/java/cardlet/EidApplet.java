package cardlet;

import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.ISO7816;
import javacard.framework.ISOException;
import javacard.framework.Util;
import javacard.security.RandomData;

/** The eID applet of docs/eid-applet.md. */
public final class EidApplet extends Applet {
  private static final short DEFAULT_ROOM = 128;
  /** The longest answer: an access token with two signatures. */
  private static final short WORK_LENGTH = 241;
  /** A header, and 240 bytes of the certificate. Java Card promises only 133. */
  private static final short BUFFER_LENGTH = 245;

  /** Where each command builds its answer, from offset 0. It is all zeros between commands. */
  private final byte[] work = Bytes.makeTransient(WORK_LENGTH);

  private final LifeCycle lifeCycle = new LifeCycle();
  private final Holder holder = new Holder(lifeCycle);
  private final Accounts accounts;
  private final Identity identity;
  private final Signer signer;
  private final Backup backup;

  private EidApplet(short room) {
    RandomData random = RandomData.getInstance(RandomData.ALG_SECURE_RANDOM);
    accounts = new Accounts(room, new KeyWrap(random, work));
    identity = new Identity(lifeCycle, work);
    signer = new Signer(lifeCycle, accounts, identity, random, work);
    backup = new Backup(lifeCycle, accounts, identity, random, work);
  }

  public static void install(byte[] install, short offset, byte length) {
    short parameters = Commands.findParameters(install, offset);
    short room = DEFAULT_ROOM;
    if (install[parameters] != 0) {
      room = (short) (install[(short) (parameters + 1)] & 0xFF);
      Commands.ensure(install[parameters] == 1 && room > 0, ISO7816.SW_WRONG_DATA);
    }
    new EidApplet(room).register(install, (short) (offset + 1), install[offset]);
  }

  /** The runtime clears nothing while the keyset applet, of the same package, is still active. */
  public void deselect() {
    holder.forget();
    accounts.eraseTemporary();
    backup.endSession();
  }

  public void process(APDU apdu) {
    // What a loss of power may have left.
    accounts.finishErasing();
    signer.forgetKey();
    // An installation cannot see the APDU buffer.
    byte[] buffer = apdu.getBuffer();
    Commands.ensure(buffer.length >= BUFFER_LENGTH, ISO7816.SW_FUNC_NOT_SUPPORTED);
    if (selectingApplet()) {
      Commands.sendFci(apdu);
      return;
    }
    short length = EidCommands.admit(apdu, lifeCycle, holder);
    try {
      length = run(buffer, length);
      Util.arrayCopyNonAtomic(work, (short) 0, buffer, (short) 0, length);
    } finally {
      Bytes.wipe(work);
      signer.forgetKey();
    }
    if (length > 0) apdu.setOutgoingAndSend((short) 0, length);
  }

  /** Returns the length of the answer. */
  private short run(byte[] command, short length) {
    switch (command[ISO7816.OFFSET_INS]) {
      case EidCommands.GET_INFO:
        return getInfo();
      case EidCommands.GENERATE_KEYS:
        return identity.generateKeys(command);
      case EidCommands.WRITE_CERTIFICATE:
        identity.writeCertificate(command, length);
        break;
      case EidCommands.CERTIFY:
        identity.certify(command, length);
        break;
      case EidCommands.READ_CERTIFICATE:
        return identity.readCertificate(command);
      case EidCommands.GET_RECORD:
        return identity.getRecord();
      case EidCommands.VERIFY_PIN:
        holder.verifyPin(command, length);
        break;
      case EidCommands.SET_PIN:
        holder.setPin(command, length);
        break;
      case EidCommands.CHANGE_PIN:
        holder.replacePin(holder.pin, command, length);
        break;
      case EidCommands.UNBLOCK_PIN:
        holder.replacePin(holder.code, command, length);
        break;
      case EidCommands.SERVICE_ENROLL:
        boolean temporary = command[ISO7816.OFFSET_P1] != 0;
        return enroll(temporary ? Accounts.TEMPORARY : Accounts.PROVIDER, command, length);
      case EidCommands.ATTRIBUTE_ISSUER_ENROLL:
        return enroll(Accounts.ISSUER, command, length);
      case EidCommands.AUTHENTICATE:
        return signer.authenticate(command, length);
      case EidCommands.GET_ACCESS_TOKEN:
        return signer.getAccessToken(command, length);
      case EidCommands.SIGN_DATA:
        return signer.signData(command, length);
      case EidCommands.LIST_ACCOUNT:
        return listAccount(command);
      case EidCommands.DELETE_ACCOUNT:
        deleteAccount(command, length);
        break;
      case EidCommands.BEGIN_BACKUP:
        return backup.beginBackup(command, length);
      case EidCommands.EXPORT_ACCOUNT:
        return backup.exportAccount(command);
      case EidCommands.BEGIN_RESTORE:
        backup.beginRestore(command, length);
        break;
      case EidCommands.IMPORT_ACCOUNT:
        backup.importAccount(command);
        break;
      case EidCommands.SUCCEED:
        backup.succeed(command, length);
        break;
      default:
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
    }
    return 0;
  }

  private short getInfo() {
    short end = writeByte((short) 0, (short) 0x8101, lifeCycle.state());
    end = writeByte(end, (short) 0x8201, accounts.count());
    end = writeByte(end, (short) 0x8301, accounts.room);
    if (lifeCycle.isIn(LifeCycle.MANUFACTURED)) {
      end = identity.writeId(work, Util.setShort(work, end, (short) 0x8410));
    }
    if (lifeCycle.isIn(LifeCycle.WITH_PIN)) {
      end = writeByte(end, (short) 0x8501, holder.pin.triesLeft());
      end = writeByte(end, (short) 0x8601, holder.code.triesLeft());
    }
    if (lifeCycle.isIn((byte) (LifeCycle.IN_RESTORING | LifeCycle.IN_STANDBY))) {
      end = backup.writeSourceId(work, Util.setShort(work, end, (short) 0x8710));
    }
    return end;
  }

  private short writeByte(short offset, short tagAndLength, short value) {
    work[Util.setShort(work, offset, tagAndLength)] = (byte) value;
    return (short) (offset + 3);
  }

  private short enroll(byte kind, byte[] command, short length) {
    short answer = signer.enroll(kind, command, length);
    backup.endSession();
    return answer;
  }

  private short listAccount(byte[] command) {
    short place = accounts.nth(Util.getShort(command, ISO7816.OFFSET_P1));
    Commands.ensure(place != Accounts.NONE, EidStatus.NOT_FOUND);
    byte[] account = accounts.at(place);
    short end = Util.arrayCopyNonAtomic(account, (short) 0, work, (short) 0, Accounts.PRIVATE_KEY);
    return Util.arrayCopyNonAtomic(account, Accounts.NAME, work, end, account[Accounts.NAME_LENGTH]);
  }

  private void deleteAccount(byte[] command, short length) {
    short place = accounts.find(command, ISO7816.OFFSET_CDATA, length);
    Commands.ensure(place != Accounts.NONE, EidStatus.NOT_FOUND);
    accounts.delete(place);
    backup.endSession();
  }
}
