// The CA that certifies eID cards, revokes them, and names a lost card's one successor.
import { labelled, Purpose } from "../../../apdu/command-sets/eid.ts";
import type { Transport } from "../../../apdu/transport.ts";
import {
  type Authority,
  createCrl,
  issueCertificate,
  randomSerial,
  toPem,
} from "../../../crypto/certificates.ts";
import { type Random, systemRandom } from "../../../crypto/random.ts";
import { EidClient } from "../../../host/clients/eid.ts";
import { concat, fromHex, toHex } from "../../../platform/bytes.ts";
import { type Clock, DAY, systemClock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { createRoot, loadRoot, validity, writePublicFile } from "../../authority-file.ts";
import { inTransaction } from "../../database/database.ts";
import { openEmbedded, type PartyOptions } from "../../party.ts";
import {
  type Database,
  findCard,
  knownCard,
  parseCardId,
  successorIn,
  updateCard,
} from "./cards.ts";
import { ensureWhole, type Files, manufacturerFiles } from "./files.ts";
import { catchUp, CRL_LIFE, publishedCrl, revocations } from "./revocations.ts";
import { currentRoot, ownCertificate } from "./root.ts";
import { type ManufacturerSchema, migrations } from "./schema.ts";

/** A card ID is 32 hex digits. */
export interface Manufacturer {
  /** Its root certificate, in DER. */
  readonly certificate: Uint8Array;
  /** Manufactures a blank card. If it is interrupted, call it again. Errors call the card `name`. */
  certify(card: Transport, name?: string): Promise<{ cardId: string; changed: boolean }>;
  revoke(cardId: string): Promise<{ cardId: string; changed: boolean }>;
  /** A fresh revocation list in DER, good for 30 days. */
  crl(): Promise<Uint8Array>;
  /** Revokes the first card, and gives the statement for SUCCEED. A card has one successor, ever. */
  succession(revokedId: string, successorId: string): Promise<Uint8Array>;
  close(): Promise<void>;
}

const CARD_LIFE = 10 * 365 * DAY;

export async function openManufacturer(options: PartyOptions = {}): Promise<Manufacturer> {
  const { home, clock = systemClock, random = systemRandom } = options;
  const files = home === undefined ? undefined : manufacturerFiles(home);
  if (files !== undefined) ensureWhole(files);
  const root = { name: `cardlet eID manufacturer ${toHex(random(4))}`, now: clock(), random };
  const first = await (files === undefined ? createRoot(root) : loadRoot(files.key, root));
  const db = await openEmbedded<ManufacturerSchema>(files?.database, migrations);
  try {
    const authority = await currentRoot(db, first, {
      ...root,
      keyFile: files?.key,
      cardLife: CARD_LIFE,
    });
    const manufacturer = new CardAuthority({ authority, db, files, clock, random });
    await manufacturer.start();
    return manufacturer;
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

interface Parts {
  readonly authority: Authority;
  readonly db: Database;
  readonly files: Files | undefined;
  readonly clock: Clock;
  readonly random: Random;
}

class CardAuthority implements Manufacturer {
  readonly certificate: Uint8Array;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.certificate = parts.authority.certificate;
  }

  async start(): Promise<void> {
    const { files } = this.#parts;
    if (files === undefined) return;
    writePublicFile(files.certificate, toPem("CERTIFICATE", this.certificate));
    const published = await publishedCrl(files);
    if (published !== undefined) await this.#transaction((tx) => catchUp(tx, published));
    await this.crl();
  }

  async certify(card: Transport, name = "the card"): Promise<{ cardId: string; changed: boolean }> {
    const client = await EidClient.select(card, name);
    const cardId = (await client.info()).cardId ?? (await this.#seal(client));
    const der = await client.certificate();
    const issued_at = ownCertificate(this.certificate, der, { cardId, name }).notAfter - CARD_LIFE;
    const changed = await this.#transaction(async (tx) => {
      const row = await findCard(tx, cardId);
      if (row !== undefined && row.revoked_at !== null) throw revoked(name);
      if (row !== undefined && row.sealed_at !== null) return false;
      const sealed = { certificate: toHex(der), sealed_at: this.#parts.clock() };
      // A database from a backup lacks the cards that were made since.
      await tx
        .insertInto("cards")
        .values({ ...sealed, card_id: cardId, issued_at })
        .onConflict((conflict) => conflict.column("card_id").doUpdateSet(sealed))
        .execute();
      return true;
    });
    await this.#publish();
    return { cardId, changed };
  }

  async revoke(id: string): Promise<{ cardId: string; changed: boolean }> {
    const cardId = parseCardId(id);
    const changed = await this.#transaction(async (tx) => {
      const { revoked_at } = await knownCard(tx, cardId);
      if (revoked_at === null) await updateCard(tx, cardId, { revoked_at: this.#parts.clock() });
      return revoked_at === null;
    });
    await this.#publish();
    return { cardId, changed };
  }

  async succession(revokedId: string, successorId: string): Promise<Uint8Array> {
    const [from, to] = [parseCardId(revokedId), parseCardId(successorId)];
    if (from === to) {
      throw new CardletError("bad-successor", "a card cannot succeed itself", {
        hint: "Name the card that holds its backup.",
      });
    }
    const statement = await this.#transaction(async (tx) => {
      const source = await knownCard(tx, from);
      if (source.statement !== null) return repeated(source.statement, from, to);
      const successor = await knownCard(tx, to);
      if (successor.revoked_at !== null) throw revoked(`card ${to}`);
      if (successor.sealed_at === null) {
        throw new CardletError("bad-successor", `the manufacture of card ${to} was not finished`, {
          hint: "Manufacture it again.",
        });
      }
      if (this.#parts.clock() > successor.issued_at + CARD_LIFE) {
        throw new CardletError("bad-successor", `the certificate of card ${to} has expired`, {
          hint: "Back the card up to a newer one, and name that.",
        });
      }
      const ids = fromHex(from + to);
      const statement = toHex(concat(ids, this.#sign(Purpose.Succession, ids)));
      await updateCard(tx, from, {
        statement,
        revoked_at: source.revoked_at ?? this.#parts.clock(),
      });
      return statement;
    });
    // The source is on the published list before its successor can sign.
    await this.#publish();
    return fromHex(statement);
  }

  async crl(): Promise<Uint8Array> {
    const { authority, clock, files } = this.#parts;
    const now = clock();
    const { number, revoked } = await this.#transaction(async (tx) => {
      const number = (await crlNumbers(tx)).crl_number + 1;
      await tx.updateTable("authority").set({ crl_number: number }).execute();
      return { number, revoked: await revocations(tx, { now, cardLife: CARD_LIFE }) };
    });
    const list = { number, thisUpdate: now, nextUpdate: now + CRL_LIFE, revoked };
    const crl = await createCrl(authority, list);
    if (files === undefined) return crl;
    await this.#transaction(async (tx) => {
      // Of two racers, the older list never replaces the newer.
      if ((await crlNumbers(tx)).crl_published > number) return;
      writePublicFile(files.crl, toPem("X509 CRL", crl));
      await tx.updateTable("authority").set({ crl_published: number }).execute();
    });
    return crl;
  }

  close(): Promise<void> {
    return this.#parts.db.destroy();
  }

  /** The certificate is on hold from before it leaves here until its card is seen to be sealed. */
  async #seal(client: EidClient): Promise<string> {
    const { authority, clock, random } = this.#parts;
    const { conformanceKey, backupKey } = await client.generateKeys(authority.key.publicKey);
    const [serial, now] = [randomSerial(random), clock()];
    const certificate = await issueCertificate(authority, {
      name: "cardlet eID card",
      serial,
      publicKey: conformanceKey,
      usage: "signing",
      ...validity(now, CARD_LIFE),
    });
    const row = { card_id: toHex(serial), certificate: toHex(certificate), issued_at: now };
    await this.#transaction((tx) => tx.insertInto("cards").values(row).execute());
    await this.#publish();
    await client.certify(certificate, serial, this.#sign(Purpose.Record, serial, backupKey));
    return row.card_id;
  }

  #sign(purpose: number, ...parts: Uint8Array[]): Uint8Array {
    return this.#parts.authority.key.sign(labelled(purpose, ...parts));
  }

  async #publish(): Promise<void> {
    if (this.#parts.files !== undefined) await this.crl();
  }

  #transaction<T>(work: (tx: Database) => Promise<T>): Promise<T> {
    return inTransaction(this.#parts.db, work);
  }
}

function crlNumbers(tx: Database): Promise<ManufacturerSchema["authority"]> {
  return tx.selectFrom("authority").selectAll().executeTakeFirstOrThrow();
}

function repeated(statement: string, from: string, to: string): string {
  const named = successorIn(statement);
  if (named === to) return statement;
  throw new CardletError("already-succeeded", `card ${named} is the successor of card ${from}`, {
    hint: "A card has only one. Use that card, and back it up anew.",
  });
}

function revoked(card: string): CardletError {
  return new CardletError("card-revoked", `${card} is revoked`, { hint: "Use another card." });
}
