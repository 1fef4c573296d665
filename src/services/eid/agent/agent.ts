// The user agent: it carries a card's proofs to providers and issuers, on the user's terms.
import type { AccountKind } from "../../../apdu/command-sets/eid.ts";
import { badResponse } from "../../../apdu/response.ts";
import type { EidAccount, EidClient } from "../../../host/clients/eid.ts";
import { toHex } from "../../../platform/bytes.ts";
import { type Clock, systemClock } from "../../../platform/clock.ts";
import { badOption, CardletError, errorCode } from "../../../platform/errors.ts";
import type {
  ActionPolicy,
  IssuerLink,
  Peer,
  Proof,
  ProviderDescription,
  ProviderLink,
} from "../messages.ts";
import { type Attributes, policyFor } from "../policy.ts";
import { attributesHash, presentationHash } from "../proofs.ts";
import { checkChoice, checkToken, pinnedKeys } from "./consent.ts";
import { accountName, temporaryName } from "./names.ts";
import { describePeer, ensureAbout, prove } from "./peers.ts";

export interface AccountOptions {
  /** Tells apart several accounts at one provider. */
  readonly label?: string | undefined;
}

export interface Enrollment {
  /** Its name on the card. */
  readonly account: string;
  readonly pseudonym: string;
}

export interface AccessRequest extends AccountOptions {
  readonly action: string;
  readonly query?: string | undefined;
  /** What the user chose. Nothing else is asked of the issuer or shown to the provider. */
  readonly attributes?: readonly string[] | undefined;
  readonly issuer?: Peer<IssuerLink> | undefined;
  /** Uses a new account, for this action alone. */
  readonly temporary?: boolean | undefined;
  /** Signs token and query on the card, instead of signing in. */
  readonly endToEnd?: boolean | undefined;
}

export interface Access extends Enrollment {
  readonly disclosed: Attributes;
  readonly result: unknown;
}

export class UserAgent {
  readonly #card: EidClient;
  readonly #clock: Clock;

  /** The PIN of `card` must be verified. */
  constructor(card: EidClient, { clock = systemClock }: { clock?: Clock | undefined } = {}) {
    this.#card = card;
    this.#clock = clock;
  }

