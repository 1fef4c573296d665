// What the manufacturer stores. Bytes are in upper-case hex, and times in milliseconds since 1970.
import type { Migration } from "../../database/database.ts";

export interface CardRow {
  card_id: string;
  /** Empty for a card that is known only from a revocation list. */
  certificate: string;
  issued_at: number;
  /** Null until the card was seen to have left the blank state. */
  sealed_at: number | null;
  revoked_at: number | null;
  /** The one succession statement that revokes this card. */
  statement: string | null;
}

export interface ManufacturerSchema {
  cards: CardRow;
  /** One row: the root's latest certificate, and the last CRL numbers drawn and written. */
  authority: { certificate: string; crl_number: number; crl_published: number };
}

export const migrations: readonly Migration[] = [
  async (schema) => {
    await schema
      .createTable("cards")
      .addColumn("card_id", "text", (column) => column.primaryKey())
      .addColumn("certificate", "text", (column) => column.notNull())
      .addColumn("issued_at", "bigint", (column) => column.notNull())
      .addColumn("sealed_at", "bigint")
      .addColumn("revoked_at", "bigint")
      .addColumn("statement", "text")
      .execute();
    await schema
      .createTable("authority")
      .addColumn("certificate", "text", (column) => column.primaryKey())
      .addColumn("crl_number", "integer", (column) => column.notNull())
      .addColumn("crl_published", "integer", (column) => column.notNull())
      .execute();
  },
];
