package probe.gp.single;

import javacard.framework.*;
import org.globalplatform.Application;

/** Takes STORE DATA, and is not multiselectable. */
public class SingleProbe extends Applet implements Application {
    public static void install(byte[] parameters, short offset, byte length) {
        new SingleProbe().register();
    }

    public void process(APDU apdu) {}

    public void processData(byte[] buffer, short offset, short length) {}
}
