// The provider's tables. Bytes are upper-case hex, and times are milliseconds since 1970.
import type { Migration } from "../../database/database.ts";
import type { ChallengeSchema } from "../challenges.ts";
import { type ClientRow, createClientTable } from "../client-rows.ts";

export interface AccountRow {
  pseudonym: string;
  public_key: string;
  /** Null for a permanent account. */
  expires_at: number | null;
  /** A copy of the database opens no session. */
  session_hash: string | null;
  session_ends_at: number | null;
  /** Its row in `leases`, with which it is deleted. */
  lease: string | null;
}

export interface ProviderSchema extends ChallengeSchema {
  accounts: AccountRow;
  /** One for each temporary account. */
  leases: ClientRow;
  /** One for each permanent account of the last hour. It does not say which. */
  enrollments: ClientRow;
  spent_tokens: { id: string; expires: number };
}

export const migrations: readonly Migration[] = [
  async (schema) => {
    await schema
      .createTable("accounts")
      .addColumn("pseudonym", "text", (column) => column.primaryKey())
      .addColumn("public_key", "text", (column) => column.notNull())
      .addColumn("expires_at", "bigint")
      .addColumn("session_hash", "text", (column) => column.unique())
      .addColumn("session_ends_at", "bigint")
      .execute();
    await schema.createIndex("accounts_by_expiry").on("accounts").column("expires_at").execute();
  },
  async (schema) => {
    for (const table of ["challenges", "leases", "enrollments"]) {
      await createClientTable(schema, table);
    }
    await schema
      .alterTable("accounts")
      .addColumn("lease", "text", (column) => column.references("leases.id").onDelete("cascade"))
      .execute();
    await schema.createIndex("accounts_by_lease").on("accounts").column("lease").execute();
    await schema
      .createTable("spent_tokens")
      .addColumn("id", "text", (column) => column.primaryKey())
      .addColumn("expires", "bigint", (column) => column.notNull())
      .execute();
    await schema.createIndex("spent_by_expiry").on("spent_tokens").column("expires").execute();
  },
];
