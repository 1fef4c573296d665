// The attribute issuer: it binds people to cards, and attests their attributes to pseudonyms.
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { systemClock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { databaseHealth, inTransaction } from "../../database/database.ts";
import type { HealthCheck } from "../../health.ts";
import { parseOrigin } from "../../http/origin.ts";
import type { DatabaseOptions, PartyOptions } from "../../party.ts";
import { checkRequest } from "../../shapes.ts";
import { Challenges } from "../challenges.ts";
import type { Caller, CertifiedProof, Challenge, IssuerLink } from "../messages.ts";
import {
  boundChallenge,
  claimedPseudonym,
  verifyIssuerEnrollment,
  verifyRequest,
} from "../proofs.ts";
import { activationRequest, tokenRequest } from "../requests.ts";
import { attributesOf } from "./attributes.ts";
import { bind, boundAccount, ensureBound, move } from "./bindings.ts";
import type { ImportOptions } from "./csv/people.ts";
import { type Database, openIssuerDatabase } from "./database.ts";
import { type Identity, parseName } from "./identity.ts";
import { type ImportResult, Register, type Unbinding } from "./register.ts";
import { pruneDelisted } from "./seen-lists.ts";
import { loadSigningKey } from "./signing-key.ts";
import { type CertifiedCard, Trust, type TrustedManufacturer } from "./trust.ts";

export interface IssuerOptions extends Identity, PartyOptions, DatabaseOptions {
  readonly manufacturer: TrustedManufacturer;
}

export interface Issuer extends IssuerLink {
  challenge(caller?: Caller): Promise<Challenge>;
  /** Adds or updates the people of a CSV text: all of them, or none. */
  importPeople(csv: string, options?: ImportOptions): Promise<ImportResult>;
  /** A code that binds one card to this person, once, within 14 days. */
  activationCode(personId: string): Promise<string>;
  /** Ends the binding of a person or of a card, and voids that person's unused code. */
  unbind(personOrCardId: string): Promise<Unbinding>;
  /** Unbinds the person, and erases their attributes. */
  removePerson(personId: string): Promise<Unbinding>;
  /** @internal */
  readonly checks: Readonly<Record<"database" | "crl" | "manufacturer", HealthCheck>>;
  /** @internal */
  prune(): Promise<void>;
  close(): Promise<void>;
}

export async function openIssuer(options: IssuerOptions): Promise<Issuer> {
  const [origin, name] = [parseOrigin(options.origin), parseName(options.name)];
  const db = await openIssuerDatabase(options);
  try {
    return await issuerOn(db, { ...options, origin, name });
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

async function issuerOn(db: Database, options: IssuerOptions): Promise<Issuer> {
  const { origin, name, clock = systemClock } = options;
  const key = await loadSigningKey(db, options);
  const register = new Register(db, options);
  const trust = new Trust(options.manufacturer, db, clock);
  const challenges = new Challenges(db, options);

  /** Spends the challenge first, so that a request has one try whatever comes of it. */
  async function admit(
    request: CertifiedProof,
  ): Promise<{ card: CertifiedCard; challenge: Uint8Array; proof: Uint8Array }> {
    await challenges.consume(request.challenge);
    return {
      card: await trust.card(fromHex(request.certificate)),
      challenge: boundChallenge(origin, request.challenge),
      proof: fromHex(request.proof),
    };
  }

  return {
    describe: () => Promise.resolve({ origin, name, key: key.jwk }),
    challenge: async (caller) => ({ challenge: await challenges.issue(caller) }),

    async enroll(input) {
      const request = checkRequest(activationRequest, input);
      const { card, challenge, proof } = await admit(request);
      const account = verifyIssuerEnrollment(proof, challenge, card.conformanceKey);
      const pseudonym = toHex(account.pseudonym);
      const binding = { card_id: card.id, pseudonym, public_key: toHex(account.publicKey) };
      await inTransaction(db, async (tx) => {
        await bind(tx, binding, { code: request.activationCode, now: clock() });
        await trust.ensureUnlisted(card.id);
      });
      return { pseudonym };
    },

    async token(input) {
      const request = checkRequest(tokenRequest, input);
      const { card, challenge, proof } = await admit(request);
      const account = await boundAccount(db, toHex(claimedPseudonym(proof)));
      const owner = verifyRequest(
        proof,
        { challenge, attributes: request.attributes },
        { account: fromHex(account.public_key), conformance: card.conformanceKey },
      );
      if (card.id !== account.card_id) {
        // A successor has the account's key and a certificate of its own.
        if (!(await trust.isRevoked(account.card_id))) throw otherCard();
        await move(db, account, card.id);
      }
      const now = clock();
      const attributes = attributesOf(account, request.attributes, now);
      const token = await key.sign({ issuer: origin, owner, attributes, now });
      // Last, so that whatever was revoked or unbound meanwhile gets nothing.
      await trust.ensureStanding(card.id);
      await ensureBound(db, { ...account, card_id: card.id });
      return { token };
    },

    importPeople: (csv, importOptions) => register.importPeople(csv, importOptions),
    activationCode: (personId) => register.activationCode(personId),
    unbind: (id) => register.unbind(id),
    removePerson: (personId) => register.removePerson(personId),
    checks: {
      database: () => databaseHealth(db),
      crl: () => trust.crlHealth(),
      manufacturer: () => trust.rootHealth(),
    },
    async prune() {
      await challenges.prune();
      await register.prune();
      await pruneDelisted(db, clock());
    },
    close: () => db.destroy(),
  };
}

function otherCard(): CardletError {
  return new CardletError(
    "other-card",
    "the account is bound to another card, which is not revoked",
    {
      hint: "Use that card. After a succession, wait until the issuer has the new revocation list.",
    },
  );
}
