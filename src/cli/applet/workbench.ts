// A card file with a workbench attached, and how its coverage and costs are shown.
import { isAbsolute, relative } from "node:path";
import type { ResettableCard } from "../../apdu/transport.ts";
import type { CodeOptions } from "../../card/card.ts";
import type { FileCoverage } from "../../card/workbench/coverage.ts";
import { prepareFolder } from "../../card/workbench/lcov.ts";
import { Bench, type Workbench } from "../../card/workbench/workbench.ts";
import { readerSelector } from "../arguments/reader-name.ts";
import type { Invocation } from "../invocation.ts";
import { table, usageError } from "../terminal/output.ts";

export interface WorkbenchFlags {
  cap?: string[] | undefined;
  coverage?: string | undefined;
  sources?: string | undefined;
  verbose?: true | undefined;
  stats?: true | undefined;
}

export function ensureCardFile(name: string): void {
  if (readerSelector(name) === undefined) return;
  throw usageError(
    `${name} names a reader, and only a simulated card can be looked into`,
    "Give a card file.",
  );
}

export async function atWorkbench<T>(
  cli: Invocation,
  name: string,
  { cap: caps, coverage, sources, verbose, stats }: WorkbenchFlags,
  use: (card: ResettableCard, workbench: Workbench) => Promise<T>,
  simulated?: CodeOptions,
): Promise<T> {
  ensureCardFile(name);
  if (sources !== undefined && coverage === undefined)
    throw usageError("--sources is for --coverage");
  const workbench = new Bench({ caps, sources, verbose, count: (coverage ?? stats) !== undefined });
  if (coverage !== undefined) {
    workbench.ensureCoverage();
    prepareFolder(coverage);
  }
  const { output } = cli;
  const report = async (): Promise<void> => {
    if (stats) output.note(...workbench.warnings().map((warning) => `warning: ${warning}`));
    if (coverage === undefined) return;
    output.note(
      ...coverageLines(await workbench.coverage(coverage)),
      ...[...workbench.uncounted].map(
        (aid) => `note: package ${aid} ran uncounted, since no --cap gives its CAP file.`,
      ),
    );
  };
  try {
    return await cli.withCard(name, (card) => use(card, workbench), { ...simulated, workbench });
  } finally {
    // What ran before a failure counts too. An error here is told beside the command's own result.
    if (workbench.meter !== undefined && workbench.costs.length > 0)
      await report().catch((error: unknown) => output.report(error));
  }
}

function coverageLines(files: readonly FileCoverage[]): string[] {
  const share = (kind: "lines" | "branches", some: readonly FileCoverage[]): string => {
    const sum = (part: "covered" | "total"): number =>
      some.reduce((n, file) => n + file[kind][part], 0);
    const [covered, total] = [sum("covered"), sum("total")];
    return total === 0 ? "none" : `${covered}/${total} ${Math.floor((100 * covered) / total)}%`;
  };
  const rows = files.map((file) => [
    isAbsolute(file.path) ? relative(".", file.path) : file.path,
    share("lines", [file]),
    share("branches", [file]),
    ranges(file.missedLines),
    ranges(file.partialLines),
  ]);
  const all = files.length > 1 ? [["All", share("lines", files), share("branches", files)]] : [];
  const lost = files.some(({ path }) => !isAbsolute(path));
  return [
    ...table([["File", "Lines", "Branches", "Never ran", "A branch never taken"], ...rows, ...all]),
    ...(lost
      ? [
          "note: some sources were not found, and genhtml needs them. Give their folder to --sources.",
        ]
      : []),
  ];
}

/** As in "3-5 9". A long list is cut, since lcov.info has it whole. */
function ranges(lines: readonly number[]): string {
  const starts = lines.filter((line) => !lines.includes(line - 1));
  const ends = lines.filter((line) => !lines.includes(line + 1));
  const all = starts.map((start, n) =>
    start === ends[n] ? `${start}` : `${start}-${ends[n] ?? ""}`,
  );
  return all.length > 6 ? `${all.slice(0, 5).join(" ")} and ${all.length - 5} more` : all.join(" ");
}
