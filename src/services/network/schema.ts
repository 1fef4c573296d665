// The registry's tables. Bytes are upper-case hex, and times are milliseconds since 1970.
import type { TokenRole } from "../../apdu/command-sets/keyset.ts";
import type { Migration } from "../database/database.ts";
import { providerMigration, type ProviderSchema } from "./provider/schema.ts";
import { providerUpgrade } from "./provider/upgrade.ts";
import { storageMigration, type StorageSchema } from "./storage/schema.ts";
import { userUpgrade } from "./user/upgrade.ts";

/** "issued" is pre-personalized and in no keyset. "pending" is told to join one, unconfirmed. */
export type TokenStatus = "issued" | "pending" | "active" | "revoked" | "terminated";

export interface TokenRow {
  token_id: string;
  role: TokenRole;
  status: TokenStatus;
  /** The one-way handle of the UserID. */
  keyset: string | null;
  /** Encrypted under a key from the UserID. */
  name: string | null;
  joined_at: number | null;
  /** How often it was told to join a keyset. It tells an overtaken session from the latest. */
  joins: number;
  /** The source of the clone that made it pending. A record from before version 6 may lack it. */
  started_by: string | null;
  /** Wrong access codes that it has given since its last right one. */
  failures: number;
  locked_until: number;
}

export interface TransferRow {
  id_hash: string;
  /** With the identifier and the master key it gives the transfer key. Erased on use. */
  salt: string | null;
  source: string;
  expires_at: number;
}

export interface AccessCodeRow {
  keyset: string;
  salt: string;
  /** SRP's, encrypted under a key from the UserID. */
  verifier: string;
  /** 1 once the code is known to have no white space or line end around it. */
  trimmed: 0 | 1;
}

export interface NetworkSchema extends ProviderSchema, StorageSchema {
  access_codes: AccessCodeRow;
  settings: { name: string; value: string };
  tokens: TokenRow;
  transfers: TransferRow;
}

export const migrations: readonly Migration[] = [
  async (schema) => {
    await schema
      .createTable("settings")
      .addColumn("name", "text", (column) => column.primaryKey())
      .addColumn("value", "text", (column) => column.notNull())
      .execute();
    await schema
      .createTable("tokens")
      .addColumn("token_id", "text", (column) => column.primaryKey())
      .addColumn("role", "text", (column) => column.notNull())
      .addColumn("status", "text", (column) => column.notNull())
      .addColumn("keyset", "text")
      .addColumn("name", "text")
      .addColumn("joined_at", "bigint")
      .execute();
    await schema.createIndex("tokens_keyset").on("tokens").column("keyset").execute();
    await schema
      .createTable("transfers")
      .addColumn("id_hash", "text", (column) => column.primaryKey())
      .addColumn("salt", "text")
      .addColumn("source", "text", (column) => column.notNull().references("tokens.token_id"))
      .addColumn("expires_at", "bigint", (column) => column.notNull())
      .execute();
    await schema.createIndex("transfers_expiry").on("transfers").column("expires_at").execute();
  },
  async (schema) => {
    await schema
      .createTable("access_codes")
      .addColumn("keyset", "text", (column) => column.primaryKey())
      .addColumn("salt", "text", (column) => column.notNull())
      .addColumn("verifier", "text", (column) => column.notNull())
      .addColumn("failures", "integer", (column) => column.notNull())
      .addColumn("locked_until", "bigint", (column) => column.notNull())
      .execute();
    await schema
      .createTable("tickets")
      .addColumn("nonce_hash", "text", (column) => column.primaryKey())
      .addColumn("sp_id", "text", (column) => column.notNull())
      .addColumn("flags", "text", (column) => column.notNull())
      .addColumn("expires_at", "bigint", (column) => column.notNull())
      .addColumn("holder", "text")
      .execute();
    await schema.createIndex("tickets_provider").on("tickets").column("sp_id").execute();
    await schema.createIndex("tickets_expiry").on("tickets").column("expires_at").execute();
  },
  providerMigration,
  storageMigration,
  providerUpgrade,
  userUpgrade,
];
