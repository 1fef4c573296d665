// The eID applet. docs/eid-applet.md is the reference.
import { parseClass } from "../../../apdu/class-byte.ts";
import {
  type AccountKind,
  EID_AID,
  EID_STATES,
  EidIns as Ins,
  type EidState,
  EidTag,
} from "../../../apdu/command-sets/eid.ts";
import { TOKEN_PACKAGE_AID } from "../../../apdu/command-sets/keyset.ts";
import type { Command } from "../../../apdu/command.ts";
import { Sw } from "../../../apdu/status.ts";
import { encodeTlv } from "../../../apdu/tlv.ts";
import { concat, NO_BYTES } from "../../../platform/bytes.ts";
import type { Answer, Applet, AppletContext, AppletDefinition } from "../../parts/applet.ts";
import {
  type CommandRule,
  dispatch,
  ensure,
  ensureProprietaryClass,
} from "../../parts/command-table.ts";
import { tokenFci } from "../../parts/fci.ts";
import { Accounts, kindByte } from "./accounts.ts";
import { Backup } from "./backup.ts";
import { Holder } from "./holder.ts";
import { Identity } from "./identity.ts";
import { LifeCycle } from "./life-cycle.ts";
import { Signer } from "./signer.ts";

const DEFAULT_CAPACITY = 128;

const BLANK: EidState[] = ["blank"];
const CERTIFIED: EidState[] = EID_STATES.filter((state) => state !== "blank");
const WITH_PIN: EidState[] = ["ready", "operational", "restoring", "standby"];
const ENROLLING: EidState[] = ["ready", "operational"];
const SIGNING: EidState[] = ["operational"];
const LISTING: EidState[] = ["ready", "operational", "standby"];
/** Never a card that has had accounts of its own, or two holders' accounts could meet on one. */
const TARGET: EidState[] = ["ready", "restoring", "standby"];

/** Its install parameter is the number of permanent accounts, in one byte. */
export const eidApplet: AppletDefinition = {
  aid: EID_AID,
  packageAid: TOKEN_PACKAGE_AID,
  install({ memory }, parameters) {
    const [capacity = DEFAULT_CAPACITY] = parameters;
    ensure(parameters.length <= 1 && capacity > 0, Sw.WrongData);
    memory.write("capacity", Uint8Array.of(capacity));
  },
  create: (card) => new EidApplet(card),
};

class EidApplet implements Applet {
  readonly #aid: Uint8Array;
  readonly #lifeCycle: LifeCycle;
  readonly #identity: Identity;
  readonly #holder: Holder;
  readonly #accounts: Accounts;
  readonly #signer: Signer;
  readonly #backup: Backup;
  readonly #commands: CommandRule<EidState>[];

