// A node's database: the tables of its parties.
import type { Kysely } from "kysely";
import type { Migration } from "../database/database.ts";
import { communityMigration, type CommunitySchema } from "./community/schema.ts";
import {
  expiryMigration,
  identityProviderMigration,
  type IdentityProviderSchema,
} from "./identity-provider/schema.ts";

/** "node" is the public key of the node whose database it is. */
type Setting = "node" | "agent-salt";

interface SettingsSchema {
  node_settings: { name: Setting; value: string };
}

export type Db = Kysely<CommunitySchema & IdentityProviderSchema & SettingsSchema>;

const settingsMigration: Migration = (schema) =>
  schema
    .createTable("node_settings")
    .addColumn("name", "text", (column) => column.primaryKey())
    .addColumn("value", "text", (column) => column.notNull())
    .execute();

export const migrations: readonly Migration[] = [
  communityMigration,
  identityProviderMigration,
  expiryMigration,
  settingsMigration,
];

export async function readSetting(db: Db, name: Setting): Promise<string | undefined> {
  const setting = db.selectFrom("node_settings").select("value").where("name", "=", name);
  return (await setting.executeTakeFirst())?.value;
}
