// The ledger in the node's database, which its server and its commands share.
import { z } from "zod";
import type { Random } from "../../../crypto/random.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import type { Identity } from "../identity.ts";
import type { Db } from "../schema.ts";
import { type Chain, type Decision, extend, startChain } from "./chain.ts";
import { MAX_DECISIONS } from "./client.ts";
import { Ledger } from "./ledger.ts";
import { sign, statement } from "./statements.ts";

export class Records {
  readonly #db: Db;
  readonly #identity: Identity;
  readonly #random: Random;
  /** As far as this process has verified the stored chain. */
  #verified: Chain;

  constructor(db: Db, identity: Identity, random: Random) {
    this.#db = db;
    this.#identity = identity;
    this.#random = random;
    this.#verified = startChain(identity.charter);
  }

  async chain(db = this.#db): Promise<Chain> {
    let chain = this.#verified;
    for (let page; (page = await this.decisionsAfter(chain.decided.length, db)).length > 0;) {
      for (const decision of page) chain = extend(chain, decision) ?? damaged();
    }
    return (this.#verified = chain);
  }

  async decisionsAfter(height: number, db = this.#db): Promise<Decision[]> {
    const rows = await db
      .selectFrom("community_decisions")
      .select("decision")
      .where("height", ">", height)
      .orderBy("height")
      .limit(MAX_DECISIONS)
      .execute();
    return rows.map(({ decision }) => read(z.array(statement), decision));
  }

  /** Runs `work`, and lets the ledger advance. What the node signs is stored before it is told. */
  update<Result>(work: (ledger: Ledger) => Result): Promise<{ result: Result; ledger: Ledger }> {
    return inTransaction(this.#db, async (tx) => {
      const chain = await this.chain(tx);
      const rows = await tx.selectFrom("community_statements").selectAll().execute();
      const stored = new Map(rows.map((row) => [row.id, read(statement, row.statement)]));
      const { id: self, signer } = this.#identity;
      const ledger = new Ledger(chain, new Map(stored), self, (body) =>
        sign(self, body, signer.key, this.#random),
      );
      const result = work(ledger);
      ledger.advance();

      for (const [index, decision] of ledger.added.entries()) {
        const row = {
          height: chain.decided.length + index + 1,
          decision: JSON.stringify(decision),
        };
        await tx.insertInto("community_decisions").values(row).execute();
      }
      for (const id of stored.keys()) {
        if (!ledger.pending.has(id))
          await tx.deleteFrom("community_statements").where("id", "=", id).execute();
      }
      for (const [id, one] of ledger.pending) {
        if (!stored.has(id))
          await tx
            .insertInto("community_statements")
            .values({ id, statement: JSON.stringify(one) })
            .execute();
      }
      return { result, ledger };
    });
  }
}

function read<T>(schema: z.ZodType<T>, text: string): T {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return damaged();
  }
}

function damaged(): never {
  throw new CardletError("database", "the stored decisions do not follow from the charter", {
    hint: "Restore the node's database from a backup.",
  });
}
