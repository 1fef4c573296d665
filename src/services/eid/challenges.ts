// Random values that a server hands out, each good for one use and a short time.
import type { Kysely } from "kysely";
import { type Random, systemRandom } from "../../crypto/random.ts";
import { toHex } from "../../platform/bytes.ts";
import { type Clock, MINUTE, systemClock } from "../../platform/clock.ts";
import { CardletError } from "../../platform/errors.ts";
import { makeRoom } from "../database/fair-rows.ts";
import { clientName, type ClientRow } from "./client-rows.ts";
import type { Caller } from "./messages.ts";

const LIFETIME = 5 * MINUTE;
const CAPACITY = 10_000;

export interface ChallengeSchema {
  challenges: ClientRow;
}

export interface ChallengeOptions {
  readonly clock?: Clock | undefined;
  readonly random?: Random | undefined;
  /** How many may be open at once. */
  readonly capacity?: number | undefined;
}

/** In the party's database, so that all its processes share them. */
export class Challenges<Schema extends ChallengeSchema> {
  readonly #db: Kysely<ChallengeSchema>;
  readonly #options: ChallengeOptions;
  readonly #clock: Clock;

  constructor(db: Kysely<Schema>, options: ChallengeOptions = {}) {
    this.#db = db as unknown as Kysely<ChallengeSchema>;
    this.#options = options;
    this.#clock = options.clock ?? systemClock;
  }

  /** 32 bytes, in hex. When all places are taken, the client that has most gives one up. */
  async issue(caller?: Caller): Promise<string> {
    const { random = systemRandom, capacity = CAPACITY } = this.#options;
    const [client, now] = [clientName(caller), this.#clock()];
    if (!(await makeRoom(this.#db, { table: "challenges", key: "id", capacity }, client, now))) {
      throw new CardletError("too-many-challenges", "this address has its share of challenges", {
        hint: "Try again in a few minutes.",
      });
    }
    const row = { id: toHex(random(32)), client, expires: now + LIFETIME };
    await this.#db.insertInto("challenges").values(row).execute();
    return row.id;
  }

  /** Spends it, or throws. Of two racers, only one deletes the row. */
  async consume(challenge: string): Promise<void> {
    const [spent] = await this.#db
      .deleteFrom("challenges")
      .where("id", "=", challenge.toUpperCase())
      .returning("expires")
      .execute();
    if (spent !== undefined && this.#clock() < spent.expires) return;
    throw new CardletError("bad-challenge", "the challenge is unknown, used or expired", {
      hint: "Start again, with a new challenge.",
    });
  }

  async prune(): Promise<void> {
    await this.#db.deleteFrom("challenges").where("expires", "<=", this.#clock()).execute();
  }
}
