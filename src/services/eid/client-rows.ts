// Tables that anybody can add to, whose rows count against the client that added them.
import type { SchemaModule } from "kysely";
import { clientOf, LOCAL_CLIENT } from "../http/client-name.ts";
import type { Caller } from "./messages.ts";

export interface ClientRow {
  id: string;
  client: string;
  expires: number;
}

export function clientName(caller: Caller | undefined): string {
  return caller?.ip === undefined ? LOCAL_CLIENT : clientOf(caller);
}

/** Migrations call this, so it never changes. */
export async function createClientTable(schema: SchemaModule, table: string): Promise<void> {
  await schema
    .createTable(table)
    .addColumn("id", "text", (column) => column.primaryKey())
    .addColumn("client", "text", (column) => column.notNull())
    .addColumn("expires", "bigint", (column) => column.notNull())
    .execute();
  await schema.createIndex(`${table}_by_client`).on(table).columns(["client", "expires"]).execute();
  await schema.createIndex(`${table}_by_expiry`).on(table).column("expires").execute();
}
