// The list of a node's revoked tokens. Anyone may ask for it, so it is kept until it changes.
import { createCrl } from "../../../crypto/certificates.ts";
import { DAY } from "../../../platform/clock.ts";
import type { Node } from "../node.ts";

export const CRL_LIFE = DAY;

export class RevocationList {
  readonly #node: Node;
  #kept: { of: string; made: number; number: number; der: Promise<Uint8Array> } | undefined;

  constructor(node: Node) {
    this.#node = node;
  }

  /** The database is asked each time, since another process may have revoked a token. */
  async current(): Promise<Uint8Array> {
    const { db, identity, clock } = this.#node;
    const now = clock();
    // RFC 5280 3.3: an entry stays for one list beyond its certificate's end.
    const listed = db
      .selectFrom("certificates")
      .where("revoked_at", "is not", null)
      .where("expires_at", ">=", now - CRL_LIFE);
    const summary = await listed
      .select(({ fn }) => [fn.countAll().as("entries"), fn.max("revoked_at").as("latest")])
      .executeTakeFirst();
    const of = JSON.stringify(summary);
    const kept = this.#kept;
    if (kept?.of === of && Math.abs(now - kept.made) < CRL_LIFE / 2) return kept.der;

    // The time serves as its rising number, also after a restart or a restore.
    const number = Math.max(now, (kept?.number ?? 0) + 1);
    const der = listed
      .select(["serial", "revoked_at"])
      .execute()
      .then((rows) => {
        const revoked = rows.map(({ serial, revoked_at }) => ({ serial, at: revoked_at ?? now }));
        const times = { thisUpdate: now, nextUpdate: now + CRL_LIFE };
        return createCrl(identity.authority, { number, ...times, revoked });
      });
    this.#kept = { of, made: now, number, der };
    der.catch(() => (this.#kept = undefined));
    return der;
  }
}
