import type { Command } from "commander";
import { followResponses } from "../../host/transports/chaining.ts";
import { fromHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { addChannelOptions } from "../arguments/channel-options.ts";
import {
  addWorkbenchOptions,
  withWorkbench,
  type WorkbenchFlags,
} from "../arguments/workbench-options.ts";
import { exchangeLines, newCosts, showExchange } from "./exchanges.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import type { ScriptFlags } from "./script.ts";

interface SendFlags extends WorkbenchFlags {
  raw?: true;
}

const STATS_OPTION = ["--stats", "show what each APDU costs a simulated card"] as const;

const SCRIPT_EXAMPLE = `
A script:
  reset
  00 A4 04 00 00           < 6F * 90 00   # . is any digit, * any bytes
  secure
  80 F2 80 02 02 4F 00 00  < * 90 00`;

export function register(group: Command, cli: Invocation): void {
  const send = group
    .command("send")
    .description("send APDUs in one session; exit code 1 if the card refuses any")
    .argument("<card>")
    .argument("<hex...>", "one command APDU in each argument")
    .option("--raw", "do not follow 61xx and 6Cxx")
    .option(...STATS_OPTION);
  addWorkbenchOptions(send)
    .addHelpText("after", "\nExample:\n  cardlet apdu send a.card 00A4040000 '80 CA 9F 7F 00'")
    .action((name: string, hex: string[], flags: SendFlags) =>
      sendAll(cli, name, parseCommands(hex), flags),
    );

  const run = group
    .command("run")
    .description("run a scriptor file; exit code 1 if a response is not the expected one")
    .argument("<card>")
    .argument("<script>", "a file, or - for stdin")
    .option("--follow", "follow 61xx and 6Cxx")
    .option("--keep-going", "go on after an unexpected response")
    .option("--secure", "send the commands in a secure channel")
    .option(...STATS_OPTION);
  addChannelOptions(addWorkbenchOptions(run))
    .addHelpText("after", SCRIPT_EXAMPLE)
    .action(async (name: string, script: string, flags: ScriptFlags) => {
      const { runScriptFile } = await import("./script.ts");
      await runScriptFile(cli, name, script, flags);
    });
}

function parseCommands(args: string[]): Uint8Array[] {
  const commands = args.map((arg, index) => {
    try {
      return fromHex(arg);
    } catch (error) {
      if (!(error instanceof CardletError)) throw error;
      throw usageError(`APDU ${index + 1} is ${error.message}`, error.hint);
    }
  });
  // One APDU typed with spaces and no quotes starts with arguments too short to be APDUs.
  const [first] = commands;
  const spaced = first !== undefined && first.length === 1;
  const apdus = spaced ? [fromHex(args.join(" "))] : commands;
  const short = apdus.findIndex(({ length }) => length < 4);
  if (short >= 0) {
    throw usageError(
      `APDU ${short + 1} is shorter than the 4 bytes of a header`,
      "Put each APDU in one argument, in quotes if it has spaces.",
    );
  }
  return apdus;
}

function sendAll(
  cli: Invocation,
  name: string,
  apdus: Uint8Array[],
  flags: SendFlags,
): Promise<void> {
  return withWorkbench(cli, name, flags, async (card, workbench) => {
    const takeCosts = newCosts(flags.stats && workbench);
    const transport = flags.raw ? card : followResponses(card);
    const exchanges = [];
    for (const apdu of apdus) {
      const response = await transport.transmit(apdu);
      const shown = showExchange(apdu, response);
      const costs = takeCosts();
      exchanges.push({ ...shown, costs });
      cli.output.lines(exchangeLines(shown, costs));
      if (!/^(9000|6[123]|91)/.test(shown.sw)) cli.output.exitCode = 1;
    }
    cli.output.result(exchanges);
  });
}
