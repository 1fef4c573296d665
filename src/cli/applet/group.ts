import type { Command } from "commander";
import { collect, parseCount } from "../arguments/options.ts";
import { PROFILE_OPTION } from "../arguments/profile.ts";
import { parseAid } from "../gp/domain.ts";
import type { Invocation } from "../invocation.ts";
import { check, type CheckFlags } from "./check.ts";

export function register(group: Command, cli: Invocation): void {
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
}
