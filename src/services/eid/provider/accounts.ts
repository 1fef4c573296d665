// The provider's accounts: a pseudonym, a public key and at most one session each.
import type { Kysely } from "kysely";
import { sha256 } from "../../../crypto/hash.ts";
import { type Random, systemRandom } from "../../../crypto/random.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { type Clock, HOUR, MINUTE, systemClock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import { makeRoom } from "../../database/fair-rows.ts";
import { LOCAL_CLIENT } from "../../http/client-name.ts";
import type { PartyOptions } from "../../party.ts";
import type { AccountKey } from "../proofs.ts";
import type { AccountRow, ProviderSchema } from "./schema.ts";

/** Also how long a permanent account counts against the client that enrolled it. */
const TEMPORARY_LIFE = HOUR;
const SESSION_LIFE = 15 * MINUTE;

const LEASES = { table: "leases", key: "id", capacity: 10_000 } as const;
/** A permanent account is never dropped for a newcomer, so a client may add only so many. */
const ENROLLMENTS = { table: "enrollments", key: "id", capacity: 50_000, share: 1000 } as const;

export class Accounts {
  readonly #db: Kysely<ProviderSchema>;
  readonly #clock: Clock;
  readonly #random: Random;

  constructor(db: Kysely<ProviderSchema>, options: PartyOptions = {}) {
    this.#db = db;
    this.#clock = options.clock ?? systemClock;
    this.#random = options.random ?? systemRandom;
  }

  async add(
    { pseudonym, publicKey }: AccountKey,
    { temporary, client }: { temporary: boolean; client: string },
  ): Promise<void> {
    const now = this.#clock();
    const places = temporary ? LEASES : ENROLLMENTS;
    // An application that names no caller sets its own limits on what is permanent.
    const counted = temporary || client !== LOCAL_CLIENT;
    if (counted && !(await makeRoom(this.#db, places, client, now))) {
      throw new CardletError("too-many-accounts", "this address has its share of new accounts", {
        hint: "Try again in an hour.",
      });
    }
    const place = { id: toHex(this.#random(16)), client, expires: now + TEMPORARY_LIFE };
    await inTransaction(this.#db, async (tx) => {
      if (counted) await tx.insertInto(places.table).values(place).execute();
      const added = await tx
        .insertInto("accounts")
        .values({
          pseudonym: toHex(pseudonym),
          public_key: toHex(publicKey),
          ...(temporary && { expires_at: place.expires, lease: place.id }),
        })
        .onConflict((conflict) => conflict.column("pseudonym").doNothing())
        .returning("pseudonym")
        .execute();
      if (added.length > 0) return;
      throw new CardletError("account-exists", "the provider already has this pseudonym", {
        hint: "Enroll again: the card draws a new one.",
      });
    });
  }

  async byPseudonym(pseudonym: Uint8Array): Promise<AccountKey> {
    const row = await this.#find("pseudonym", toHex(pseudonym));
    if (row === undefined) throw unknownAccount();
    return keyOf(row);
  }

  async bySession(session: Uint8Array): Promise<AccountKey> {
    const row = await this.#find("session_hash", toHex(sha256(session)));
    if (row !== undefined && (row.session_ends_at ?? 0) > this.#clock()) return keyOf(row);
    throw new CardletError("bad-session", "the session is unknown or has ended", {
      hint: "Sign in again.",
    });
  }

  /** Ends the account's earlier session. */
  async startSession(pseudonym: Uint8Array, session: Uint8Array): Promise<void> {
    const { numUpdatedRows } = await this.#db
      .updateTable("accounts")
      .set({
        session_hash: toHex(sha256(session)),
        session_ends_at: this.#clock() + SESSION_LIFE,
      })
      .where("pseudonym", "=", toHex(pseudonym))
      .executeTakeFirstOrThrow();
    if (numUpdatedRows === 0n) throw unknownAccount();
  }

  async prune(): Promise<void> {
    const now = this.#clock();
    await this.#db.deleteFrom("accounts").where("expires_at", "<=", now).execute();
    for (const { table } of [LEASES, ENROLLMENTS]) {
      await this.#db.deleteFrom(table).where("expires", "<=", now).execute();
    }
  }

  async #find(
    column: "pseudonym" | "session_hash",
    value: string,
  ): Promise<AccountRow | undefined> {
    const rows = await this.#db
      .selectFrom("accounts")
      .selectAll()
      .where(column, "=", value)
      .execute();
    return rows.find((row) => (row.expires_at ?? Infinity) > this.#clock());
  }
}

function unknownAccount(): CardletError {
  return new CardletError("unknown-account", "the provider has no such account", {
    hint: "Enroll again. A temporary account lasts an hour.",
  });
}

function keyOf(row: AccountRow): AccountKey {
  return { pseudonym: fromHex(row.pseudonym), publicKey: fromHex(row.public_key) };
}
