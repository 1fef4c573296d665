// The issuer's tables. Bytes are upper-case hex, and times are milliseconds since 1970.
// Nothing about a token is stored.
import type { Migration } from "../../database/database.ts";
import type { ChallengeSchema } from "../challenges.ts";
import { createClientTable } from "../client-rows.ts";
import type { Person } from "./attributes.ts";
import type { Identity } from "./identity.ts";

/** A person's account on a card. */
export interface Binding {
  person: string;
  /** The serial number of the card's certificate. */
  card_id: string;
  pseudonym: string;
  public_key: string;
}

export interface IssuerSchema extends ChallengeSchema {
  people: Person;
  codes: { person: string; hash: string; expires_at: number };
  bindings: Binding;
  /** One row at most: what it last served as. */
  identity: Identity;
  /** The newest list of each manufacturer's key. Its number is decimal, and may have 20 bytes. */
  crls: {
    authority: string;
    number: string | null;
    this_update: number;
    digest: string;
    der: string;
  };
  /** Cards that a list revoked for good, and a later one left out. */
  delisted: { card_id: string; expires: number };
  /** The public halves of the keys that it has signed with. */
  signing_keys: { public_key: string };
}

export const migrations: readonly Migration[] = [
  async (schema) => {
    await schema
      .createTable("people")
      .addColumn("id", "text", (column) => column.primaryKey())
      .addColumn("given_name", "text", (column) => column.notNull())
      .addColumn("family_name", "text", (column) => column.notNull())
      .addColumn("birth_date", "text", (column) => column.notNull())
      .addColumn("town", "text", (column) => column.notNull())
      .addColumn("state", "text", (column) => column.notNull())
      .execute();
    await schema
      .createTable("codes")
      .addColumn("person", "text", (column) => column.primaryKey().references("people.id"))
      .addColumn("hash", "text", (column) => column.notNull().unique())
      .addColumn("expires_at", "bigint", (column) => column.notNull())
      .execute();
    await schema
      .createTable("bindings")
      .addColumn("person", "text", (column) => column.primaryKey().references("people.id"))
      .addColumn("card_id", "text", (column) => column.notNull().unique())
      .addColumn("pseudonym", "text", (column) => column.notNull().unique())
      .addColumn("public_key", "text", (column) => column.notNull())
      .execute();
    await schema
      .createTable("identity")
      .addColumn("origin", "text", (column) => column.primaryKey())
      .addColumn("name", "text", (column) => column.notNull())
      .execute();
  },
  async (schema) => {
    await createClientTable(schema, "challenges");
    await schema
      .createTable("crls")
      .addColumn("authority", "text", (column) => column.primaryKey())
      .addColumn("number", "text")
      .addColumn("this_update", "bigint", (column) => column.notNull())
      .addColumn("digest", "text", (column) => column.notNull())
      .addColumn("der", "text", (column) => column.notNull())
      .execute();
    await schema
      .createTable("delisted")
      .addColumn("card_id", "text", (column) => column.primaryKey())
      .addColumn("expires", "bigint", (column) => column.notNull())
      .execute();
    await schema
      .createTable("signing_keys")
      .addColumn("public_key", "text", (column) => column.primaryKey())
      .execute();
  },
];
