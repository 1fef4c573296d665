// Which card is whose: a person has one card, and a card one person.
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import { codeHash } from "./activation-codes.ts";
import type { Person } from "./attributes.ts";
import type { Database } from "./database.ts";
import type { Binding } from "./schema.ts";

/** Spends the code and ends its person's earlier binding. `tx` takes both back on a refusal. */
export async function bind(
  tx: Database,
  account: Omit<Binding, "person">,
  { code, now }: { code: string; now: number },
): Promise<void> {
  const found = await tx
    .deleteFrom("codes")
    .where("hash", "=", codeHash(code))
    .where("expires_at", ">", now)
    .returning("person")
    .executeTakeFirst();
  if (found === undefined) {
    throw new CardletError("bad-activation-code", "the activation code is wrong, used or expired", {
      hint: "Check it, or ask the issuer for a new one.",
    });
  }
  await ensureFree(tx, account.card_id, found.person);
  await tx.deleteFrom("bindings").where("person", "=", found.person).execute();
  const added = await tx
    .insertInto("bindings")
    .values({ ...account, person: found.person })
    .onConflict((conflict) => conflict.column("pseudonym").doNothing())
    .returning("person")
    .execute();
  if (added.length > 0) return;
  throw new CardletError("account-exists", "the issuer already has this pseudonym", {
    hint: "Activate again: the card draws a new one.",
  });
}

export async function boundAccount(db: Database, pseudonym: string): Promise<Binding & Person> {
  const account = await db
    .selectFrom("bindings")
    .innerJoin("people", "id", "person")
    .selectAll()
    .where("pseudonym", "=", pseudonym)
    .executeTakeFirst();
  if (account === undefined) throw unknownAccount();
  return account;
}

/** Throws unless the binding is still as it was read. */
export async function ensureBound(db: Database, binding: Binding): Promise<void> {
  const { person, card_id } = await boundAccount(db, binding.pseudonym);
  if (person !== binding.person || card_id !== binding.card_id) throw unknownAccount();
}

/** Moves a binding to the card that succeeded its own, unless it has changed meanwhile. */
export function move(db: Database, binding: Binding, cardId: string): Promise<void> {
  return inTransaction(db, async (tx) => {
    await ensureFree(tx, cardId, binding.person);
    const { numUpdatedRows } = await tx
      .updateTable("bindings")
      .set({ card_id: cardId })
      .where("pseudonym", "=", binding.pseudonym)
      .where("card_id", "in", [binding.card_id, cardId])
      .executeTakeFirstOrThrow();
    if (numUpdatedRows === 0n) throw unknownAccount();
  });
}

/** `typed` may also be as OpenSSL prints a serial number: with colons, in lower case. */
export async function holderOf(db: Database, typed: string): Promise<string | undefined> {
  const cardId = typed.replace(/[\s:]/g, "").toUpperCase();
  const bindings = db.selectFrom("bindings").select("person").where("card_id", "=", cardId);
  return (await bindings.executeTakeFirst())?.person;
}

/** Gives the card that was bound. An unused code goes too, or it would bind a card again. */
export async function unbind(tx: Database, person: string): Promise<string | null> {
  await tx.deleteFrom("codes").where("person", "=", person).execute();
  const [ended] = await tx
    .deleteFrom("bindings")
    .where("person", "=", person)
    .returning("card_id")
    .execute();
  return ended?.card_id ?? null;
}

/** A card that served two people would give one's attributes to the other's accounts. */
async function ensureFree(tx: Database, cardId: string, person: string): Promise<void> {
  const other = await tx
    .selectFrom("bindings")
    .select("person")
    .where("card_id", "=", cardId)
    .where("person", "!=", person)
    .executeTakeFirst();
  if (other === undefined) return;
  throw new CardletError("card-taken", "this card is bound to another person", {
    hint: "Use a card of your own.",
  });
}

function unknownAccount(): CardletError {
  return new CardletError("unknown-account", "the issuer has bound no person to this account", {
    hint: "Ask the issuer for an activation code, and enroll again.",
  });
}
