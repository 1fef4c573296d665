package probe.gp;

import javacard.framework.*;
import org.globalplatform.*;

/** Calls org.globalplatform. Most commands answer with one short. */
public class GpProbe extends Applet implements Application, MultiSelectable {
    static final byte ECHO = 0x10, LEVEL = 0x12, RESET = 0x14, DECRYPT = 0x16, ENCRYPT = 0x18,
            RELAY = 0x1A, PASS_ON = 0x1C, PIN = 0x20, SYSTEM = 0x30, ENTRY = 0x32, INFO = 0x34, STORED = 0x40;
    /** In P1: the call is made in a transaction, which is then aborted. */
    static final byte ABORTED = 0x40;

    // An applet may keep these three, also across a restart.
    final SecureChannel channel = GPSystem.getSecureChannel();
    final CVM cvm = GPSystem.getCVM(GPSystem.CVM_GLOBAL_PIN);
    GPRegistryEntry entry;

    final byte[] stored = new byte[261];
    final byte[] onDeselect = JCSystem.makeTransientByteArray((short) 1, JCSystem.CLEAR_ON_DESELECT);
    short storedLength;
    byte stateInInstall;

    public static void install(byte[] parameters, short offset, byte length) {
        new GpProbe().start();
    }

    void start() {
        register();
        entry = GPSystem.getRegistryEntry(null);
        stateInInstall = entry.getState();
        // This must not end the session in which the applet is being installed.
        channel.resetSecurity();
    }

    public boolean select(boolean alreadyActive) {
        return true;
    }

