package cardlet.harness;

import com.licel.jcardsim.base.Simulator;
import com.licel.jcardsim.base.SimulatorRuntime;
import com.licel.jcardsim.utils.AIDUtil;
import com.licel.jcardsim.utils.ByteUtil;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Set;
import javacard.framework.AID;
import javacard.framework.Applet;

/**
 * A jCardSim card on stdin and stdout. Each request is a line, and so is its answer: "apdu HEX",
 * "reset", "install CLASS AID [PARAMETERS]" and "ram". A failure is answered with "error CAUSE".
 * An argument of T=0 replaces the protocol T=1.
 */
public final class Bridge {
  private final MeteredMemory memory = new MeteredMemory();
  private final Simulator card = new Simulator(new SimulatorRuntime(memory));
  private final Set<String> installed = new HashSet<>();

  public static void main(String[] arguments) throws Exception {
    // Otherwise jCardSim's "random" bytes are the same in every run.
    System.setProperty("com.licel.jcardsim.randomdata.secure", "1");
    PrintStream answers = System.out;
    System.setOut(System.err);
    Bridge bridge = new Bridge();
    bridge.card.changeProtocol(arguments.length > 0 ? arguments[0] : "T=1");
    BufferedReader requests =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.US_ASCII));
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      try {
        answers.println(bridge.answer(line.split(" ", -1)));
      } catch (RuntimeException | ClassNotFoundException error) {
        answers.println("error " + error);
      }
    }
  }

  private String answer(String[] words) throws ClassNotFoundException {
    switch (words[0]) {
      case "apdu":
        return ByteUtil.hexString(card.transmitCommand(ByteUtil.byteArray(words[1])));
      case "reset":
        card.reset();
        return ByteUtil.hexString(card.getATR());
      case "install":
        install(Class.forName(words[1]).asSubclass(Applet.class), words[2], words[3]);
        return "done";
      case "ram":
        return Integer.toString(memory.bytes());
      default:
        throw new IllegalArgumentException(words[0]);
    }
  }

  /** What a security domain does for DELETE and INSTALL, since jCardSim has none. */
  private void install(Class<? extends Applet> type, String instance, String parameters) {
    AID aid = AIDUtil.create(instance);
    card.reset();
    if (installed.remove(instance)) {
      card.deleteApplet(aid);
    } else {
      // The class stays loaded after a deletion, and cannot be loaded twice.
      card.loadApplet(aid, type);
    }
    ByteArrayOutputStream data = new ByteArrayOutputStream();
    for (String field : new String[] {instance, "00", parameters}) {
      byte[] bytes = ByteUtil.byteArray(field);
      data.write(bytes.length);
      data.write(bytes, 0, bytes.length);
    }
    card.createApplet(aid, data.toByteArray(), (short) 0, (byte) data.size());
    installed.add(instance);
  }
}
