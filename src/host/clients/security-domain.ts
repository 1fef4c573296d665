// Card management through a GlobalPlatform security domain (Card Specification 2.3, chapter 11).
import { isAid } from "../../apdu/command-sets/iso.ts";
import {
  APPLET_PARAMETERS_TAG,
  DELETE_RELATED,
  GpIns,
  InstallFor,
  KEY_TYPE_AES,
  LAST_BLOCK,
  LOAD_FILE_TAG,
  RegistryTag,
  WHOLE_KEY_SET,
} from "../../apdu/command-sets/security-domain.ts";
import { MAX_SHORT_DATA, MAX_SHORT_LE } from "../../apdu/command.ts";
import { badResponse } from "../../apdu/response.ts";
import { keyCheckValue, type StaticKeys } from "../../apdu/scp03.ts";
import { encodeTlv } from "../../apdu/tlv.ts";
import type { Transport } from "../../apdu/transport.ts";
import { BLOCK } from "../../crypto/aes.ts";
import { concat, equal, NO_BYTES, toHex } from "../../platform/bytes.ts";
import { badOption, CardletError } from "../../platform/errors.ts";
import type { CapFile } from "../../cap/archive.ts";
import { type Diversification, diversifyKeys } from "../secure-channel/diversify.ts";
import {
  checkKeys,
  openSecureChannel,
  type SecureChannel,
  type SecureChannelOptions,
} from "../secure-channel/open.ts";
import { desCheckValue } from "../secure-channel/scp02.ts";
import { send } from "../send.ts";
import { readKeyInformation, selectDomain } from "./security-domain-info.ts";
import { readRegistry, type RegistryEntry } from "./security-domain-status.ts";

const KEY_TYPE_DES = 0x80;

export interface Installation {
  readonly package: Uint8Array;
  readonly applet: Uint8Array;
  /** By default, the applet's AID. */
  readonly instance?: Uint8Array | undefined;
  /** What the applet's `install` method receives. */
  readonly parameters?: Uint8Array | undefined;
  /** One or three bytes, as in GlobalPlatform 11.1.2. By default none. */
  readonly privileges?: Uint8Array | undefined;
}

export interface NewKeys {
  readonly keys: StaticKeys;
  /** `01` to `7F`. By default the session's version, or `01` in place of the factory's. */
  readonly version?: number | undefined;
  /** Treats `keys` as master keys. The session's own diversification is not carried over. */
  readonly diversify?: Diversification | undefined;
}

export interface KeyChange {
  readonly version: number;
  /** Whether the card had keys of this version. */
  readonly replaces: boolean;
  /** Of ENC, MAC and DEK, as the card stores them. */
  readonly checkValues: readonly Uint8Array[];
}

export class SecurityDomain {
  readonly channel: SecureChannel;
  readonly #blockSize: number;

  /** Selects the domain, by default the issuer's, and opens a secure channel to it. */
  static async open(
    transport: Transport,
    options: SecureChannelOptions & { aid?: Uint8Array | undefined },
  ): Promise<SecurityDomain> {
    const { maxData } = await selectDomain(transport, options.aid);
    return new SecurityDomain(await openSecureChannel(transport, options), maxData);
  }

  constructor(channel: SecureChannel, maxData = MAX_SHORT_DATA) {
    this.channel = channel;
    // A block must leave room for its MAC, and for padding of at least a byte.
    this.#blockSize = Math.max(1, Math.floor((maxData - channel.macLength) / BLOCK)) * BLOCK - 1;
  }

  list(): Promise<RegistryEntry[]> {
    return readRegistry(this.channel);
  }

