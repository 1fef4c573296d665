// The keyset applet. docs/keyset-applet.md is the reference.
import {
  KEYSET_AID,
  KEYSET_LEVEL,
  KeysetIns as Ins,
  KeysetLength as Length,
  KeysetPurpose,
  KeysetTag,
  TOKEN_KEY_VERSION,
  TOKEN_PACKAGE_AID,
  TOKEN_ROLES,
  TOKEN_STATES,
  type TokenState,
} from "../../../apdu/command-sets/keyset.ts";
import { INITIAL_KEY_VERSION, testKeys } from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import { Option } from "../../../apdu/scp03.ts";
import { Sw } from "../../../apdu/status.ts";
import { encodeTlv } from "../../../apdu/tlv.ts";
import { kdf } from "../../../crypto/kdf.ts";
import { concat, NO_BYTES, readUint } from "../../../platform/bytes.ts";
import type {
  Answer,
  Applet,
  AppletContext,
  AppletDefinition,
  PersistentMemory,
} from "../../parts/applet.ts";
import {
  type CommandRule,
  dispatch,
  ensure,
  ensureProprietaryClass,
} from "../../parts/command-table.ts";
import { OneShot } from "../../parts/one-shot.ts";
import { CardSecureChannel, type KeySet } from "../../parts/secure-channel.ts";
import { tokenFci } from "../../parts/fci.ts";
import { openBundle, sealBundle } from "./bundle.ts";

const CHANNEL_KEYS = 2 * Length.Key;
const IDENTITY = Length.TokenId + 1 + CHANNEL_KEYS;

/** Its install parameters are the transport keys, ENC then MAC; by default, the test keys. */
export const keysetApplet: AppletDefinition = {
  aid: KEYSET_AID,
  packageAid: TOKEN_PACKAGE_AID,
  install({ memory }, parameters) {
    ensure(parameters.length === 0 || parameters.length === CHANNEL_KEYS, Sw.WrongData);
    const { enc, mac } = testKeys();
    memory.write("channel-keys", parameters.length === 0 ? concat(enc, mac) : parameters);
  },
  create: (card) => new KeysetApplet(card),
};

class KeysetApplet implements Applet {
  readonly #card: AppletContext;
  readonly #memory: PersistentMemory;
  readonly #channel: CardSecureChannel;
  readonly #transferKey: OneShot;
  readonly #stagedBundle: OneShot;
  readonly #derivation: OneShot;