  constructor(card: AppletContext) {
    this.#aid = card.aid;
    const life = (this.#lifeCycle = new LifeCycle(card.memory));
    const identity = (this.#identity = new Identity(card));
    const holder = (this.#holder = new Holder(card));
    const accounts = (this.#accounts = new Accounts(card));
    const signer = (this.#signer = new Signer(life, identity, accounts, card.random));
    const backup = (this.#backup = new Backup(card, life, identity, accounts));
    const { pin } = holder;
    const parameters = true;
    // prettier-ignore
    this.#commands = [
      { ins: Ins.GetInfo,                                                      length: 0,          run: () => this.#info() },
      { ins: Ins.GenerateKeys,          in: BLANK,                             length: 65,         run: ({ data }) => identity.generateKeys(data) },
      { ins: Ins.WriteCertificate,      in: BLANK,                 parameters, length: [1, 255],   run: (c) => identity.writeCertificate(p1p2(c), c.data) },
      { ins: Ins.Certify,               in: BLANK,                             length: [24, 88],   run: ({ data }) => life.enter("certified", () => identity.certify(data)) },
      { ins: Ins.ReadCertificate,       in: CERTIFIED,             parameters, length: 0,          run: (c) => identity.readCertificate(p1p2(c)) },
      { ins: Ins.GetRecord,             in: CERTIFIED,                         length: 0,          run: () => identity.record },
      { ins: Ins.VerifyPin,             in: WITH_PIN,                          length: [4, 16],    run: ({ data }) => pin.verify(data) },
      { ins: Ins.SetPin,                in: ["certified"],                     length: [13, 33],   run: ({ data }) => life.enter("ready", () => holder.setPin(data)) },
      { ins: Ins.ChangePin,             in: WITH_PIN,                          length: [9, 33],    run: ({ data }) => holder.changePin(data) },
      { ins: Ins.UnblockPin,            in: WITH_PIN,                          length: [13, 33],   run: ({ data }) => holder.unblockPin(data) },
      { ins: Ins.ServiceEnroll,         in: ENROLLING,        pin, parameters, length: [33, 96],   run: (c) => this.#enroll(providerKind(c), c.data) },
      { ins: Ins.AttributeIssuerEnroll, in: ENROLLING,        pin,             length: [33, 96],   run: ({ data }) => this.#enroll("issuer", data) },
      { ins: Ins.Authenticate,          in: SIGNING,          pin,             length: [33, 96],   run: ({ data }) => signer.authenticate(data) },
      { ins: Ins.GetAccessToken,        in: SIGNING,          pin,             length: [67, 193],  run: ({ data }) => signer.getAccessToken(data) },
      { ins: Ins.SignData,              in: SIGNING,          pin,             length: [33, 96],   run: ({ data }) => signer.signData(data) },
      { ins: Ins.ListAccount,           in: LISTING,          pin, parameters, length: 0,          run: (c) => this.#listAccount(p1p2(c)) },
      { ins: Ins.DeleteAccount,         in: SIGNING,          pin,             length: [1, 64],    run: ({ data }) => this.#deleteAccount(data) },
      { ins: Ins.BeginBackup,           in: SIGNING,          pin,             length: [89, 153],  run: ({ data }) => backup.beginBackup(data) },
      { ins: Ins.ExportAccount,         in: SIGNING,          pin, parameters, length: 0,          run: (c) => backup.exportAccount(p1p2(c)) },
      { ins: Ins.BeginRestore,          in: TARGET,           pin,             length: [122, 186], run: ({ data }) => backup.beginRestore(data) },
      { ins: Ins.ImportAccount,         in: ["restoring"],    pin,             length: 208,        run: ({ data }) => backup.importAccount(data) },
      { ins: Ins.Succeed, in: ["operational", "standby"],     pin,             length: [40, 104],  run: ({ data }) => backup.succeed(data) },
    ];
    // Finishes a retirement that lost power while erasing.
    if (life.state === "retired") accounts.eraseAll();
  }

  select(): Uint8Array {
    return tokenFci(this.#aid);
  }

  deselect(): void {
    this.#accounts.eraseTemporary();
    this.#backup.endSession();
  }

  process(command: Command): Answer {
    ensureProprietaryClass(command);
    ensure(!parseClass(command.cla).secureMessaging, Sw.SecureMessagingNotSupported);
    return dispatch(this.#commands, command, this.#lifeCycle.state, false);
  }

  #info(): Uint8Array {
    const { state } = this.#lifeCycle;
    const isCopy = state === "restoring" || state === "standby";
    return concat(
      encodeTlv(EidTag.State, EID_STATES.indexOf(state)),
      encodeTlv(EidTag.Accounts, this.#accounts.permanent.length),
      encodeTlv(EidTag.Capacity, this.#accounts.capacity),
      state === "blank" ? NO_BYTES : encodeTlv(EidTag.CardId, this.#identity.cardId),
      WITH_PIN.includes(state) ? this.#holder.tries() : NO_BYTES,
      isCopy ? encodeTlv(EidTag.Source, this.#backup.source) : NO_BYTES,
    );
  }

  #enroll(kind: AccountKind, data: Uint8Array): Uint8Array {
    const answer = this.#signer.enroll(kind, data);
    this.#backup.endSession();
    return answer;
  }

  #listAccount(index: number): Uint8Array {
    const account = this.#accounts.all[index];
    ensure(account !== undefined, Sw.DataNotFound);
    return concat(kindByte(account.kind), account.pseudonym, account.key.publicKey, account.name);
  }

  #deleteAccount(name: Uint8Array): void {
    this.#accounts.delete(name);
    this.#backup.endSession();
  }
}

function p1p2({ p1, p2 }: Command): number {
  return (p1 << 8) | p2;
}

function providerKind({ p1, p2 }: Command): AccountKind {
  ensure(p1 <= 1 && p2 === 0, Sw.WrongP1P2);
  return p1 === 0 ? "provider" : "temporary";
}
