// What all parts of one node share.
import { type Random, systemRandom } from "../../crypto/random.ts";
import { type Clock, systemClock } from "../../platform/clock.ts";
import { toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { type DatabaseOptions, openPartyDatabase, type PartyOptions } from "../party.ts";
import { Community } from "./community/community.ts";
import { renewIfDue } from "./community/renewal.ts";
import { type Identity, loadIdentity, nodeFiles } from "./identity.ts";
import { type Db, migrations, readSetting } from "./schema.ts";

export interface Node {
  readonly identity: Identity;
  readonly db: Db;
  readonly community: Community;
  readonly clock: Clock;
  readonly random: Random;
  /** Renews the node's certificates if they are due and it can, or takes up those of `join`. */
  refresh(): Promise<void>;
  close(): Promise<void>;
}

/** A node always has a home, in which `federation init` has put its keys. */
export async function openNode(
  options: PartyOptions & DatabaseOptions & { readonly home: string },
): Promise<Node> {
  const { home, database, clock = systemClock, random = systemRandom } = options;
  let identity = loadIdentity(home);
  const db: Db = await openPartyDatabase({
    party: "federation node",
    table: "community_decisions",
    path: nodeFiles(home).database,
    database,
    migrations,
  });
  try {
    if (database !== undefined) await claim(db, identity);
  } catch (error) {
    await db.destroy();
    throw error;
  }
  const community = new Community({ db, identity, random });
  return {
    get identity() {
      return identity;
    },
    db,
    community,
    clock,
    random,
    async refresh() {
      identity = await renewIfDue(home, { now: clock(), random });
    },
    close: () => community.close().finally(() => db.destroy()),
  };
}

/** Two nodes in one database would vouch for each other's citizens. */
async function claim(db: Db, { id, signer }: Identity): Promise<void> {
  const value = toHex(signer.key.publicKey);
  if ((await readSetting(db, "node")) === undefined) {
    const first = db.insertInto("node_settings").values({ name: "node", value });
    await first.onConflict((conflict) => conflict.doNothing()).execute();
  }
  if ((await readSetting(db, "node")) === value) return;
  throw new CardletError("wrong-database", `that database is another node's, not that of ${id}`, {
    hint: "Give each node a database of its own, and check --database and CARDLET_DATABASE.",
  });
}
