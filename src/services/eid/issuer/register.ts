// The issuer's register of people, as its operator keeps it.
import { type Random, systemRandom } from "../../../crypto/random.ts";
import { type Clock, DAY, systemClock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import type { PartyOptions } from "../../party.ts";
import { codeHash, newCode } from "./activation-codes.ts";
import { type Person, STORED_ATTRIBUTES } from "./attributes.ts";
import { holderOf, unbind } from "./bindings.ts";
import { dayOf } from "./csv/dates.ts";
import { type ImportOptions, readPeople } from "./csv/people.ts";
import type { Database } from "./database.ts";
import type { Identity } from "./identity.ts";

const CODE_LIFE = 14 * DAY;
const ROWS_PER_STATEMENT = 500;

export interface ImportResult {
  readonly added: number;
  /** People who were there already. They keep their cards. */
  readonly updated: number;
  readonly ignoredColumns: readonly string[];
}

export interface Unbinding {
  readonly personId: string;
  /** The card that the person had, if any. */
  readonly cardId: string | null;
}

export class Register {
  readonly #db: Database;
  readonly #clock: Clock;
  readonly #random: Random;

  constructor(db: Database, options: PartyOptions = {}) {
    this.#db = db;
    this.#clock = options.clock ?? systemClock;
    this.#random = options.random ?? systemRandom;
  }

  async importPeople(csv: string, options?: ImportOptions): Promise<ImportResult> {
    const { people, ignoredColumns } = readPeople(csv, dayOf(this.#clock()), options);
    return inTransaction(this.#db, async (tx) => {
      const before = await headcount(tx);
      for (let at = 0; at < people.length; at += ROWS_PER_STATEMENT) {
        await tx
          .insertInto("people")
          .values(people.slice(at, at + ROWS_PER_STATEMENT))
          .onConflict((conflict) =>
            conflict
              .column("id")
              .doUpdateSet((row) =>
                Object.fromEntries(
                  STORED_ATTRIBUTES.map((name) => [name, row.ref(`excluded.${name}`)]),
                ),
              ),
          )
          .execute();
      }
      const added = (await headcount(tx)) - before;
      return { added, updated: people.length - added, ignoredColumns };
    });
  }

  people(): Promise<(Person & { card_id: string | null })[]> {
    return inTransaction(this.#db, (tx) =>
      tx
        .selectFrom("people")
        .leftJoin("bindings", "person", "id")
        .selectAll("people")
        .select("card_id")
        .orderBy("id")
        .execute(),
    );
  }

  /** Replaces the person's unused code, if there is one. */
  activationCode(personId: string): Promise<string> {
    return inTransaction(this.#db, async (tx) => {
      const person = await knownPerson(tx, personId);
      const code = newCode(this.#random);
      const row = { person, hash: codeHash(code), expires_at: this.#clock() + CODE_LIFE };
      await tx.deleteFrom("codes").where("person", "=", person).execute();
      await tx.insertInto("codes").values(row).execute();
      return code;
    });
  }

  unbind(personOrCardId: string): Promise<Unbinding> {
    return inTransaction(this.#db, async (tx) => {
      const personId =
        (await holderOf(tx, personOrCardId)) ?? (await knownPerson(tx, personOrCardId));
      return { personId, cardId: await unbind(tx, personId) };
    });
  }

  removePerson(id: string): Promise<Unbinding> {
    return inTransaction(this.#db, async (tx) => {
      const personId = await knownPerson(tx, id);
      const cardId = await unbind(tx, personId);
      await tx.deleteFrom("people").where("id", "=", personId).execute();
      return { personId, cardId };
    });
  }

  async prune(): Promise<void> {
    await this.#db.deleteFrom("codes").where("expires_at", "<=", this.#clock()).execute();
  }

  identity(): Promise<Identity | undefined> {
    return inTransaction(this.#db, (tx) =>
      tx.selectFrom("identity").selectAll().executeTakeFirst(),
    );
  }

  setIdentity({ origin, name }: Identity): Promise<void> {
    return inTransaction(this.#db, async (tx) => {
      await tx.deleteFrom("identity").execute();
      await tx.insertInto("identity").values({ origin, name }).execute();
    });
  }
}

async function headcount(tx: Database): Promise<number> {
  const query = tx.selectFrom("people").select(({ fn }) => fn.countAll<number>().as("people"));
  return (await query.executeTakeFirstOrThrow()).people;
}

async function knownPerson(tx: Database, typed: string): Promise<string> {
  const id = typed.trim().normalize();
  if (await tx.selectFrom("people").select("id").where("id", "=", id).executeTakeFirst()) return id;
  throw new CardletError("unknown-person", `the issuer has no person with the id "${id}"`, {
    hint: "Run: cardlet eid issuer list",
  });
}
