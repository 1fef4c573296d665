// Backup to a standby card, and succession. A copy signs nothing until the manufacturer, which
// names one successor for a revoked card, says so.
import { EidLength, labelled, Purpose } from "../../../apdu/command-sets/eid.ts";
import { Sw } from "../../../apdu/status.ts";
import { BLOCK } from "../../../crypto/aes.ts";
import { concat, equal } from "../../../platform/bytes.ts";
import type { AppletContext } from "../../parts/applet.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import { type Accounts, decodeAccount, encodeAccount } from "./accounts.ts";
import { BackupCipher } from "./backup-cipher.ts";
import type { Identity } from "./identity.ts";
import type { LifeCycle } from "./life-cycle.ts";

const NONCE = 16;

export class Backup {
  readonly #card: AppletContext;
  readonly #lifeCycle: LifeCycle;
  readonly #identity: Identity;
  readonly #accounts: Accounts;
  #outgoing: BackupCipher | undefined;
  #incoming: { cipher: BackupCipher; next: number; count: number } | undefined;

  constructor(card: AppletContext, lifeCycle: LifeCycle, identity: Identity, accounts: Accounts) {
    this.#card = card;
    this.#lifeCycle = lifeCycle;
    this.#identity = identity;
    this.#accounts = accounts;
  }

  /** The card that this one is a copy of. */
  get source(): Uint8Array {
    return this.#card.memory.read("source");
  }

  endSession(): void {
    this.#outgoing = this.#incoming = undefined;
  }

  beginBackup(record: Uint8Array): Uint8Array {
    const target = this.#identity.meet(record);
    const nonce = this.#card.random(NONCE);
    const { length: count } = this.#accounts.permanent;
    this.#outgoing = new BackupCipher(target.secret, this.#identity.cardId, target.cardId, nonce);
    return concat(nonce, count, this.#outgoing.headerMac(count));
  }

  exportAccount(index: number): Uint8Array {
    ensure(this.#outgoing !== undefined, Sw.DataNotFound);
    const account = this.#accounts.permanent[index];
    ensure(account !== undefined, Sw.WrongP1P2);
    return this.#outgoing.seal(index, encodeAccount(account));
  }

  beginRestore(data: Uint8Array): void {
    const fields = new Fields(data);
    const [nonce, count, mac] = [fields.bytes(NONCE), fields.uint(), fields.bytes(BLOCK)];
    const source = this.#identity.meet(fields.rest());
    const cipher = new BackupCipher(source.secret, source.cardId, this.#identity.cardId, nonce);
    ensure(equal(mac, cipher.headerMac(count)), Sw.WrongData);
    ensure(count <= this.#accounts.capacity, Sw.OutOfMemory);
    // The state goes first, so that a card torn while erasing can never succeed.
    this.#lifeCycle.enter("restoring", () => this.#card.memory.write("source", source.cardId));
    this.#accounts.eraseAll();
    this.#incoming = { cipher, next: 0, count };
    if (count === 0) this.#lifeCycle.enter("standby");
  }

  importAccount(entry: Uint8Array): void {
    const session = this.#incoming;
    ensure(session !== undefined, Sw.DataNotFound);
    const account = session.cipher.open(session.next, entry);
    ensure(account !== undefined, Sw.WrongData);
    this.#accounts.put(session.next, decodeAccount(account));
    if (++session.next === session.count) this.#lifeCycle.enter("standby");
  }

  succeed(statement: Uint8Array): void {
    const fields = new Fields(statement);
    const [revoked, successor] = [fields.bytes(EidLength.CardId), fields.bytes(EidLength.CardId)];
    const { cardId } = this.#identity;
    const onStandby = this.#lifeCycle.state === "standby";
    const concerned = onStandby
      ? equal(revoked, this.source) && equal(successor, cardId)
      : equal(revoked, cardId);
    ensure(concerned, Sw.WrongData);
    this.#identity.ensureSigned(labelled(Purpose.Succession, revoked, successor), fields.rest());
    this.#lifeCycle.enter(onStandby ? "operational" : "retired");
    if (!onStandby) this.#accounts.eraseAll();
  }
}
