// Copies a network while its front ends serve. The copy is of the moment at which the registry was
// copied: a hold keeps the shares that were current then until each node has been copied too.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { toHex } from "../../../platform/bytes.ts";
import { HOUR } from "../../../platform/clock.ts";
import { CardletError, errorMessage } from "../../../platform/errors.ts";
import { makePrivateFolder, writeDurably } from "../../../platform/files.ts";
import { count } from "../../../platform/text.ts";
import { copyDatabase } from "../../database/copy.ts";
import { describeLocation, isPostgresUrl } from "../../database/location.ts";
import type { Core } from "../core.ts";
import { localNodes, localSettings } from "../settings.ts";
import { loadModulus } from "../storage/address.ts";
import { extendHold, releaseHold, takeHold } from "../storage/holds.ts";
import { pruneStorage } from "../storage/pruning.ts";
import { Store } from "../storage/store.ts";
import type { SurveyOptions } from "../storage/survey.ts";
import { copyPrivately } from "./copy-file.ts";
import { inspect } from "./inspect.ts";
import * as manifest from "./manifest.ts";

/** For the copying of one database. A backup that is killed puts off erasure for this long. */
const HOLD_LIFE = HOUR;
const UNDER_WAY = [
  "tickets",
  "provider_locks",
  "container_drafts",
  "storage_holds",
  "retained_versions",
] as const;

export interface Backup extends manifest.Manifest {
  /** Why each of the nodes that were left out could not be copied. Their shares were rebuilt. */
  readonly skipped: readonly string[];
}

/** Fills `folder`, which is empty. After a failure, what it holds is of no use. */
export async function backUp(
  core: Core,
  folder: string,
  progress?: SurveyOptions["progress"],
): Promise<Backup> {
  const home = homeOf(core);
  const { k, nodes } = core.settings.storage;
  const small = [manifest.MASTER_KEY, ...manifest.TLS_FILES].filter((file) =>
    existsSync(join(home, file)),
  );
  for (const file of small) await copyPrivately(join(home, file), join(folder, file));
  const settings = localSettings(k, nodes.length);
  writeDurably(join(folder, manifest.SETTINGS), settings, { replace: false });

  const createdAt = new Date(core.clock()).toISOString();
  const nodeFiles = localNodes(nodes.length).map((node) => `network/${node}`);
  const targets = nodeFiles.map((file) => join(folder, file));
  const skipped = await copyDatabases(core, join(folder, manifest.REGISTRY), targets, progress);
  // Repair rids the copy of the shares that came later, and rebuilds those of a node left out.
  const contents = await inspect(folder, { repair: true, progress }, dropWhatIsUnderWay);
  if (contents.unreadable > 0 && skipped.length > 0) {
    const message = `the backup would lack ${count(contents.unreadable, "container")}: ${skipped[0] ?? ""}`;
    throw new CardletError("too-few-nodes", message, {
      hint: "Bring the nodes back, and try again. Run: cardlet network storage status",
    });
  }

  const files: Record<string, string> = {};
  for (const file of new Set([...manifest.REQUIRED, ...small, ...nodeFiles])) {
    files[file] = await manifest.checksum(join(folder, file));
  }
  const written = { createdAt, ...contents, files };
  manifest.writeManifest(folder, written);
  return { ...written, skipped };
}

function homeOf({ folder, settings }: Core): string {
  const remote = [settings.registry, ...settings.storage.nodes].find(isPostgresUrl);
  if (folder !== undefined && remote === undefined) return dirname(folder);
  const message = `backup copies SQLite files, and ${describeLocation(remote ?? settings.registry)} is none`;
  throw new CardletError("unsupported", message, {
    hint: "Run cardlet network storage hold, dump the registry and then each node with pg_dump, and run cardlet network storage release. See docs/network-operations.md.",
  });
}

/** Gives why nodes were left out. */
async function copyDatabases(
  core: Core,
  registry: string,
  targets: readonly string[],
  progress: SurveyOptions["progress"],
): Promise<string[]> {
  const { nodes } = core.settings.storage;
  const store = new Store(core, await loadModulus(core.db));
  const hold = toHex(core.random(16));
  const skipped: string[] = [];
  try {
    await takeHold(core, hold, HOLD_LIFE);
    await copyDatabase(core.settings.registry, registry);
    for (const [index, target] of targets.entries()) {
      progress?.(index, targets.length);
      await extendHold(core, hold, HOLD_LIFE);
      makePrivateFolder(dirname(target));
      try {
        // This refuses a node of another registry.
        await store.nodes[index]?.ping();
        await copyDatabase(nodes[index] ?? "", target);
      } catch (error) {
        skipped.push(errorMessage(error));
      }
    }
    await extendHold(core, hold, HOLD_LIFE);
    return skipped;
  } finally {
    // Otherwise the hold runs out by itself, and a front end prunes.
    await releaseHold(core, hold)
      .then(() => pruneStorage(store))
      .catch(() => undefined);
    await store.close();
  }
}

/** Such as a ticket, which may be spent by the time that the backup is restored. */
async function dropWhatIsUnderWay({ db }: Core): Promise<void> {
  for (const table of UNDER_WAY) await db.deleteFrom(table).execute();
  await db.updateTable("transfers").set({ salt: null }).execute();
}
