// Where an issuer keeps what it stores.
import { join } from "node:path";
import type { Kysely } from "kysely";
import { type DatabaseOptions, openPartyDatabase, type PartyOptions } from "../../party.ts";
import { type IssuerSchema, migrations } from "./schema.ts";

export type Database = Kysely<IssuerSchema>;

export function issuerFolder(home: string): string {
  return join(home, "eid", "issuer");
}

export function openIssuerDatabase({
  home,
  database,
}: PartyOptions & DatabaseOptions): Promise<Database> {
  const path = home === undefined ? undefined : join(issuerFolder(home), "people.db");
  return openPartyDatabase({
    party: "eID issuer",
    table: "people",
    path,
    database,
    migrations,
    fleeting: ["challenges"],
  });
}
