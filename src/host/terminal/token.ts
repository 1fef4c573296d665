// The terminal: the life cycle of a token, as docs/life-cycle.md describes it.
import {
  KEYSET_AID,
  KeysetLength,
  type TokenRole,
  type TokenState,
} from "../../apdu/command-sets/keyset.ts";
import { StatusError } from "../../apdu/status.ts";
import type { Transport } from "../../apdu/transport.ts";
import { badOption, CardletError, errorCode } from "../../platform/errors.ts";
import { KeysetClient, type TokenInfo } from "../clients/keyset.ts";
import { select } from "../send.ts";
import { checkNewCode, type Codes } from "./access-code.ts";
import type {
  CodeSet,
  KeysetMember,
  NetworkLink,
  OperationName,
  Operations,
  Outcome,
  Recovered,
  Revoked,
  SignedIn,
  SignInRequest,
  SignInTarget,
} from "./messages.ts";
import { badNetwork, ownGrant, refusal, type RefusalCode } from "./refusals.ts";
import { relay } from "./relay.ts";

/** What the terminal carries from source to target. Without the network it opens nothing. */
export interface CloneBundle {
  readonly transfer: string;
  readonly bundle: Uint8Array;
  readonly sourceTokenId: string | null;
  /** In ISO 8601. */
  readonly expires: string;
}

/** The states that rule a step out, each with its reason. */
type Refusals = Partial<Record<TokenState, RefusalCode>>;

const NEEDS_KEYSET: Refusals = {
  blank: "blank",
  "pre-personalized": "not-personalized",
  terminated: "terminated",
};

/** Selects the keyset applet and reads its state. It needs no network. */
export async function readTokenInfo(card: Transport, name?: string): Promise<TokenInfo> {
  try {
    await select(card, KEYSET_AID);
  } catch (error) {
    throw error instanceof StatusError ? refusal("no-applet", name, error.sw) : error;
  }
  return new KeysetClient(card).info();
}

/** Who asks for a sign-in, to show the user before `Token.login`. It needs no card. */
export function describeSignIn(
  network: NetworkLink,
  target: string | SignInTarget,
): Promise<SignInRequest> {
  const card = { transmit: () => Promise.reject(badNetwork("it wants the card before consent")) };
  return relay(network, { card, cardName: "the card" }, "describe-sign-in", toTarget(target));
}

function toTarget(target: string | SignInTarget): SignInTarget {
  return typeof target === "string" ? { ticket: target } : target;
}

/** A card with its network. Any step that is interrupted is finished by calling it again. */
export class Token {
  readonly #card: Transport;
  readonly #client: KeysetClient;
  readonly #network: NetworkLink;
  readonly #name: string;
  readonly #accessCode: Codes["accessCode"];

  /** Errors call the card `name`. */
  constructor(
    card: Transport,
    network: NetworkLink,
    name = "the card",
    { accessCode }: Pick<Codes, "accessCode"> = {},
  ) {
    this.#card = card;
    this.#client = new KeysetClient(card);
    this.#network = network;
    this.#name = name;
    this.#accessCode = accessCode;
  }