  /** Opens an account. If the card and the provider have it already, `created` is false. */
  async enroll(
    provider: Peer<ProviderLink>,
    { label }: AccountOptions = {},
  ): Promise<Enrollment & { created: boolean }> {
    const name = accountName(provider.origin, label);
    await describePeer(provider);
    const existing = await this.#find(name);
    if (existing?.kind === "issuer") {
      throw new CardletError("account-exists", `${name} names the card's account at an issuer`, {
        hint: "Give the new account a label.",
      });
    }
    if (existing !== undefined) {
      if (await this.#isKnown(provider, name)) return { ...enrollment(existing), created: false };
      // An enrollment was cut off between the card and the provider.
      await this.#card.deleteAccount(name);
    }
    return { ...enrollment(await this.#enrollAt(provider, name, false)), created: true };
  }

  /** Binds the card to the person to whom the issuer gave `activationCode`. */
  async activate(issuer: Peer<IssuerLink>, activationCode: string): Promise<Enrollment> {
    const name = accountName(issuer.origin);
    await describePeer(issuer);
    // An issuer cannot be asked whether it knows an account, so this one may be in use.
    if ((await this.#find(name)) !== undefined) {
      throw new CardletError("account-exists", `the card already has an account named ${name}`, {
        hint: `To start afresh, with a new code, first run: cardlet eid delete CARD ${name}`,
      });
    }
    const certificate = toHex(await this.#card.certificate());
    const account = await this.#create(name, async () => {
      const proof = await prove(issuer, (bound) => this.#card.attributeIssuerEnroll(name, bound));
      ensureAbout(
        proof,
        issuer,
        await issuer.link.enroll({ ...proof, certificate, activationCode }),
      );
    });
    return enrollment(account);
  }

  async signIn(
    provider: Peer<ProviderLink>,
    { label }: AccountOptions = {},
  ): Promise<Enrollment & { session: string }> {
    await describePeer(provider);
    const account = await this.#account(provider.origin, "provider", label);
    return { ...enrollment(account), session: await this.#session(provider, account.name) };
  }

  /** Those of `origins` at which the card is activated. */
  async activatedAt(origins: readonly string[]): Promise<string[]> {
    const accounts = await this.#card.accounts();
    const names = accounts.filter(({ kind }) => kind === "issuer").map(({ name }) => name);
    return [...new Set(origins)].filter((origin) => names.includes(accountName(origin)));
  }

  /** Gets a token for the chosen attributes, checks it, and has the provider do the action. */
  async access(provider: Peer<ProviderLink>, request: AccessRequest): Promise<Access> {
    const policy = policyFor(await describePeer<ProviderDescription>(provider), request.action);
    checkChoice(policy, request.attributes ?? []);
    if (request.temporary !== true) {
      const account = await this.#account(provider.origin, "provider", request.label);
      return this.#act(provider, account, policy, request);
    }
    const name = temporaryName(provider.origin);
    const account = await this.#enrollAt(provider, name, true);
    try {
      return await this.#act(provider, account, policy, request);
    } finally {
      await this.#discard(name);
    }
  }

  async #act(
    provider: Peer<ProviderLink>,
    account: EidAccount,
    policy: ActionPolicy,
    request: AccessRequest,
  ): Promise<Access> {
    const { token, disclosed } = await this.#token(account, policy, request);
    const shown = { action: request.action, query: request.query ?? "", token };
    const credential =
      request.endToEnd === true
        ? await this.#signed(provider, account.name, shown)
        : { session: await this.#session(provider, account.name) };
    const { result } = await provider.link.act({ ...shown, ...credential });
    return { ...enrollment(account), disclosed, result };
  }

  async #token(
    owner: EidAccount,
    policy: ActionPolicy,
    { issuer, attributes: chosen }: AccessRequest,
  ): Promise<{ token?: string; disclosed: Attributes }> {
    const attributes = [...new Set(chosen)].sort();
    if (attributes.length === 0) return { disclosed: {} };
    if (issuer === undefined) throw badOption("attributes need an issuer");
    pinnedKeys(policy, issuer.origin);
    // The certificate identifies the card, so it goes only where the user activated it.
    const { name } = await this.#account(issuer.origin, "issuer");
    const certificate = toHex(await this.#card.certificate());
    const names = { provider: owner.name, issuer: name };
    const proof = await prove(issuer, (bound) =>
      this.#card.getAccessToken(names, bound, attributesHash(attributes)),
    );
    const { token } = await issuer.link.token({ ...proof, certificate, attributes });
    const expected = { policy, issuer: issuer.origin, attributes, owner };
    return { token, disclosed: await checkToken(token, expected, this.#clock()) };
  }

  async #signed(
    { origin, link }: Peer<ProviderLink>,
    name: string,
    shown: { action: string; query: string; token: string | undefined },
  ): Promise<Proof> {
    const { challenge } = await link.challenge();
    const hash = presentationHash(origin, { ...shown, challenge });
    return { challenge, proof: toHex(await this.#card.signData(name, hash)) };
  }

  async #session(provider: Peer<ProviderLink>, name: string): Promise<string> {
    const proof = await prove(provider, (bound) => this.#card.authenticate(name, bound));
    const answer = await provider.link.signIn(proof);
    ensureAbout(proof, provider, answer);
    return answer.session;
  }

  async #isKnown(provider: Peer<ProviderLink>, name: string): Promise<boolean> {
    try {
      await this.#session(provider, name);
      return true;
    } catch (error) {
      if (errorCode(error) === "unknown-account") return false;
      throw error;
    }
  }

  #enrollAt(provider: Peer<ProviderLink>, name: string, temporary: boolean): Promise<EidAccount> {
    return this.#create(name, async () => {
      const proof = await prove(provider, (bound) =>
        this.#card.serviceEnroll(name, bound, temporary),
      );
      ensureAbout(proof, provider, await provider.link.enroll({ ...proof, temporary }));
    });
  }

  /** Keeps the account that `enroll` makes on the card only if its server accepts it. */
  async #create(name: string, enroll: () => Promise<void>): Promise<EidAccount> {
    try {
      await enroll();
    } catch (error) {
      await this.#discard(name);
      throw error;
    }
    const account = await this.#find(name);
    if (account === undefined) throw badResponse("it does not list the account that it made");
    return account;
  }

  /** It may never have been made, or the card may be gone: neither must hide the first error. */
  async #discard(name: string): Promise<void> {
    await this.#card.deleteAccount(name).catch(() => undefined);
  }

  async #account(origin: string, kind: AccountKind, label?: string): Promise<EidAccount> {
    const name = accountName(origin, label);
    const account = await this.#find(name);
    if (account?.kind === kind) return account;
    const command = `${kind === "issuer" ? "activate" : "enroll"} CARD ${origin}`;
    throw new CardletError("no-account", `the card has no ${kind} account named ${name}`, {
      hint: `Run: cardlet eid ${command}${label === undefined ? "" : ` --account ${label}`}`,
    });
  }

  async #find(name: string): Promise<EidAccount | undefined> {
    return (await this.#card.accounts()).find((account) => account.name === name);
  }
}

function enrollment({ name, pseudonym }: EidAccount): Enrollment {
  return { account: name, pseudonym: toHex(pseudonym) };
}
