// What all parts of one network share: its master key, its registry and its settings.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { testKeys } from "../../apdu/command-sets/security-domain.ts";
import type { StaticKeys } from "../../apdu/scp03.ts";
import { type Random, systemRandom } from "../../crypto/random.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { type Clock, systemClock } from "../../platform/clock.ts";
import { CardletError } from "../../platform/errors.ts";
import { makePrivateFolder, writeDurably } from "../../platform/files.ts";
import { openDatabase } from "../database/database.ts";
import { describeLocation } from "../database/location.ts";
import type { PartyOptions } from "../party.ts";
import { loadSecretFile } from "../versioned-file.ts";
import { MASTER_KEY_FILE, MASTER_KEY_LENGTH, MasterKey } from "./master-key.ts";
import type { Db } from "./registry.ts";
import { migrations, type NetworkSchema } from "./schema.ts";
import { readSettings, type Settings } from "./settings.ts";

const KEY_CHECK = "master-key-check";
/** An empty file, written once a registry is bound to the key. It tells a lost one from a first. */
const HAS_REGISTRY = "has-registry";
/** All that a sign-in changes, so that each of its three commits takes one sync. */
const FLEETING = ["tickets", "token_tickets", "provider_locks"];

export interface NetworkOptions extends PartyOptions {
  /** The keys of blank tokens. By default, the GlobalPlatform test keys. */
  readonly transportKeys?: StaticKeys | undefined;
}

export interface Core {
  readonly db: Db;
  readonly master: MasterKey;
  readonly transportKeys: StaticKeys;
  readonly clock: Clock;
  readonly random: Random;
  /** Undefined for a network in memory. */
  readonly folder: string | undefined;
  readonly settings: Settings;
  close(): Promise<void>;
}

/** Sets the network up on first use, unless `beforeFounding` throws. */
export async function openCore(
  options: NetworkOptions = {},
  beforeFounding?: () => void,
): Promise<Core> {
  const { home, transportKeys = testKeys(), clock = systemClock, random = systemRandom } = options;
  const folder = home === undefined ? undefined : resolve(home, "network");
  const settings = readSettings(folder);
  const { registry } = settings;
  if (folder !== undefined) makePrivateFolder(folder);
  const db = await openDatabase<NetworkSchema>(registry, migrations, { fleeting: FLEETING });
  try {
    const master = new MasterKey(
      folder === undefined
        ? random(MASTER_KEY_LENGTH)
        : await loadMasterKey(folder, db, registry, () => {
            beforeFounding?.();
            return random(MASTER_KEY_LENGTH);
          }),
    );
    await bindToKey(db, master, registry);
    if (folder !== undefined && !existsSync(join(folder, HAS_REGISTRY))) {
      writeDurably(join(folder, HAS_REGISTRY), "", { replace: true });
    }
    return {
      db,
      master,
      transportKeys,
      clock,
      random,
      folder,
      settings,
      close: () => db.destroy(),
    };
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

async function loadMasterKey(
  folder: string,
  db: Db,
  registry: string,
  newKey: () => Uint8Array,
): Promise<Uint8Array> {
  const path = join(folder, "master-key.json");
  // In this order, against another process that is setting up: it writes key, registry and witness.
  const witness = join(folder, HAS_REGISTRY);
  const hadRegistry = existsSync(witness);
  const bound = await db
    .selectFrom("settings")
    .select("name")
    .where("name", "=", KEY_CHECK)
    .execute();
  if (hadRegistry && bound.length === 0) {
    const message = `${describeLocation(registry)} is empty, and not the registry that this network had`;
    throw new CardletError("missing-registry", message, {
      hint: `Restore it from a backup, or correct settings.json. To give up every keyset and container, remove ${witness}.`,
    });
  }
  if (bound.length > 0 && !existsSync(path)) {
    throw new CardletError(
      "missing-key",
      `${path} is missing, and its tokens cannot work without it`,
      {
        hint: "Restore it from a backup, or start a new network in another home.",
      },
    );
  }
  const create = (): { masterKey: string } => ({ masterKey: toHex(newKey()) });
  return fromHex((await loadSecretFile(path, MASTER_KEY_FILE, create)).masterKey);
}

async function bindToKey(db: Db, { checkValue }: MasterKey, location: string): Promise<void> {
  await db
    .insertInto("settings")
    .values({ name: KEY_CHECK, value: checkValue })
    .onConflict((conflict) => conflict.column("name").doNothing())
    .execute();
  const { value } = await db
    .selectFrom("settings")
    .select("value")
    .where("name", "=", KEY_CHECK)
    .executeTakeFirstOrThrow();
  if (value !== checkValue) {
    throw new CardletError(
      "wrong-key",
      `${describeLocation(location)} belongs to another master key`,
      {
        hint: "Restore master-key.json and the database from the same backup.",
      },
    );
  }
}
