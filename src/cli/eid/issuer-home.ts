// Opens the issuer's database for a command.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isPostgresUrl } from "../../services/database/location.ts";
import type { Database } from "../../services/eid/issuer/database.ts";
import { type DatabaseFlags, databaseLocation } from "../arguments/database.ts";
import { existingHome, foundingHome, type HomeParty } from "../arguments/home.ts";
import type { Invocation } from "../invocation.ts";

const ISSUER: HomeParty = {
  name: "eID issuer",
  witness: "eid/issuer",
  code: "no-issuer",
  founder: "cardlet eid issuer import FILE",
};

/** A URL names the issuer by itself, so its people can be managed from any machine. */
export function existingIssuer(cli: Invocation, flags: DatabaseFlags): Promise<Database> {
  const database = databaseLocation(flags);
  const anywhere = isPostgresUrl(database ?? "") && !existsSync(join(cli.home, ISSUER.witness));
  return open(cli, anywhere ? undefined : existingHome(cli, ISSUER), database);
}

export function foundingIssuer(cli: Invocation, flags: DatabaseFlags): Promise<Database> {
  const database = databaseLocation(flags);
  return foundingHome(cli, ISSUER, (home) => open(cli, home, database));
}

async function open(
  cli: Invocation,
  home: string | undefined,
  database: string | undefined,
): Promise<Database> {
  const { openIssuerDatabase } = await import("../../services/eid/issuer/database.ts");
  const db = await openIssuerDatabase({ home, database });
  cli.own({ close: () => db.destroy() });
  return db;
}
