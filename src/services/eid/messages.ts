// What the user agent says to issuers and providers. All is JSON with bytes in hex, and each
// method is one route. A refusal is a CardletError, and over HTTPS `{ "error": { code, … } }`.

export type AttributeValue = string | boolean;

export interface Challenge {
  /** 32 random bytes, for one use. */
  readonly challenge: string;
}

/** Who asks, such as a request of Fastify or Express. Each address has a share of the tables. */
export interface Caller {
  readonly ip: string;
}

/** The card's answer, as it left the card, to a command that carried `challenge`. */
export interface Proof extends Challenge {
  readonly proof: string;
}

export interface CertifiedProof extends Proof {
  /** The conformance certificate, in DER. */
  readonly certificate: string;
}

export interface IssuerDescription {
  /** Its origin, such as `https://bank.example`. It is the `iss` of its tokens. */
  readonly origin: string;
  readonly name: string;
  /** The ES256 key that providers pin. */
  readonly key: {
    readonly kty: string;
    readonly crv: string;
    readonly x: string;
    readonly y: string;
  };
}

export interface IssuerLink {
  /** GET /eid/issuer */
  describe(): Promise<IssuerDescription>;
  /** POST /eid/challenge */
  challenge(): Promise<Challenge>;
  /** POST /eid/enroll, with the answer to ATTRIBUTE_ISSUER_ENROLL. */
  enroll(
    request: CertifiedProof & { readonly activationCode: string },
  ): Promise<{ pseudonym: string }>;
  /** POST /eid/token, with the answer to GET_ACCESS_TOKEN. */
  token(
    request: CertifiedProof & { readonly attributes: readonly string[] },
  ): Promise<{ token: string }>;
}

export interface Requirement {
  readonly name: string;
  /** The values that the provider accepts. By default any; for `age_over_N`, true. */
  readonly oneOf?: readonly AttributeValue[] | undefined;
  /** The user may withhold it. */
  readonly optional?: boolean | undefined;
}

export interface ActionPolicy {
  readonly attributes: readonly Requirement[];
  /** The issuers that it trusts for this action, with their pinned keys. */
  readonly issuers: readonly IssuerDescription[];
}

export interface ProviderDescription {
  readonly origin: string;
  readonly name: string;
  readonly actions: Readonly<Record<string, ActionPolicy>>;
}

/** An access token comes after a sign-in, or end to end with the answer to SIGN_DATA. */
export type Presentation = {
  readonly action: string;
  readonly query: string;
  /** Left out for an action that needs no attributes. */
  readonly token?: string | undefined;
} & ({ readonly session: string } | Proof);

export interface ProviderLink {
  /** GET /eid/provider */
  describe(): Promise<ProviderDescription>;
  /** POST /eid/challenge */
  challenge(): Promise<Challenge>;
  /** POST /eid/enroll, with the answer to SERVICE_ENROLL. */
  enroll(
    request: Proof & { readonly temporary?: boolean | undefined },
  ): Promise<{ pseudonym: string }>;
  /** POST /eid/sign-in, with the answer to AUTHENTICATE. */
  signIn(request: Proof): Promise<{ pseudonym: string; session: string }>;
  /** POST /eid/act. `result` is the application's answer. */
  act(request: Presentation): Promise<{ result: unknown }>;
}

/** `origin` is where `link` really leads, as TLS proved it: never what the server says. */
export interface Peer<Link> {
  readonly origin: string;
  readonly link: Link;
}

export interface Connection<Link> extends Peer<Link> {
  close(): Promise<void>;
}
