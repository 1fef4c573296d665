import type { Command } from "commander";
import { CardletError } from "../../platform/errors.ts";
import { count, shellWord } from "../../platform/text.ts";
import type { Contents } from "../../services/network/backup/manifest.ts";
import { meantPath } from "../arguments/options.ts";
import type { Invocation } from "../invocation.ts";
import { untilStopped } from "../terminal/cleanup.ts";
import { Progress } from "../terminal/progress.ts";
import { openCliCore } from "./core.ts";
import { type Destination, writeFolder } from "./whole-folder.ts";

type OnProgress = (done: number, total: number) => void;

export function register(group: Command, cli: Invocation): void {
  group
    .command("backup")
    .description("copy the network with its keys, also while front ends serve")
    .argument("<dir>", "a new or empty folder", meantPath)
    .action((dir: string) => backup(cli, dir));

  group
    .command("restore")
    .description("bring a backup into an empty home, and check it")
    .argument("<dir>", "as cardlet network backup wrote it", meantPath)
    .action((dir: string) => restore(cli, dir));
}

async function backup(cli: Invocation, dir: string): Promise<void> {
  const { backUp } = await import("../../services/network/backup/backup.ts");
  const { MANIFEST } = await import("../../services/network/backup/manifest.ts");
  const core = await openCliCore(cli);
  const place = { path: dir, last: MANIFEST, hint: "Give each backup a new folder." };
  const made = await write(cli, place, "Backing up", (to, show) => backUp(core, to, show));
  cli.output.result({ folder: dir, ...made }, [
    `Backed up ${describe(made)} in ${dir}.`,
    "It holds the master key, so keep it as safe as the network itself.",
    `To bring it back: cardlet --home NEW_HOME network restore ${shellWord(dir)}`,
  ]);
  for (const cause of made.skipped) cli.output.note(`A node's shares were rebuilt: ${cause}`);
  reportUnreadable(cli, made);
}

async function restore(cli: Invocation, dir: string): Promise<void> {
  const { restore } = await import("../../services/network/backup/restore.ts");
  const { readManifest } = await import("../../services/network/backup/manifest.ts");
  readManifest(dir);
  const { home } = cli;
  const hint = "Name a new folder with --home, or move this one away.";
  const place = { path: home, last: "network", hint };
  const found = await write(cli, place, "Restoring", (to, show) => restore(dir, to, show));
  cli.output.result({ home, ...found }, [
    `Restored and checked ${describe(found)} in ${home}.`,
    `The network is as it was at ${found.createdAt}. Before it serves, repeat each later revocation,`,
    "renewal and replacement of the factory key. For a later token, run: cardlet token recover CARD",
  ]);
  reportUnreadable(cli, found);
}

/** A first signal stops it between two steps, so that it can clear up. */
function write<T>(
  cli: Invocation,
  place: Destination,
  doing: string,
  fill: (draft: string, show: OnProgress) => Promise<T>,
): Promise<T> {
  const bar = new Progress(cli.output.streams.stderr, doing);
  return untilStopped((stop) => {
    const show: OnProgress = (done, total) => {
      if (stop.aborted) {
        throw new CardletError("interrupted", `it was stopped, and ${place.path} is as it was`, {
          hint: "Run the command again.",
        });
      }
      bar.show(done, total);
    };
    return writeFolder(place, (draft) => fill(draft, show)).finally(() => bar.clear());
  });
}

function describe({ tokens, providers, containers }: Contents): string {
  return `${count(tokens, "token")}, ${count(providers, "provider")} and ${count(containers, "container")}`;
}

function reportUnreadable(cli: Invocation, { unreadable }: Contents): void {
  if (unreadable === 0) return;
  const message = `the network had too few shares left of ${count(unreadable, "container")}, and so has the backup`;
  cli.output.report(
    new CardletError("storage-degraded", message, {
      hint: "All else is whole. Keep the earlier backups, which may still hold them.",
    }),
  );
}
