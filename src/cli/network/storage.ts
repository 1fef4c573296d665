import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { CardletError } from "../../platform/errors.ts";
import { count } from "../../platform/text.ts";
import type { StorageReport } from "../../services/network/storage/survey.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";
import { Progress } from "../terminal/progress.ts";
import { openCliCore } from "./core.ts";

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("storage").description("check and repair the containers' shares");
  group
    .command("status")
    .description("check every share, and exit with 1 if any needs attention")
    .action(() => survey(cli, false));

  group
    .command("repair")
    .description("rebuild lost and corrupt shares, and remove those no longer in use")
    .action(() => survey(cli, true));
}

async function survey(cli: Invocation, repair: boolean): Promise<void> {
  const { surveyStorage } = await import("../../services/network/storage/survey.ts");
  // A network made just now would be reported as healthy.
  if (!existsSync(join(cli.home, "network"))) {
    throw new CardletError("no-network", `${cli.home} holds no network`, {
      hint: "Check --home and CARDLET_HOME.",
    });
  }
  const core = await openCliCore(cli);
  const bar = new Progress(cli.output.streams.stderr, repair ? "Repairing" : "Checking");
  const progress = (done: number, total: number): void => bar.show(done, total);
  const report = await surveyStorage(core, { repair, progress }).finally(() => bar.clear());
  cli.output.result(report, describe(report, repair));
  for (const { error } of report.nodes) if (error !== undefined) cli.output.note(error);
  const problem = worstProblem(report);
  if (problem !== undefined) cli.output.report(problem);
}

function describe(report: StorageReport, repair: boolean): string[] {
  const { healthy, degraded, unreadable } = report.containers;
  const { rebuilt, removed, redispersed } = report.repaired;
  const rows = report.nodes.map(({ location, error, intact, missing, corrupt, garbage }) =>
    error === undefined
      ? [location, "up", ...[intact, missing, corrupt, garbage].map(String)]
      : [location, "down"],
  );
  const work = `Rebuilt ${count(rebuilt, "share")}, removed ${removed}, and dispersed ${count(redispersed, "container")} anew.`;
  return [
    ...table([["NODE", "STATE", "INTACT", "MISSING", "CORRUPT", "GARBAGE"], ...rows]),
    `A read needs ${report.k} of ${count(report.n, "node")}, and a write ${report.writeQuorum}.`,
    ...(repair ? [work] : []),
    `Containers: ${healthy} healthy, ${degraded} degraded, ${unreadable} unreadable.`,
  ];
}

function worstProblem({ containers, nodes }: StorageReport): CardletError | undefined {
  const problem = (message: string, first: string): CardletError =>
    new CardletError("storage-degraded", message, {
      hint: `${first}: cardlet network storage repair`,
    });
  const down = nodes.filter(({ error }) => error !== undefined).length;
  if (containers.unreadable > 0) {
    const message = `too few shares are left of ${count(containers.unreadable, "container")}`;
    return problem(message, "Bring the nodes back or restore them from a backup, then run");
  }
  if (down > 0) {
    const message = `cannot use ${count(down, "storage node")}`;
    return problem(
      message,
      "Bring each back, or replace one that is lost for good by an empty database, then run",
    );
  }
  if (containers.degraded > 0 || nodes.some(({ garbage }) => garbage > 0)) {
    return problem("the storage needs repair", "Run");
  }
  return undefined;
}
