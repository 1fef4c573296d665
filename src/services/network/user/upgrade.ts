// Version 6 of the registry: wrong codes count against a token, and a clone knows its source.
import { sql } from "kysely";
import type { Migration } from "../../database/database.ts";

export const userUpgrade: Migration = async (schema, _, tx) => {
  for (const [table, name, type] of [
    ["tokens", "joins", "integer"],
    ["tokens", "failures", "integer"],
    ["tokens", "locked_until", "bigint"],
    ["access_codes", "trimmed", "integer"],
  ] as const) {
    await schema
      .alterTable(table)
      .addColumn(name, type, (column) => column.notNull().defaultTo(0))
      .execute();
  }
  await schema.alterTable("tokens").addColumn("started_by", "text").execute();
  // Who made a keyset's failures is not known. Its PassKeys keep them, and its Service Keys can revoke.
  await sql`
    update tokens set failures = codes.failures, locked_until = codes.locked_until
    from access_codes as codes
    where codes.keyset = tokens.keyset and codes.failures > 0 and tokens.role = 'passkey'
  `.execute(tx);
  for (const name of ["failures", "locked_until"]) {
    await schema.alterTable("access_codes").dropColumn(name).execute();
  }
  // A pending token's source is known if only one spent a transfer in the five minutes before.
  await sql`
    update tokens set started_by = (
      select min(source) from transfers join tokens as sources on sources.token_id = source
      where sources.keyset = tokens.keyset and salt is null
        and tokens.joined_at between expires_at - 300000 and expires_at
      having count(distinct source) = 1
    ) where status = 'pending'
  `.execute(tx);
  await sql`
    update tokens set status = 'revoked'
    where started_by in (select token_id from tokens where status = 'revoked')
  `.execute(tx);
  await schema.createIndex("transfers_source").on("transfers").column("source").execute();
};
