package probe.exchange;

import javacardx.apdu.ExtendedLength;

/** The same, with extended lengths. */
public class Extended extends Scripted implements ExtendedLength {
  public static void install(byte[] parameters, short offset, byte length) {
    new Extended().registerAs(parameters, offset);
  }
}
