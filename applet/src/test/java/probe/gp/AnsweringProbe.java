package probe.gp;

import javacard.framework.*;
import org.globalplatform.Personalization;

/** Has both interfaces. It answers STORE DATA with the security level and the data under the DEK, decrypted. */
public class AnsweringProbe extends GpProbe implements Personalization {
    public static void install(byte[] parameters, short offset, byte length) {
        new AnsweringProbe().start();
    }

    public short processData(byte[] in, short offset, short length, byte[] out, short outOffset) {
        short data = (short) (offset + ISO7816.OFFSET_CDATA);
        length = channel.decryptData(in, data, (short) (length - ISO7816.OFFSET_CDATA));
        Util.arrayCopy(in, data, out, (short) (outOffset + 1), length);
        out[outOffset] = channel.getSecurityLevel();
        return (short) (length + 1);
    }
}
