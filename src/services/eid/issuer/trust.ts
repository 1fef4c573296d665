// Which cards the issuer believes: those that its manufacturer certified and has not revoked.
import {
  type Certificate,
  type Crl,
  fromPem,
  isDer,
  parseCertificate,
  verifyChain,
  verifyCrl,
} from "../../../crypto/certificates.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { equal, toHex } from "../../../platform/bytes.ts";
import { type Clock, DAY } from "../../../platform/clock.ts";
import { CardletError, errorCode } from "../../../platform/errors.ts";
import { readBytes } from "../../../platform/files.ts";
import { decodeText } from "../../../platform/text.ts";
import { expiryHealth, type Finding, type Health } from "../../health.ts";
import { describeExpiry, WAY_TO_RENEW } from "../card-expiry.ts";
import type { Database } from "./database.ts";
import {
  type CrlAge,
  isDelisted,
  isOlder,
  newestSeen,
  remember,
  type VerifiedList,
} from "./seen-lists.ts";

const MAX_FILE = 2 * 1024 * 1024;
/** Health warns in the last quarter of a list's life, and at most this long before its end. */
const CRL_WARNING = 7 * DAY;

/** Both in DER. */
export interface TrustedManufacturer {
  readonly certificate: Uint8Array;
  /** Called for every request, so that a revocation counts at once. */
  crl(): Uint8Array | Promise<Uint8Array>;
}

export interface CertifiedCard {
  readonly id: string;
  readonly conformanceKey: Uint8Array;
}

export class Trust {
  readonly #manufacturer: TrustedManufacturer;
  readonly #db: Database;
  readonly #clock: Clock;
  /** A long list is slow to parse. */
  #verified: VerifiedList | undefined;
  #root: Certificate | undefined;

  constructor(manufacturer: TrustedManufacturer, db: Database, clock: Clock) {
    this.#manufacturer = manufacturer;
    this.#db = db;
    this.#clock = clock;
  }

  async card(certificate: Uint8Array): Promise<CertifiedCard> {
    const { serial, publicKey } = this.#certified(certificate);
    await this.ensureStanding(serial);
    return { id: serial, conformanceKey: publicKey };
  }

  async isRevoked(cardId: string): Promise<boolean> {
    return (await this.currentCrl()).revoked.has(cardId) || isDelisted(this.#db, cardId);
  }

  async ensureStanding(cardId: string): Promise<void> {
    if (await this.isRevoked(cardId)) throw cardRevoked();
  }

  /** For a second look from within a transaction: it leaves the database alone. */
  async ensureUnlisted(cardId: string): Promise<void> {
    if ((await this.#read()).crl.revoked.has(cardId)) throw cardRevoked();
  }

  /** Throws unless the list is the manufacturer's, in date, and as new as any seen before. */
  async currentCrl(): Promise<Crl> {
    const root = this.#rootCertificate();
    // First, or a list that a later request brings would make this one's look old.
    const seen = await newestSeen(this.#db, root);
    const list = await this.#read();
    if (seen !== undefined && isOlder(list.crl, seen)) throw olderCrl(list.crl, seen);
    if (seen?.digest !== list.digest) await remember(this.#db, root, list, this.#clock());
    return list.crl;
  }

  async crlHealth(): Promise<Finding> {
    try {
      const { thisUpdate, nextUpdate } = await this.currentCrl();
      const warning = Math.min(CRL_WARNING, (nextUpdate - thisUpdate) / 4);
      return expiryHealth(nextUpdate, this.#clock(), warning);
    } catch (error) {
      return { status: "down", fields: { crl: errorCode(error) } };
    }
  }

  rootHealth(): Health {
    return expiryHealth(this.#rootCertificate().notAfter, this.#clock());
  }

  #rootCertificate(): Certificate {
    return (this.#root ??= parseCertificate(this.#manufacturer.certificate));
  }

  #certified(der: Uint8Array): Certificate {
    const [root, now] = [this.#rootCertificate(), this.#clock()];
    try {
      return verifyChain([der], { roots: [root.der], now, usage: "signing" });
    } catch (error) {
      if (errorCode(error) !== "certificate-expired") throw error;
      const [{ notAfter }, name, hint] =
        now > root.notAfter
          ? [root, "the manufacturer", "The issuer's operator must get its renewed certificate."]
          : [parseCertificate(der), "the card", WAY_TO_RENEW];
      if (now <= notAfter) throw error;
      throw new CardletError("certificate-expired", describeExpiry(name, notAfter, now), { hint });
    }
  }

  async #read(): Promise<VerifiedList> {
    const [der, now, last] = [await this.#fetch(), this.#clock(), this.#verified];
    if (last !== undefined && now <= last.crl.nextUpdate && equal(last.der, der)) return last;
    const crl = await verifyCrl(der, { issuer: this.#manufacturer.certificate, now });
    return (this.#verified = { der, crl, digest: toHex(sha256(der)) });
  }

  /** The cause may name a file of the server, so the client is not told it. */
  async #fetch(): Promise<Uint8Array> {
    try {
      return await this.#manufacturer.crl();
    } catch (cause) {
      throw new CardletError("no-crl", "the issuer cannot read its revocation list", {
        hint: "Try again later, or tell its operator.",
        cause,
      });
    }
  }
}

/** Each file is PEM or DER. The CRL is read anew each time. */
export function manufacturerFromFiles(certificate: string, crl: string): TrustedManufacturer {
  return {
    certificate: readDer("CERTIFICATE", certificate),
    crl: () => readDer("X509 CRL", crl),
  };
}

function readDer(label: "CERTIFICATE" | "X509 CRL", path: string): Uint8Array {
  const bytes = readBytes(path, MAX_FILE);
  return isDer(bytes) ? bytes : fromPem(label, decodeText(bytes), path)[0];
}

function cardRevoked(): CardletError {
  return new CardletError("card-revoked", "the card's manufacturer has revoked it", {
    hint: "Use the card that succeeds it, or enroll a new one.",
  });
}

function olderCrl(given: CrlAge, seen: CrlAge): CardletError {
  const named = ({ number, thisUpdate }: CrlAge): string =>
    `${number === undefined ? "that" : `number ${number}`} of ${new Date(thisUpdate).toISOString()}`;
  const message = `the issuer's revocation list, ${named(given)}, is older than one that it has seen, ${named(seen)}`;
  return new CardletError("older-crl", message, {
    hint: "Its operator must put the newest list in place. To print that: cardlet eid issuer crl",
  });
}
