import type { Command } from "commander";
import { MINUTE } from "../../platform/clock.ts";
import { CardletError } from "../../platform/errors.ts";
import { count } from "../../platform/text.ts";
import type { StorageReport } from "../../services/network/storage/survey.ts";
import { parseCount } from "../arguments/options.ts";
import type { Invocation } from "../invocation.ts";
import { table, usageError } from "../terminal/output.ts";
import { Progress } from "../terminal/progress.ts";
import { openCliCore } from "./core.ts";

const MAX_HOLD_MINUTES = 24 * 60;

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

  group
    .command("hold")
    .description("put off the erasure of shares, while you dump the databases")
    .option("--minutes <number>", "after which it ends by itself", parseCount, 60)
    .action(({ minutes }: { minutes: number }) => hold(cli, minutes));

  group
    .command("release")
    .description("end that hold, and exit with 1 if it had ended already")
    .action(() => release(cli));
}

async function hold(cli: Invocation, minutes: number): Promise<void> {
  if (minutes > MAX_HOLD_MINUTES) {
    throw usageError(`a hold lasts up to ${MAX_HOLD_MINUTES} minutes`, "Ask for a shorter time.");
  }
  const { OPERATOR_HOLD, takeHold } = await import("../../services/network/storage/holds.ts");
  const ends = await takeHold(await openCliCore(cli), OPERATOR_HOLD, minutes * MINUTE);
  const until = new Date(ends).toISOString();
  cli.output.result({ until }, [
    `No share is erased until ${until}.`,
    "Dump the registry, then each node, and then run: cardlet network storage release",
  ]);
}

async function release(cli: Invocation): Promise<void> {
  const { OPERATOR_HOLD, releaseHold } = await import("../../services/network/storage/holds.ts");
  const { openContainers } = await import("../../services/network/storage/containers.ts");
  const core = await openCliCore(cli);
  const lasted = await releaseHold(core, OPERATOR_HOLD);
  await cli.own(await openContainers(core)).prune();
  if (!lasted) {
    throw new CardletError("hold-expired", "there was no hold, or it had run out", {
      hint: "Dumps made meanwhile may not agree. Take a longer hold, and dump again.",
    });
  }
  cli.output.result({ released: true }, ["The hold lasted until now, and has ended."]);
}

async function survey(cli: Invocation, repair: boolean): Promise<void> {
  const { surveyStorage } = await import("../../services/network/storage/survey.ts");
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
