import type { Command } from "commander";
import { collect, parseCount } from "../arguments/options.ts";
import { PROFILE_OPTION } from "../arguments/profile.ts";
import { parseAid } from "../gp/domain.ts";
import type { GlobalOptions, Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { check, type CheckFlags } from "./check.ts";
import { addChannelOptions } from "../arguments/channel-options.ts";
import { addCapOption } from "../arguments/workbench-options.ts";
import { parseAccepted, parseMask } from "./tear-options.ts";
import { tearCard, type TearFlags } from "./tear.ts";

export function register(group: Command, cli: Invocation): void {
  group.hook("preAction", (_, command) => {
    if (command.optsWithGlobals<GlobalOptions>().trace === undefined) return;
    throw usageError(
      `applet ${command.name()} works on cards that it throws away, and records no trace`,
      "Give --trace to apdu run or gp install.",
    );
  });
  group
    .command("check")
    .description("tell what a CAP file is and needs, and whether it installs")
    .argument("<cap>")
    .option(...PROFILE_OPTION)
    .option("--capacity <bytes>", "of the card's persistent memory", parseCount)
    .option("--ram <bytes>", "of the card's transient memory", parseCount)
    .option("--library <cap>", "load this package first; may be repeated", collect)
    .option("--applet <aid>", "install only this applet", parseAid)
    .option("--params-file <file>", "the applet's install parameters, in hex")
    .addHelpText("after", "\nExample:\n  cardlet applet check wallet.cap --profile jcop3.csv")
    .action((cap: string, flags: CheckFlags) => check(cli.output, cap, flags));

  const tear = group
    .command("tear")
    .description(
      "cut the power at every write of a script; exit code 1 if any cut leaves a torn state",
    )
    .argument("<card>", "a card file, which is left as it is")
    .argument("<script>", "the commands to tear")
    .requiredOption("--check <script>", "commands that show the state, run after each cut")
    .option(
      "--mask <line[:from-to]>",
      "ignore the data of that answer of the check; may be repeated",
      parseMask,
    )
    .option(
      "--accept <line=answer>",
      "take that answer of the check as sound; may be repeated",
      parseAccepted,
    )
    .option("--follow", "follow 61xx and 6Cxx");
  addChannelOptions(addCapOption(tear))
    .addHelpText(
      "after",
      "\nExample:\n  cardlet applet tear a.card pay.apdu --check read.apdu --cap wallet.cap",
    )
    .action((card: string, script: string, flags: TearFlags) => tearCard(cli, card, script, flags));
}
