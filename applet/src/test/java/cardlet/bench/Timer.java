package cardlet.bench;

import com.licel.jcardsim.base.Simulator;
import com.licel.jcardsim.base.SimulatorRuntime;
import com.licel.jcardsim.utils.AIDUtil;
import com.licel.jcardsim.utils.ByteUtil;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import javacard.framework.AID;
import javacard.framework.Applet;
import javacard.security.KeyBuilder;

/**
 * Times jCardSim with the applet that the argument names. A request is a line of commands in hex.
 * Its answer is a line too: the seconds that they took in all, and then their responses.
 *
 * <p>Two commands of one byte are for the timer. 00 stops the clock and starts on a new card, and
 * 01 starts the clock again.
 */
public final class Timer {
  private static final AID APPLET = AIDUtil.create("F062656E6368");
  /** As a security domain gives them: the AID, privileges and no parameters. */
  private static final byte[] PARAMETERS = ByteUtil.byteArray("06F062656E6368010000");

  private final Class<? extends Applet> type;
  private Simulator card;

  private Timer(Class<? extends Applet> type) {
    this.type = type;
    newCard();
  }

  public static void main(String[] arguments) throws Exception {
    ensureUnmodified(KeyBuilder.class);
    ensureUnmodified(Class.forName("com.licel.jcardsim.crypto.SecureRandomNullProvider"));
    PrintStream answers = System.out;
    System.setOut(System.err);
    Timer timer = new Timer(Class.forName(arguments[0]).asSubclass(Applet.class));
    BufferedReader requests =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.US_ASCII));
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      byte[][] commands =
          Arrays.stream(line.split(" ")).map(ByteUtil::byteArray).toArray(byte[][]::new);
      answers.println(timer.time(commands));
    }
  }

  private void newCard() {
    card = new Simulator(new SimulatorRuntime());
    card.changeProtocol("T=1");
    card.installApplet(APPLET, type, PARAMETERS, (short) 0, (byte) PARAMETERS.length);
    card.selectApplet(APPLET);
  }

  private String time(byte[][] commands) {
    List<byte[]> responses = new ArrayList<>(commands.length);
    long nanoseconds = -System.nanoTime();
    for (byte[] command : commands) {
      if (command.length > 1) {
        responses.add(card.transmitCommand(command));
      } else if (command[0] == 0) {
        nanoseconds += System.nanoTime();
        newCard();
      } else {
        nanoseconds -= System.nanoTime();
      }
    }
    nanoseconds += System.nanoTime();
    StringJoiner answer = new StringJoiner(" ").add(Double.toString(nanoseconds / 1e9));
    for (byte[] response : responses) {
      answer.add(ByteUtil.hexString(response));
    }
    return answer.toString();
  }

  /** The applets' tests replace two classes of jCardSim. A peer must run as it is published. */
  private static void ensureUnmodified(Class<?> type) {
    if (type.getProtectionDomain() != Simulator.class.getProtectionDomain()) {
      throw new IllegalStateException(type + " is not jCardSim's own");
    }
  }
}
