// The manufacturer's record of the cards that it has certified.
import type { Kysely } from "kysely";
import { EidLength } from "../../../apdu/command-sets/eid.ts";
import { badOption, CardletError } from "../../../platform/errors.ts";
import type { CardRow, ManufacturerSchema } from "./schema.ts";

export type Database = Kysely<ManufacturerSchema>;

export function findCard(tx: Database, cardId: string): Promise<CardRow | undefined> {
  return tx.selectFrom("cards").selectAll().where("card_id", "=", cardId).executeTakeFirst();
}

export async function knownCard(tx: Database, cardId: string): Promise<CardRow> {
  const row = await findCard(tx, cardId);
  if (row !== undefined) return row;
  throw new CardletError("unknown-card", `this manufacturer has certified no card ${cardId}`, {
    hint: "Check the card ID, and that --home is its manufacturer's.",
  });
}

export async function updateCard(
  tx: Database,
  cardId: string,
  change: Partial<CardRow>,
): Promise<void> {
  await tx.updateTable("cards").set(change).where("card_id", "=", cardId).execute();
}

/** A statement starts with the IDs of the revoked card and of its successor. */
export function successorIn(statement: string): string {
  return statement.slice(2 * EidLength.CardId, 4 * EidLength.CardId);
}

/** Also as OpenSSL prints a serial number: with colons, in lower case. */
export function parseCardId(text: string): string {
  const digits = text.replace(/^\s*0x|[\s:-]/gi, "").toUpperCase();
  if (digits.length === 2 * EidLength.CardId && /^[0-9A-F]+$/.test(digits)) return digits;
  throw badOption(
    `a card ID is ${2 * EidLength.CardId} hex digits`,
    "It was shown at manufacture, and is the serial number of the card's certificate.",
  );
}
