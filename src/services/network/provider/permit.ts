// What entitles a call: a certificate, and maybe a ticket. A call waits for its body and for the
// storage nodes, so both are checked again in the transaction in which it takes effect.
import { inTransaction } from "../../database/database.ts";
import type { Core } from "../core.ts";
import { closeTicket, redeemTicket, type SignIn } from "../tickets.ts";
import { admitProvider, type Caller } from "./providers.ts";

export class Permit<Standing> {
  /** Refuses a call that is not entitled. In a transaction, the answer holds until that ends. */
  readonly check: (core: Core) => Promise<Standing>;
  readonly #core: Core;
  readonly #ticketToClose: string | undefined;

  constructor(core: Core, check: (core: Core) => Promise<Standing>, ticketToClose?: string) {
    this.check = check;
    this.#core = core;
    this.#ticketToClose = ticketToClose;
  }

  /** Carries out `finalize`, in the transaction that has checked. */
  async spend(tx: Core): Promise<void> {
    if (this.#ticketToClose !== undefined) await closeTicket(tx, this.#ticketToClose);
  }

  /** Checks and changes in one transaction. */
  step<T>(change: (tx: Core, standing: Standing) => T | Promise<T>): Promise<T> {
    return inTransaction(this.#core.db, async (db) => {
      const tx = { ...this.#core, db };
      return change(tx, await this.check(tx));
    });
  }

  /** The step that ends a call. If it is refused, the ticket stays open for another try. */
  last<T>(change: (tx: Core, standing: Standing) => T | Promise<T>): Promise<T> {
    return this.step(async (tx, standing) => {
      const result = await change(tx, standing);
      await this.spend(tx);
      return result;
    });
  }

  /** Ends a call that changes nothing itself. */
  async answer<T>(tell: (standing: Standing) => T): Promise<T> {
    if (this.#ticketToClose === undefined) return tell(await this.check(this.#core));
    return this.last((_tx, standing) => tell(standing));
  }
}

export function providerPermit(core: Core, { fingerprint }: Caller): Permit<Caller> {
  return new Permit(core, (now) => admitProvider(now, fingerprint));
}

export function ticketPermit(
  core: Core,
  { fingerprint }: Caller,
  { ticket, flags, finalize }: { ticket: string; flags: string; finalize: boolean },
): Permit<SignIn> {
  const check = async (now: Core): Promise<SignIn> =>
    redeemTicket(now, await admitProvider(now, fingerprint), ticket, flags);
  return new Permit(core, check, finalize ? ticket : undefined);
}