  /** `onProgress` gets the bytes sent so far, and their total. */
  async load(cap: CapFile, onProgress?: (done: number, total: number) => void): Promise<void> {
    // 11.5.2.3.1: the selected domain, and no hash, parameters or token.
    const request = concat(aidField(cap.aid), 0, 0, 0, 0);
    await this.#send(
      `INSTALL [for load] of ${toHex(cap.aid)}`,
      GpIns.Install,
      InstallFor.Load,
      0,
      request,
    );
    const file = encodeTlv(LOAD_FILE_TAG, cap.code);
    const blocks = Math.ceil(file.length / this.#blockSize);
    for (let block = 0; block < blocks; block++) {
      const end = Math.min((block + 1) * this.#blockSize, file.length);
      const data = file.subarray(block * this.#blockSize, end);
      const p1 = end === file.length ? LAST_BLOCK : 0;
      await this.#send(`LOAD, block ${block + 1} of ${blocks}`, GpIns.Load, p1, block % 256, data);
      onProgress?.(end, file.length);
    }
  }

  /** Makes a selectable instance of an applet that is on the card. */
  async install(installation: Installation): Promise<void> {
    const { applet, instance = applet, parameters = NO_BYTES } = installation;
    const { privileges = Uint8Array.of(0) } = installation;
    if (!(privileges instanceof Uint8Array) || ![1, 3].includes(privileges.length)) {
      throw badOption("privileges must be one or three bytes");
    }
    const data = concat(
      ...[installation.package, applet, instance].map(aidField),
      lengthAndValue(privileges),
      lengthAndValue(encodeTlv(APPLET_PARAMETERS_TAG, parameters)),
      0,
    );
    const p1 = InstallFor.Install | InstallFor.MakeSelectable;
    await this.#send(`INSTALL of ${toHex(instance)}`, GpIns.Install, p1, 0, data);
  }

  /** With `related`, a package's instances go with it. */
  async delete(aid: Uint8Array, { related = false } = {}): Promise<void> {
    const data = concat(RegistryTag.Aid, aidField(aid));
    await this.#send(
      `DELETE of ${toHex(aid)}`,
      GpIns.Delete,
      0,
      related ? DELETE_RELATED : 0,
      data,
    );
  }

  /** Adds or replaces a key set. `approve` sees the change before it is sent, and may throw. */
  async putKey(
    { keys, version = this.#defaultVersion(), diversify }: NewKeys,
    approve?: (change: KeyChange) => Promise<void> | void,
  ): Promise<KeyChange> {
    if (!Number.isInteger(version) || version < 0x01 || version > 0x7f) {
      throw badOption("the version of new keys must be 01 to 7F");
    }
    const { enc, mac, dek } = diversifyKeys(checkKeys(keys), diversify, this.channel);
    if (dek === undefined) {
      throw new CardletError("bad-keys", "the new keys have no DEK", {
        hint: "Give enc, mac and dek, or one key for all three.",
      });
    }
    const fields = [enc, mac, dek].map((key) => this.#keyField(key));
    const checkValues = [enc, mac, dek].map((key) => this.#checkValue(key));
    const known = (await readKeyInformation(this.channel)) ?? [];
    const replaces =
      version === this.channel.keyVersion || known.some((key) => key.version === version);
    const change = { version, replaces, checkValues };
    await approve?.(change);

    // 11.8.2.1: P1 is the version to replace, or 00 to add one.
    const p1 = replaces ? version : 0;
    const answer = await this.#send(
      "PUT KEY",
      GpIns.PutKey,
      p1,
      WHOLE_KEY_SET,
      concat(version, ...fields),
    );
    if (answer.length > 1 && !equal(answer, concat(version, ...checkValues))) {
      throw badResponse("PUT KEY gave other check values than those of the new keys");
    }
    return change;
  }

  #defaultVersion(): number {
    const { keyVersion } = this.channel;
    return keyVersion >= 0x01 && keyVersion <= 0x7f ? keyVersion : 0x01;
  }

  /** 11.8.2.3.1. Amendment D 7.2 puts an AES key's length before its cryptogram. */
  #keyField(key: Uint8Array): Uint8Array {
    const isAes = this.channel.protocol === "SCP03";
    const block = concat(isAes ? key.length : NO_BYTES, this.channel.encryptKey(key));
    const type = isAes ? KEY_TYPE_AES : KEY_TYPE_DES;
    return concat(type, lengthAndValue(block), lengthAndValue(this.#checkValue(key)));
  }

  #checkValue(key: Uint8Array): Uint8Array {
    return this.channel.protocol === "SCP03" ? keyCheckValue(key) : desCheckValue(key);
  }

  #send(name: string, ins: number, p1: number, p2: number, data: Uint8Array): Promise<Uint8Array> {
    return send(this.channel, { cla: 0x80, ins, p1, p2, data, le: MAX_SHORT_LE }, name);
  }
}

function aidField(aid: Uint8Array): Uint8Array {
  if (aid instanceof Uint8Array && isAid(aid)) return lengthAndValue(aid);
  throw badOption("an AID must be a Uint8Array of 5 to 16 bytes");
}

/** 11.1.5: lengths are coded as in BER-TLV. */
function lengthAndValue(value: Uint8Array): Uint8Array {
  return encodeTlv(0x01, value).subarray(1);
}
