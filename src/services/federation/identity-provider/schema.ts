// The identity provider's tables. Bytes are upper-case hex, and times are milliseconds since 1970.
import { sql } from "kysely";
import { parseCertificate } from "../../../crypto/certificates.ts";
import { fromHex } from "../../../platform/bytes.ts";
import type { Migration } from "../../database/database.ts";

export interface CitizenRow {
  home_id: string;
  given_name: string;
  surname: string;
  phone: string;
  /** A JSON list of the community's attribute identifiers. */
  attributes: string;
  /** Of the certificate of the citizen's present token. */
  serial: string | null;
}

export interface CertificateRow {
  serial: string;
  der: string;
  revoked_at: number | null;
  expires_at: number;
  /** Of the last message to this token. */
  counter: number;
}

export interface TransactionRow {
  request_id: string;
  /** What the phone shows and signs. */
  transaction_id: string;
  /** The relying node's URL. */
  requester: string;
  /** A hash of its signing certificate. Null in a row of version 2. */
  requester_key: string | null;
  home_id: string;
  level: number;
  /** The token that was asked, and the bytes that it is to sign. */
  serial: string | null;
  to_sign: string | null;
  status: number;
  started_at: number;
  saml_request: string;
  saml_response: string | null;
}

export interface IdentityProviderSchema {
  citizens: CitizenRow;
  certificates: CertificateRow;
  transactions: TransactionRow;
}

export const identityProviderMigration: Migration = async (schema) => {
  await schema
    .createTable("certificates")
    .addColumn("serial", "text", (column) => column.primaryKey())
    .addColumn("der", "text", (column) => column.notNull())
    .addColumn("revoked_at", "bigint")
    .addColumn("counter", "integer", (column) => column.notNull())
    .execute();
  await schema
    .createTable("citizens")
    .addColumn("home_id", "text", (column) => column.primaryKey())
    .addColumn("given_name", "text", (column) => column.notNull())
    .addColumn("surname", "text", (column) => column.notNull())
    .addColumn("phone", "text", (column) => column.notNull())
    .addColumn("attributes", "text", (column) => column.notNull())
    .addColumn("serial", "text", (column) => column.references("certificates.serial"))
    .execute();
  await schema
    .createTable("transactions")
    .addColumn("request_id", "text", (column) => column.primaryKey())
    .addColumn("transaction_id", "text", (column) => column.notNull().unique())
    .addColumn("requester", "text", (column) => column.notNull())
    .addColumn("home_id", "text", (column) => column.notNull())
    .addColumn("level", "integer", (column) => column.notNull())
    .addColumn("serial", "text")
    .addColumn("to_sign", "text")
    .addColumn("status", "integer", (column) => column.notNull())
    .addColumn("started_at", "bigint", (column) => column.notNull())
    .addColumn("saml_request", "text", (column) => column.notNull())
    .addColumn("saml_response", "text")
    .execute();
  await schema
    .createIndex("transactions_citizen")
    .on("transactions")
    .columns(["home_id", "started_at"])
    .execute();
  await schema.createIndex("transactions_status").on("transactions").column("status").execute();
};

export const expiryMigration: Migration = async (schema, { blobType }, tx) => {
  await schema.alterTable("transactions").addColumn("requester_key", "text").execute();
  const certificates = schema.alterTable("certificates");
  await certificates
    .addColumn("expires_at", "bigint", (column) => column.notNull().defaultTo(0))
    .execute();
  // Only PostgreSQL has an integer too small for a time.
  if (blobType === "bytea") {
    await certificates.alterColumn("counter", (column) => column.setDataType("bigint")).execute();
  }
  const { rows } = await sql<CertificateRow>`select serial, der from certificates`.execute(tx);
  for (const { serial, der } of rows) {
    const { notAfter } = parseCertificate(fromHex(der));
    await sql`update certificates set expires_at = ${notAfter} where serial = ${serial}`.execute(
      tx,
    );
  }
  for (const [name, table, ...columns] of [
    ["certificates_revoked", "certificates", "revoked_at", "expires_at"],
    ["citizens_serial", "citizens", "serial"],
    ["transactions_started", "transactions", "started_at"],
    ["transactions_requester", "transactions", "requester", "serial", "started_at"],
  ] as const) {
    await schema.createIndex(name).on(table).columns(columns).execute();
  }
};