  // What the network must not see is "outside" only, so it cannot ask for it in its own channel.
  // prettier-ignore
  readonly #commands: CommandRule<TokenState>[] = [
    { ins: Ins.GetInfo,                                                        length: 0,                    run: () => this.#info() },
    { ins: Ins.PrePersonalize,   channel: "inside",  in: ["blank"],            length: IDENTITY,             run: ({ data }) => this.#prePersonalize(data) },
    { ins: Ins.Personalize,      channel: "inside",  in: ["pre-personalized"], length: Length.UserId,        run: ({ data }) => this.#personalize(data) },
    { ins: Ins.GetUserId,        channel: "inside",  in: ["personalized"],     length: 0,                    run: () => this.#memory.read("user-id") },
    { ins: Ins.UnlockExport,     channel: "inside",  in: ["personalized"],     length: Length.Key,           run: ({ data }) => this.#transferKey.put(data) },
    { ins: Ins.ExportBundle,     channel: "outside", in: ["personalized"],     length: 0,                    run: () => this.#exportBundle() },
    { ins: Ins.StageBundle,      channel: "outside", in: ["pre-personalized"], length: Length.Bundle,        run: ({ data }) => this.#stagedBundle.put(data) },
    { ins: Ins.ImportBundle,     channel: "inside",  in: ["pre-personalized"], length: Length.Key,           run: ({ data }) => this.#importBundle(data) },
    { ins: Ins.UnlockDerivation, channel: "inside",  in: ["personalized"],     length: 0,                    run: () => this.#unlockDerivation() },
    { ins: Ins.DeriveKey,        channel: "outside", in: ["personalized"],     length: [1, Length.MaxLabel], run: ({ data }) => this.#deriveKey(data) },
    { ins: Ins.Terminate,        channel: "inside",                            length: 0,                    run: () => this.#terminate() },
  ];

  constructor(card: AppletContext) {
    this.#card = card;
    this.#memory = card.memory;
    this.#transferKey = new OneShot(card, Length.Key);
    this.#stagedBundle = new OneShot(card, Length.Bundle);
    this.#derivation = new OneShot(card, 0);
    this.#channel = new CardSecureChannel(card, {
      options: Option.RMac | Option.REncryption,
      levels: [KEYSET_LEVEL],
      onPlainCommand: "leave",
      diversificationData: () => this.#tokenId() ?? new Uint8Array(Length.TokenId),
      keySets: () => this.#keySets(),
    });
  }

  select(): Uint8Array {
    return tokenFci(this.#card.aid);
  }

  deselect(): void {
    this.#channel.close();
  }

  process(command: Command): Answer {
    ensureProprietaryClass(command);
    return this.#channel.process(command, (plain, secure) =>
      dispatch(this.#commands, plain, this.#state(), secure),
    );
  }

  #info(): Uint8Array {
    const state = encodeTlv(KeysetTag.State, TOKEN_STATES.indexOf(this.#state()));
    const tokenId = this.#tokenId();
    if (tokenId === undefined) return state;
    const role = encodeTlv(KeysetTag.Role, this.#memory.read("role"));
    return concat(state, encodeTlv(KeysetTag.TokenId, tokenId), role);
  }

  #prePersonalize(data: Uint8Array): void {
    const role = data.subarray(Length.TokenId, Length.TokenId + 1);
    ensure(TOKEN_ROLES[readUint(role) - 1] !== undefined, Sw.WrongData);
    this.#enter("pre-personalized", {
      "token-id": data.subarray(0, Length.TokenId),
      role,
      "channel-keys": data.subarray(-CHANNEL_KEYS),
    });
    // The session stems from the transport keys, which have just stopped working.
    this.#channel.close();
  }

  #personalize(userId: Uint8Array): void {
    this.#enter("personalized", { "user-id": userId, udek: this.#card.random(Length.Key) });
    this.#stagedBundle.take();
  }

  #exportBundle(): Uint8Array {
    const transferKey = this.#transferKey.take();
    ensure(transferKey !== undefined, Sw.SecurityNotSatisfied);
    return sealBundle(transferKey, concat(this.#memory.read("user-id"), this.#memory.read("udek")));
  }

  #importBundle(transferKey: Uint8Array): void {
    const bundle = this.#stagedBundle.peek();
    ensure(bundle !== undefined, Sw.DataNotFound);
    const secrets = openBundle(transferKey, bundle);
    ensure(secrets !== undefined, Sw.WrongData);
    this.#enter("personalized", {
      "user-id": secrets.subarray(0, Length.UserId),
      udek: secrets.subarray(Length.UserId),
    });
    this.#stagedBundle.take();
  }

  #unlockDerivation(): void {
    ensure(TOKEN_ROLES[readUint(this.#memory.read("role")) - 1] === "passkey", Sw.NotAllowed);
    this.#derivation.put();
  }

  #deriveKey(label: Uint8Array): Uint8Array {
    ensure(this.#derivation.take() !== undefined, Sw.SecurityNotSatisfied);
    return kdf(this.#memory.read("udek"), KeysetPurpose.UserKey, label, Length.DerivedKey);
  }

  #terminate(): void {
    this.#enter("terminated", { "channel-keys": NO_BYTES, "user-id": NO_BYTES, udek: NO_BYTES });
    for (const value of [this.#transferKey, this.#stagedBundle, this.#derivation]) value.take();
    this.#channel.close();
  }

  /** Each change of state is one transaction. */
  #enter(state: TokenState, values: Record<string, Uint8Array>): void {
    this.#memory.transaction(() => {
      for (const [name, value] of Object.entries(values)) this.#memory.write(name, value);
      this.#memory.write("state", Uint8Array.of(TOKEN_STATES.indexOf(state)));
    });
  }

  #state(): TokenState {
    return TOKEN_STATES[readUint(this.#memory.read("state"))] ?? "terminated";
  }

  #tokenId(): Uint8Array | undefined {
    const tokenId = this.#memory.read("token-id");
    return tokenId.length > 0 ? tokenId : undefined;
  }

  #keySets(): KeySet[] {
    const keys = this.#memory.read("channel-keys");
    if (keys.length !== CHANNEL_KEYS) return [];
    const version = this.#state() === "blank" ? INITIAL_KEY_VERSION : TOKEN_KEY_VERSION;
    return [{ version, enc: keys.subarray(0, Length.Key), mac: keys.subarray(Length.Key) }];
  }
}
