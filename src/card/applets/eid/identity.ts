// What the manufacturer gives a card: its two keys, its certificate, its record, and whom to trust.
import { EidLength, labelled, Purpose } from "../../../apdu/command-sets/eid.ts";
import { Sw } from "../../../apdu/status.ts";
import { isPublicKey, KeyPair, PUBLIC_KEY_LENGTH, verify } from "../../../crypto/p256.ts";
import { concat, equal, NO_BYTES } from "../../../platform/bytes.ts";
import type { AppletContext, PersistentMemory } from "../../parts/applet.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";

export interface Peer {
  readonly cardId: Uint8Array;
  /** The ECDH secret of this card and that one. */
  readonly secret: Uint8Array;
}

export class Identity {
  readonly #card: AppletContext;
  readonly #memory: PersistentMemory;
  /** Only read once the card is certified, after which it never changes. */
  #conformanceKey: KeyPair | undefined;

  constructor(card: AppletContext) {
    this.#card = card;
    this.#memory = card.memory;
  }

  get record(): Uint8Array {
    return this.#memory.read("record");
  }

  get cardId(): Uint8Array {
    return this.record.subarray(0, EidLength.CardId);
  }

  /** New keys come with each new manufacturer, so nobody can slip his key under a certificate. */
  generateKeys(manufacturer: Uint8Array): Uint8Array {
    ensure(manufacturer[0] === 0x04, Sw.WrongData);
    const conformance = KeyPair.generate(this.#card.random);
    const backup = KeyPair.generate(this.#card.random);
    this.#memory.transaction(() => {
      this.#memory.write("manufacturer", manufacturer);
      this.#memory.write("conformance-key", conformance.toBytes());
      this.#memory.write("backup-key", backup.toBytes());
      this.#memory.write("certificate", NO_BYTES);
    });
    return concat(conformance.publicKey, backup.publicKey);
  }

  writeCertificate(offset: number, part: Uint8Array): void {
    ensure(this.#memory.read("manufacturer").length > 0, Sw.DataNotFound);
    const kept = offset === 0 ? NO_BYTES : this.#memory.read("certificate");
    ensure(offset === kept.length, Sw.WrongP1P2);
    ensure(offset + part.length <= EidLength.MaxCertificate, Sw.OutOfMemory);
    this.#memory.write("certificate", concat(kept, part));
  }

  certify(data: Uint8Array): void {
    ensure(this.#memory.read("certificate").length > 0, Sw.DataNotFound);
    const fields = new Fields(data);
    const named = concat(fields.bytes(EidLength.CardId), this.#key("backup-key").publicKey);
    const signature = fields.rest();
    this.ensureSigned(labelled(Purpose.Record, named), signature);
    this.#memory.write("record", concat(named, signature));
  }

  readCertificate(offset: number): Uint8Array {
    const certificate = this.#memory.read("certificate");
    ensure(offset <= certificate.length, Sw.WrongP1P2);
    return certificate.subarray(offset, offset + EidLength.CertificatePart);
  }

  countersign(message: Uint8Array): Uint8Array {
    this.#conformanceKey ??= this.#key("conformance-key");
    return this.#conformanceKey.sign(message, this.#card.random);
  }

  /** Accepts the record of another card of the same manufacturer. */
  meet(record: Uint8Array): Peer {
    const fields = new Fields(record);
    const [cardId, backupKey] = [fields.bytes(EidLength.CardId), fields.bytes(PUBLIC_KEY_LENGTH)];
    ensure(!equal(cardId, this.cardId), Sw.WrongData);
    this.ensureSigned(labelled(Purpose.Record, cardId, backupKey), fields.rest());
    ensure(isPublicKey(backupKey), Sw.WrongData);
    return { cardId, secret: this.#key("backup-key").agree(backupKey) };
  }

  /** Refuses what the manufacturer did not sign. */
  ensureSigned(message: Uint8Array, signature: Uint8Array): void {
    ensure(verify(this.#memory.read("manufacturer"), message, signature), Sw.WrongData);
  }

  #key(name: string): KeyPair {
    return KeyPair.fromBytes(this.#memory.read(name));
  }
}
