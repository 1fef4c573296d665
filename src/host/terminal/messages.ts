// What the terminal and the network say to each other. Every message is plain JSON with bytes in
// hex, and the terminal always speaks first, so each exchange can be one HTTPS request.
import type { TokenRole, TokenState } from "../../apdu/command-sets/keyset.ts";

export interface KeysetMember {
  readonly tokenId: string;
  readonly role: TokenRole;
  /** "pending" may hold the keyset's secrets, but its last step was not confirmed. */
  readonly status: "pending" | "active" | "revoked" | "terminated";
  readonly name: string | null;
  /** When it joined the keyset, in ISO 8601. */
  readonly added: string;
  /** Whether it is the token that asked. */
  readonly current: boolean;
}

export interface Outcome {
  readonly tokenId: string | null;
  readonly role: TokenRole | null;
  /** False if an earlier run had already done all of it. */
  readonly changed: boolean;
}

export interface Revoked extends Outcome {
  /** The pending tokens that it had started and that were revoked with it, if there were any. */
  readonly clones?: readonly string[] | undefined;
}

export interface CodeSet extends Outcome {
  /** Whether the keyset has the two tokens that a reset takes. */
  readonly resettable?: boolean | undefined;
}

export interface Recovered extends Outcome {
  readonly state: Exclude<TokenState, "blank">;
  /** Whether the registry has an access code for its keyset. */
  readonly accessCode: boolean;
}

/** A provider's ticket, or the provider to get one for, with `p` and `s` as in a ticket's flags. */
export type SignInTarget =
  { readonly ticket: string } | { readonly provider: string; readonly flags?: string | undefined };

/** What the user consents to. */
export interface SignInRequest {
  /** Its name, as the network vouches for it. */
  readonly provider: string;
  readonly accessCode: boolean;
}

export interface SignedIn {
  readonly provider: string;
  readonly ticket: string;
  /** In hex, if the flag `s` asked for one. The provider can fetch the same. */
  readonly sessionKey: string | null;
}

/** The steps of SRP-6a, and the request for a new code's verifier. */
export type Question =
  | {
      readonly ask: "proof";
      readonly salt: string;
      readonly B: string;
      /** The code is known to have no white space around it, so one proof is enough. */
      readonly trimmed?: boolean | undefined;
    }
  | { readonly ask: "confirmation"; readonly M2: string }
  | { readonly ask: "verifier" };

/** Each operation of the network: what it takes, and what it gives. */
export interface Operations {
  "pre-personalize": [{ role?: TokenRole | undefined; blank: boolean }, Outcome];
  personalize: [object, Outcome];
  "export-clone": [object, { transfer: string; expires: string }];
  "import-clone": [{ transfer: string }, Outcome];
  list: [object, KeysetMember[]];
  rename: [{ tokenId?: string | undefined; name: string }, Outcome];
  revoke: [{ tokenId: string }, Revoked];
  "unlock-derivation": [object, null];
  terminate: [{ blank: boolean }, Outcome];
  recover: [{ erased?: string | undefined }, Recovered];
  "describe-sign-in": [SignInTarget, SignInRequest];
  "sign-in": [SignInTarget, SignedIn];
  "set-code": [object, CodeSet];
  "grant-reset": [object, { grant: string }];
  "reset-code": [{ grant: string }, CodeSet];
}

export type OperationName = keyof Operations;

/**
 * A command may bring the `next` with it. A terminal either answers both, if the first gave 9000,
 * or only the first, and is then sent the other on its own.
 */
interface Apdus {
  readonly session: string;
  readonly apdu: string;
  readonly next?: string | undefined;
}

export type TerminalMessage =
  | { readonly type: "start"; readonly operation: OperationName; readonly input: object }
  | ({ readonly type: "response" } & Apdus)
  | { readonly type: "answer"; readonly session: string; readonly answer: object }
  | { readonly type: "cancel"; readonly session: string };

export type NetworkMessage =
  | ({ readonly type: "command" } & Apdus)
  | { readonly type: "question"; readonly session: string; readonly question: Question }
  | { readonly type: "done"; readonly result: unknown }
  | {
      readonly type: "refused";
      readonly code: string;
      readonly message: string;
      readonly hint?: string | undefined;
      readonly sw?: number | undefined;
    };

export interface NetworkLink {
  exchange(message: TerminalMessage): Promise<NetworkMessage>;
}

export const MAX_NAME_LENGTH = 64;

/** Of an access code, in characters. */
export const CODE_LENGTH = { least: 6, most: 256 } as const;

/** Of one access code: as given, trimmed, and with each of three line ends. */
export const MAX_SPELLINGS = 5;