    public void deselect(boolean stillActive) {}

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return this;
    }

    public void processData(byte[] buffer, short offset, short length) {
        byte p2 = buffer[(short) (offset + ISO7816.OFFSET_P2)];
        if (p2 == 0x71) ISOException.throwIt(ISO7816.SW_FILE_FULL);
        if (p2 == 0x72) onDeselect[0] = 1;
        if (p2 == 0x73) channel.resetSecurity();
        storedLength = Util.arrayCopy(buffer, offset, stored, (short) 0, length);
    }

    public void process(APDU apdu) {
        if (selectingApplet()) return;
        byte[] buffer = apdu.getBuffer();
        short data = ISO7816.OFFSET_CDATA;
        switch (buffer[ISO7816.OFFSET_INS]) {
            case ECHO:
                echo(apdu, buffer);
                return;
            case LEVEL:
                answer(apdu, channel.getSecurityLevel());
                return;
            case RESET:
                channel.resetSecurity();
                return;
            case DECRYPT:
                apdu.setOutgoingAndSend(data, channel.decryptData(buffer, data, apdu.setIncomingAndReceive()));
                return;
            case ENCRYPT:
                apdu.setOutgoingAndSend(data, channel.encryptData(buffer, data, apdu.setIncomingAndReceive()));
                return;
            case RELAY:
                short relayed = apdu.setIncomingAndReceive();
                JCSystem.beginTransaction();
                relayed = ((SecureChannelx2) channel).processSecurity(buffer, data, relayed, (short) 0);
                JCSystem.abortTransaction();
                apdu.setOutgoingAndSend((short) 0, relayed);
                return;
            case PASS_ON:
                AID other = JCSystem.lookupAID(buffer, data, (byte) apdu.setIncomingAndReceive());
                ((Application) JCSystem.getAppletShareableInterfaceObject(other, (byte) 0))
                        .processData(buffer, (short) 0, data);
                return;
            case PIN:
            case SYSTEM:
            case ENTRY:
                call(apdu, buffer);
                return;
            case INFO:
                short info = Util.getShort(buffer, ISO7816.OFFSET_P1);
                buffer[0] = (byte) GPSystem.getCardInfoLength(info);
                apdu.setOutgoingAndSend((short) 0, GPSystem.getCardInfo(buffer, (short) 1, info));
                return;
            case STORED:
                apdu.setOutgoingAndSend((short) 0, Util.arrayCopy(stored, (short) 0, buffer, (short) 0, storedLength));
                return;
            default:
                apdu.setOutgoingAndSend(data, channel.processSecurity(apdu));
        }
    }

    /** Answers with the unwrapped command, wrapped. */
    private void echo(APDU apdu, byte[] buffer) {
        short length = apdu.setIncomingAndReceive();
        length = channel.unwrap(buffer, (short) 0, (short) (apdu.getOffsetCdata() + length));
        length = Util.setShort(buffer, length, ISO7816.SW_NO_ERROR);
        apdu.setOutgoingAndSend((short) 0, channel.wrap(buffer, (short) 0, length));
    }

    private void call(APDU apdu, byte[] buffer) {
        byte length = (byte) apdu.setIncomingAndReceive();
        byte ins = buffer[ISO7816.OFFSET_INS], p2 = buffer[ISO7816.OFFSET_P2];
        byte method = (byte) (buffer[ISO7816.OFFSET_P1] & ~ABORTED);
        boolean aborted = method != buffer[ISO7816.OFFSET_P1];
        if (aborted) JCSystem.beginTransaction();
        short result = ins == PIN ? pin(method, p2, buffer, length)
                : ins == SYSTEM ? system(method, p2, buffer, length) : entry(method, p2, buffer, length);
        if (aborted) JCSystem.abortTransaction();
        answer(apdu, result);
    }

    private short pin(byte method, byte p2, byte[] buffer, byte length) {
        switch (method) {
            case 0:
                byte flags = (byte) (bit(cvm.isActive()) << 3 | bit(cvm.isSubmitted()) << 2
                        | bit(cvm.isVerified()) << 1 | bit(cvm.isBlocked()));
                return Util.makeShort(flags, cvm.getTriesRemaining());
            case 1: return bit(cvm.setTryLimit(p2));
            case 2: return bit(cvm.update(buffer, ISO7816.OFFSET_CDATA, length, p2));
            case 3: return cvm.verify(buffer, ISO7816.OFFSET_CDATA, length, p2);
            case 4: return bit(cvm.resetState());
            case 5: return bit(cvm.blockState());
            case 6: return bit(cvm.resetAndUnblockState());
            case 7: return cvm.verify(stored, (short) 0, (byte) 4, p2);
            case 8: return cvm.verify(buffer, (short) 260, (byte) 4, p2);
            default: return bit(GPSystem.getCVM(p2) == cvm);
        }
    }

    private short system(byte method, byte p2, byte[] buffer, byte length) {
        switch (method) {
            case 0: return GPSystem.getCardContentState();
            case 1: return bit(GPSystem.setCardContentState(p2));
            case 2: return GPSystem.getCardState();
            case 3: return bit(GPSystem.lockCard());
            case 4: return bit(GPSystem.terminateCard());
            case 5: return bit(GPSystem.setATRHistBytes(buffer, ISO7816.OFFSET_CDATA, length));
            case 6: return bit(GPSystem.getService(null, (short) 0x8211) != null);
            default: return stateInInstall;
        }
    }

    private short entry(byte method, byte p2, byte[] buffer, byte length) {
        AID aid = length == 0 ? null : JCSystem.lookupAID(buffer, ISO7816.OFFSET_CDATA, length);
        switch (method) {
            case 0:
                entry = GPSystem.getRegistryEntry(aid);
                return bit(entry != null);
            case 1: return entry.getState();
            case 2: return bit(entry.setState(p2));
            case 3: return bit(entry.isPrivileged(p2));
            case 4: return entry.getPrivileges(buffer, (short) 1) == 4 ? Util.getShort(buffer, (short) 1) : -1;
            case 5: return bit(entry.isAssociated(aid));
            case 6: return bit(entry.getAID() == aid);
            default:
                entry.registerService((short) 0x8211);
                return 0;
        }
    }

    private static short bit(boolean value) {
        return value ? (short) 1 : (short) 0;
    }

    private static void answer(APDU apdu, short value) {
        apdu.setOutgoingAndSend((short) 0, Util.setShort(apdu.getBuffer(), (short) 0, value));
    }
}
