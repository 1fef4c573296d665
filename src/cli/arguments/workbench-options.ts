// The options that attach a workbench to a card file.
import type { Command } from "commander";
import type { ResettableCard } from "../../apdu/transport.ts";
import type { CodeOptions } from "../../card/card.ts";
import type { Workbench } from "../../card/workbench/workbench.ts";
import type { WorkbenchFlags } from "../applet/workbench.ts";
import type { Invocation } from "../invocation.ts";
import { collect } from "./options.ts";

export type { WorkbenchFlags };

export function addCapOption(command: Command): Command {
  return command.option(
    "--cap <file>",
    "a CAP file whose Debug component gives Java names and lines; may be repeated",
    collect,
  );
}

export function addWorkbenchOptions(command: Command): Command {
  return addCapOption(command)
    .option("--verbose", "also tell where a Java applet threw each status word")
    .option("--coverage <dir>", "add the lines and branches that ran to lcov.info there")
    .option("--sources <dir>", "of the Java sources, for --coverage (default: near the CAP file)");
}

/** Like `withCard`. The workbench is loaded only if a flag asks for it. */
export async function withWorkbench<T>(
  cli: Invocation,
  name: string,
  flags: WorkbenchFlags,
  use: (card: ResettableCard, workbench?: Workbench) => Promise<T>,
  simulated?: CodeOptions,
): Promise<T> {
  const { cap, coverage, sources, verbose, stats } = flags;
  if ((cap ?? coverage ?? sources ?? verbose ?? stats) === undefined)
    return cli.withCard(name, use, simulated);
  const { atWorkbench } = await import("../applet/workbench.ts");
  return atWorkbench(cli, name, flags, use, simulated);
}
