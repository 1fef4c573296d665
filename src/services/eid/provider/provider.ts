// A service provider: accounts under pseudonyms, and actions that need attributes.
import { join } from "node:path";
import { Purpose } from "../../../apdu/command-sets/eid.ts";
import { systemRandom } from "../../../crypto/random.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { systemClock } from "../../../platform/clock.ts";
import { databaseHealth } from "../../database/database.ts";
import type { HealthCheck } from "../../health.ts";
import { type DatabaseOptions, openPartyDatabase, type PartyOptions } from "../../party.ts";
import { check, checkRequest } from "../../shapes.ts";
import { Challenges } from "../challenges.ts";
import { clientName } from "../client-rows.ts";
import type { Caller, Challenge, ProviderDescription, ProviderLink } from "../messages.ts";
import { type Attributes, meetRequirements, policyFor, providerDescription } from "../policy.ts";
import {
  type AccountKey,
  boundChallenge,
  claimedPseudonym,
  presentationHash,
  verifyServiceEnrollment,
  verifySigned,
} from "../proofs.ts";
import {
  actRequest,
  enrollRequest,
  proofRequest,
  SESSION_LENGTH,
  sessionRequest,
} from "../requests.ts";
import { ensureAudience, verifyToken } from "../token.ts";
import { Accounts } from "./accounts.ts";
import { migrations, type ProviderSchema } from "./schema.ts";
import { pruneSpentTokens, spendToken } from "./spent-tokens.ts";

/** An action that has met its policy. */
export interface GrantedAction {
  readonly action: string;
  /** The user's own text. */
  readonly query: string;
  readonly pseudonym: string;
  /** Those that the policy names and the user disclosed. */
  readonly attributes: Attributes;
  /** The origin of the issuer that vouches for them, if there was a token. */
  readonly issuer: string | null;
}

export interface ProviderOptions extends ProviderDescription, PartyOptions, DatabaseOptions {
  /** Does the action, and gives the user's answer. By default, that is what was granted. */
  readonly onAction?: ((granted: GrantedAction) => unknown) | undefined;
  /** An access token is good for one action. By default, its account may present it again. */
  readonly singleUseTokens?: boolean | undefined;
}

export interface Provider extends ProviderLink {
  challenge(caller?: Caller): Promise<Challenge>;
  enroll(
    request: Parameters<ProviderLink["enroll"]>[0],
    caller?: Caller,
  ): Promise<{ pseudonym: string }>;
  /** @internal */
  readonly checks: Readonly<Record<"database", HealthCheck>>;
  /** @internal */
  prune(): Promise<void>;
  close(): Promise<void>;
}

export async function openProvider(options: ProviderOptions): Promise<Provider> {
  const { home, database, onAction = (granted: GrantedAction): unknown => granted } = options;
  const { clock = systemClock, random = systemRandom } = options;
  const description = check(providerDescription, options, ["bad-policy", "the provider's policy"]);
  const { origin } = description;
  const db = await openPartyDatabase<ProviderSchema>({
    party: "eID provider",
    table: "accounts",
    path: home === undefined ? undefined : join(home, "eid", "provider", "accounts.db"),
    database,
    migrations,
    fleeting: ["challenges"],
  });
  const challenges = new Challenges(db, options);
  const accounts = new Accounts(db, options);

  /** The account that signed `value`. The challenge is spent even if the proof is wrong. */
  async function signer(
    purpose: typeof Purpose.Authentication | typeof Purpose.Data,
    request: unknown,
    value: (challenge: string) => Uint8Array,
  ): Promise<AccountKey> {
    const { challenge, proof } = checkRequest(proofRequest, request);
    await challenges.consume(challenge);
    const account = await accounts.byPseudonym(claimedPseudonym(fromHex(proof)));
    verifySigned(purpose, fromHex(proof), value(challenge), account.publicKey);
    return account;
  }

  return {
    describe: () => Promise.resolve(structuredClone(description)),

    challenge: async (caller) => ({ challenge: await challenges.issue(caller) }),

    async enroll(request, caller) {
      const { challenge, proof, temporary = false } = checkRequest(enrollRequest, request);
      await challenges.consume(challenge);
      const account = verifyServiceEnrollment(fromHex(proof), boundChallenge(origin, challenge));
      await accounts.add(account, { temporary, client: clientName(caller) });
      return { pseudonym: toHex(account.pseudonym) };
    },

    async signIn(request) {
      const { pseudonym } = await signer(Purpose.Authentication, request, (challenge) =>
        boundChallenge(origin, challenge),
      );
      const session = random(SESSION_LENGTH);
      await accounts.startSession(pseudonym, session);
      return { pseudonym: toHex(pseudonym), session: toHex(session) };
    },

    async act(request) {
      const { action, query, token, ...credential } = checkRequest(actRequest, request);
      const policy = policyFor(description, action);
      const account =
        credential.session === undefined
          ? await signer(Purpose.Data, credential, (challenge) =>
              presentationHash(origin, { challenge, action, query, token }),
            )
          : await accounts.bySession(fromHex(checkRequest(sessionRequest, request).session));
      const verified =
        token === undefined
          ? undefined
          : await verifyToken(token, policy.issuers, account, clock());
      const { issuer = null, claims = {} } = verified ?? {};
      ensureAudience(claims, origin);
      const attributes = meetRequirements(policy.attributes, claims);
      if (token !== undefined && options.singleUseTokens === true) {
        await spendToken(db, token, { expires: (claims.exp ?? 0) * 1000, now: clock() });
      }
      const pseudonym = toHex(account.pseudonym);
      return { result: (await onAction({ action, query, pseudonym, attributes, issuer })) ?? null };
    },

    checks: { database: () => databaseHealth(db) },
    async prune() {
      await challenges.prune();
      await accounts.prune();
      await pruneSpentTokens(db, clock());
    },
    close: () => db.destroy(),
  };
}
