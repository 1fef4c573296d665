import type { Command } from "commander";
import type { Transport } from "../../apdu/transport.ts";
import { errorCode } from "../../platform/errors.ts";
import { parseCentreUrl, SMPP_PORT } from "../../services/federation/sms/address.ts";
import { untilStopped } from "../terminal/cleanup.ts";
import type { Invocation } from "../invocation.ts";
import { parseCount } from "../arguments/options.ts";
import { givenSecret } from "../arguments/secrets.ts";

interface PhoneFlags {
  number: string;
  smpp: string;
  sim?: string;
  yes?: true;
  count?: number;
}

export function register(group: Command, cli: Invocation): void {
  group
    .command("phone")
    .description("be the phone that holds a card, and show its prompts")
    .argument("<card>")
    .requiredOption("--number <number>", "the phone's, with its country code")
    .option(
      "--smpp <url>",
      "the message centre (CARDLET_SMPP_PASSWORD)",
      `smpp://127.0.0.1:${SMPP_PORT}`,
    )
    .option("--sim <card>", "a SIM, in front of which the card sits as an overlay")
    .option("--yes", "agree to every request, with the PIN in CARDLET_PIN if that is set")
    .option("--count <n>", "stop after this many messages", parseCount)
    .action((card: string, flags: PhoneFlags) => phone(cli, card, flags));
}

async function phone(cli: Invocation, name: string, flags: PhoneFlags): Promise<void> {
  const { smpp: url, sim, yes, count = Infinity } = flags;
  const { parseOwnNumber, toAddress } = await import("../../services/federation/sms/numbers.ts");
  const number = parseOwnNumber(flags.number);
  const centre = parseCentreUrl(url).name;
  const { terminalScreen } = await import("./phone-screen.ts");
  const { connectPhone } = await import("../../services/federation/sms/phone.ts");
  const screen = terminalScreen(cli.output, yes === true);

  await withToolkit(cli, name, sim, async (card) => {
    let messages = 0;
    let stop = (): void => undefined;
    const stopped = new Promise<void>((resolve) => (stop = resolve));
    const connected = await connectPhone({
      card,
      url,
      number,
      screen,
      password: givenSecret("CARDLET_SMPP_PASSWORD"),
      onHandled() {
        if (++messages === count) stop();
      },
      onError: (error) => cli.output.report(error),
    });
    await untilStopped((signal) => {
      signal.addEventListener("abort", stop);
      cli.output.note(`Phone ${toAddress(number)} is on, at ${centre}`);
      return stopped;
    });
    await connected.close();
    cli.output.result({ number, messages });
  });
}

function withToolkit(
  cli: Invocation,
  name: string,
  sim: string | undefined,
  use: (card: Transport) => Promise<void>,
): Promise<void> {
  return cli.withCard(name, async (card) => {
    // It also selects the applet. A SIM with a toolkit of its own has none, and needs no SELECT.
    const { loadedKey } = await import("../../host/clients/mobile-id.ts");
    const key = await loadedKey(card, name).catch((error: unknown) => {
      if (["no-applet", "card-refused"].includes(errorCode(error) ?? "")) return null;
      throw error;
    });
    if (key === undefined) {
      cli.output.note(
        `note: ${name} is nobody's token yet; cardlet federation citizen load makes it one`,
      );
    }
    if (sim === undefined) return use(card);
    const { overlay } = await import("../../card/runtime/overlay.ts");
    return cli.withCard(sim, (behind) => use(overlay(card, behind)));
  });
}
