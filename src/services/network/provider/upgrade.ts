// The second version of the provider side's tables in the registry.
import type { Migration } from "../../database/database.ts";

export const providerUpgrade: Migration = async (schema) => {
  await schema.alterTable("providers").addColumn("quota", "bigint").execute();
  await schema.alterTable("containers").addColumn("charge", "integer").execute();
  await schema
    .createTable("storage_usage")
    .addColumn("account", "text", (column) => column.primaryKey())
    .addColumn("bytes", "bigint", (column) => column.notNull())
    .execute();

  await schema.alterTable("provider_locks").addColumn("sp_id", "text").execute();
  await schema.alterTable("provider_locks").addColumn("owner", "text").execute();
  await schema
    .createIndex("provider_locks_provider")
    .on("provider_locks")
    .column("sp_id")
    .execute();

  await schema
    .createTable("token_tickets")
    .addColumn("nonce_hash", "text", (column) =>
      column.primaryKey().references("tickets.nonce_hash").onDelete("cascade"),
    )
    .addColumn("requester", "text", (column) => column.notNull())
    .execute();
  await schema
    .createIndex("token_tickets_requester")
    .on("token_tickets")
    .column("requester")
    .execute();

  await schema
    .createTable("storage_holds")
    .addColumn("id", "text", (column) => column.primaryKey())
    .addColumn("expires_at", "bigint", (column) => column.notNull())
    .execute();
  await schema
    .createTable("retained_versions")
    .addColumn("version", "text", (column) => column.primaryKey())
    .execute();
};
