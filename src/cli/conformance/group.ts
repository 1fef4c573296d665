import { writeFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import type { Command } from "commander";
import { loadVectors, type Vector } from "../../host/conformance/load.ts";
import { failureLines, junitXml } from "../../host/conformance/report.ts";
import { type ConformanceReport, runConformance } from "../../host/conformance/run.ts";
import { CardletError } from "../../platform/errors.ts";
import { fileError } from "../../platform/files.ts";
import {
  addChannelOptions,
  type ChannelFlags,
  channelOptions,
} from "../arguments/channel-options.ts";
import type { Invocation } from "../invocation.ts";
import { ensureWritableFolder } from "../arguments/output-file.ts";
import { usageError } from "../terminal/output.ts";
import { Progress } from "../terminal/progress.ts";
import { confirm } from "../terminal/prompt.ts";
import {
  addWorkbenchOptions,
  withWorkbench,
  type WorkbenchFlags,
} from "../arguments/workbench-options.ts";
import { readerSelector } from "../arguments/reader-name.ts";

interface Flags extends ChannelFlags, WorkbenchFlags {
  destructive?: true;
  yes?: true;
  filter?: string;
  junit?: string;
}

export function register(command: Command, cli: Invocation): void {
  command
    .argument("<card>")
    .argument("[vector...]", "files or folders (default: the vectors of this package)")
    .option("--destructive", "run all vectors, which ERASES the card's applets and their keys")
    .option("-y, --yes", "do not ask before erasing a card in a reader")
    .option("--filter <text>", "only vectors with this in their topic, name or rule")
    .option("--junit <file>", "also write the results as JUnit XML (a name that ends in .xml)");
  addChannelOptions(addWorkbenchOptions(command)).action(
    (card: string, paths: string[], flags: Flags) => run(cli, card, paths, flags),
  );
}

async function run(cli: Invocation, name: string, paths: string[], flags: Flags): Promise<void> {
  const { output } = cli;
  const { destructive, junit } = flags;
  // The report replaces an earlier one, so a slip must not be able to name a card file.
  if (junit !== undefined && !/\.xml$/i.test(junit)) {
    throw usageError(`${junit} does not end in .xml`, "Give --junit the name of an XML file.");
  }
  if (junit !== undefined) ensureWritableFolder(junit);
  const vectors = choose(loadVectors(paths.length > 0 ? paths : undefined), flags.filter);
  const domain = destructive && channelOptions(flags, output);
  if (destructive && readerSelector(name) !== undefined) {
    await confirm(`Erase the applets of the card in ${name}, with all their keys?`, flags.yes);
  }

  const progress = new Progress(output.streams.stderr, "Checking");
  let done = 0;
  const report = await withWorkbench(cli, name, flags, (card) =>
    runConformance(card, {
      vectors,
      destructive,
      domain,
      async onResult(result, total) {
        if (result.failure) progress.clear();
        output.lines(failureLines(result));
        progress.show(++done, total);
        // A card file never waits for anything, so without this Ctrl-C would not be heard.
        await setImmediate();
      },
    }).finally(() => progress.clear()),
  );
  output.result(report, summary(report, destructive ?? false));
  if (junit !== undefined) writeJunit(junit, report);
  if (report.failed > 0) output.exitCode = 1;
  else if (report.passed === 0) throw new CardletError("nothing-ran", "every vector was skipped");
}

function choose(vectors: Vector[], filter = ""): Vector[] {
  const wanted = filter.toLowerCase();
  const chosen = vectors.filter(({ topic, name, rule }) =>
    `${topic}: ${name} ${rule}`.toLowerCase().includes(wanted),
  );
  if (chosen.length > 0) return chosen;
  const topics = [...new Set(vectors.map(({ topic }) => topic))].join(", ");
  throw usageError(
    `no vector has "${filter}" in its topic, name or rule`,
    `The topics are ${topics}.`,
  );
}

function summary(
  { passed, failed, skipped, results }: ConformanceReport,
  destructive: boolean,
): string[] {
  const reasons = new Map<string, number>();
  for (const { reason } of results) if (reason) reasons.set(reason, (reasons.get(reason) ?? 0) + 1);
  return [
    ...[...reasons].map(([reason, times]) => `Skipped ${times}: ${reason}`),
    ...(skipped > 0 && !destructive
      ? ["--destructive runs those too, and erases the card's applets."]
      : []),
    `${passed} passed, ${failed} failed, ${skipped} skipped`,
  ];
}

function writeJunit(path: string, report: ConformanceReport): void {
  try {
    writeFileSync(path, junitXml(report));
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}
