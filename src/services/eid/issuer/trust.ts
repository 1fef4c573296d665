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
import { equal, toHex } from "../../../platform/bytes.ts";
import { type Clock, DAY } from "../../../platform/clock.ts";
import { CardletError, errorCode } from "../../../platform/errors.ts";
import { readBytes } from "../../../platform/files.ts";
import { decodeText } from "../../../platform/text.ts";
import { expiryHealth, type Finding, type Health } from "../../health.ts";
import { describeExpiry, WAY_TO_RENEW } from "../card-expiry.ts";
import type { Database } from "./database.ts";
import { type CrlAge, isOlder, newestSeen, remember } from "./newest-crl.ts";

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
  /** The cards on the CRL that this one was checked against. */
  readonly revoked: ReadonlySet<string>;
}

export class Trust {
  readonly #manufacturer: TrustedManufacturer;
  readonly #db: Database;
  readonly #clock: Clock;
  /** A long list is slow to parse. */
  #verified: { der: Uint8Array; crl: Crl } | undefined;
  #root: Certificate | undefined;

  constructor(manufacturer: TrustedManufacturer, db: Database, clock: Clock) {
    this.#manufacturer = manufacturer;
    this.#db = db;
    this.#clock = clock;
  }

  async card(certificate: Uint8Array): Promise<CertifiedCard> {
    const { serial, publicKey } = this.#certified(certificate);
    const { revoked } = await this.currentCrl();
    if (revoked.has(serial)) throw cardRevoked();
    return { id: serial, conformanceKey: publicKey, revoked };
  }

  /** For the moment at which a request takes effect. It leaves the database alone. */
  async ensureStanding({ id }: CertifiedCard): Promise<void> {
    if ((await this.#read()).crl.revoked.has(id)) throw cardRevoked();
  }

  /** Throws unless the list is the manufacturer's, in date, and as new as any seen before. */
  async currentCrl(): Promise<Crl> {
    const authority = toHex(this.#rootCertificate().publicKey);
    // First, or a list that a later request brings would make this one's look old.
    const seen = await newestSeen(this.#db, authority);
    const { der, crl } = await this.#read();
    if (seen !== undefined && isOlder(crl, seen)) throw olderCrl(crl, seen);
    if (seen === undefined || isOlder(seen, crl)) await remember(this.#db, authority, crl, der);
    return crl;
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

  async #read(): Promise<{ der: Uint8Array; crl: Crl }> {
    const [der, now, last] = [await this.#fetch(), this.#clock(), this.#verified];
    if (last !== undefined && now <= last.crl.nextUpdate && equal(last.der, der)) return last;
    const crl = await verifyCrl(der, { issuer: this.#manufacturer.certificate, now });
    return (this.#verified = { der, crl });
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