  info(): Promise<TokenInfo> {
    return readTokenInfo(this.#card, this.#name);
  }

  /** A blank card becomes a PassKey unless `role` says otherwise. */
  async prePersonalize(role?: TokenRole): Promise<Outcome> {
    const { state } = await this.#begin({
      personalized: "already-personalized",
      terminated: "terminated",
    });
    return this.#run("pre-personalize", { role, blank: state === "blank" });
  }

  /** Makes it the first token of a new keyset. */
  async personalize(): Promise<Outcome> {
    await this.#begin({ blank: "not-pre-personalized", terminated: "terminated" });
    return this.#run("personalize", {});
  }

  /** Adds `target` to this token's keyset. */
  async cloneTo(target: Token): Promise<Outcome> {
    return target.importClone(await this.exportClone());
  }

  /** The first half of cloning, for when source and target take turns in one reader. */
  async exportClone(): Promise<CloneBundle> {
    const { tokenId } = await this.#begin(NEEDS_KEYSET);
    const { transfer, expires } = await this.#run("export-clone", {});
    return { transfer, expires, bundle: await this.#client.exportBundle(), sourceTokenId: tokenId };
  }

  async importClone({ transfer, bundle, sourceTokenId }: CloneBundle): Promise<Outcome> {
    const { state, tokenId } = await this.#begin({
      blank: "blank-target",
      terminated: "terminated",
    });
    if (tokenId === sourceTokenId) throw refusal("same-token", this.#name);
    if (bundle.length !== KeysetLength.Bundle) throw refusal("altered-bundle", this.#name);
    // A personalized target may be one whose last answer was lost; the network knows.
    if (state === "pre-personalized") await this.#client.stageBundle(bundle);
    return this.#run("import-clone", { transfer });
  }

  /** The tokens of its keyset, oldest first. */
  async list(): Promise<KeysetMember[]> {
    await this.#begin(NEEDS_KEYSET);
    return this.#run("list", {});
  }

  /** Names this token, or another of its keyset. An empty name removes the name. */
  async rename(name: string, tokenId?: string): Promise<Outcome> {
    const id = tokenId === undefined ? undefined : this.#parseTokenId(tokenId);
    await this.#begin(NEEDS_KEYSET);
    return this.#run("rename", { name, tokenId: id });
  }

  /** Shuts a token out, and with it the pending clones that it started. */
  async revoke(tokenId: string): Promise<Revoked> {
    const id = this.#parseTokenId(tokenId);
    await this.#begin(NEEDS_KEYSET);
    return this.#run("revoke", { tokenId: id });
  }

  /** Erases the token's secrets for good. */
  async terminate(): Promise<Outcome> {
    const { state, tokenId, role } = await this.info();
    if (state === "terminated") return { tokenId, role, changed: false };
    return this.#run("terminate", { blank: state === "blank" });
  }

  /**
   * For the operator: takes back a card that the registry has lost, or has an older record of. A
   * terminated card proves nothing, and is recorded as such only with `erased`.
   */
  async recover({ erased = false }: { erased?: boolean } = {}): Promise<Recovered> {
    const { state, tokenId, role } = await this.#begin({ blank: "blank" });
    if (state !== "terminated") return this.#run("recover", {});
    if (tokenId === null) return { tokenId, role, changed: false, state, accessCode: false };
    if (!erased) throw refusal("unproven", this.#name);
    return this.#run("recover", { erased: tokenId });
  }

  /** 32 bytes that every PassKey of the keyset derives alike from a label of 1 to 64 bytes. */
  async deriveKey(label: Uint8Array): Promise<Uint8Array> {
    if (label.length < 1 || label.length > KeysetLength.MaxLabel) {
      throw badOption(`label must have 1 to ${KeysetLength.MaxLabel} bytes`);
    }
    await this.#begin(NEEDS_KEYSET);
    await this.#run("unlock-derivation", {});
    return this.#client.deriveKey(label);
  }

  /** Signs in with a provider's ticket, or gets a ticket for one. Get the user's consent first. */
  async login(target: string | SignInTarget): Promise<SignedIn> {
    await this.#begin(NEEDS_KEYSET);
    return this.#run("sign-in", toTarget(target));
  }

  /** Sets the keyset's first access code, or changes it. */
  async setAccessCode(code: string): Promise<CodeSet> {
    checkNewCode(code);
    await this.#begin(NEEDS_KEYSET);
    return this.#run("set-code", {}, code).catch((error: unknown) => {
      if (!(error instanceof CardletError) || error.code !== "wrong-access-code") throw error;
      const hint = `If an earlier change was cut short, the new code may be in force. ${error.hint ?? ""}`;
      throw new CardletError(error.code, error.message, { hint });
    });
  }

  /** A Service Key's consent to one reset of the access code, within five minutes. */
  async grantReset(): Promise<string> {
    await this.#begin(NEEDS_KEYSET);
    return (await this.#run("grant-reset", {})).grant;
  }

  /** With the grant of a Service Key, on any other token of its keyset. */
  async resetAccessCode(grant: string, code: string): Promise<CodeSet> {
    checkNewCode(code);
    await this.#begin(NEEDS_KEYSET);
    return this.#run("reset-code", { grant }, code).catch((error: unknown) => {
      throw errorCode(error) === "needs-passkey" ? ownGrant(this.#name) : error;
    });
  }

  async #begin(refusals: Refusals): Promise<TokenInfo> {
    const info = await this.info();
    const code = refusals[info.state];
    if (code !== undefined) throw refusal(code, this.#name);
    return info;
  }

  #run<Name extends OperationName>(
    operation: Name,
    input: Operations[Name][0],
    newCode?: string,
  ): Promise<Operations[Name][1]> {
    const terminal = {
      card: this.#card,
      cardName: this.#name,
      accessCode: this.#accessCode,
      newCode,
    };
    return relay(this.#network, terminal, operation, input);
  }

  #parseTokenId(text: string): string {
    const digits = text.replace(/^\s*0x|[\s:-]/gi, "").toUpperCase();
    if (!/^[0-9A-F]{20}$/.test(digits)) throw refusal("bad-token-id", this.#name);
    return digits;
  }
}
