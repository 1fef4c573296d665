// All that the network derives from its master key.
import { z } from "zod";
import { KeysetLength, KeysetPurpose } from "../../apdu/command-sets/keyset.ts";
import type { StaticKeys } from "../../apdu/scp03.ts";
import { deriveSecret } from "../../crypto/hash.ts";
import { kdf } from "../../crypto/kdf.ts";
import { concat, toHex } from "../../platform/bytes.ts";
import { anyCaseHex } from "../shapes.ts";
import type { FileFormat } from "../versioned-file.ts";

export const MASTER_KEY_LENGTH = 32;

export const MASTER_KEY_FILE: FileFormat<{ masterKey: string }> = {
  format: "cardlet-network-key",
  version: 1,
  content: z.object({ masterKey: anyCaseHex(MASTER_KEY_LENGTH) }),
};

export class MasterKey {
  /** Ties a database to its key, and reveals nothing of it. */
  readonly checkValue: string;
  readonly #key: Uint8Array;
  readonly #tokenKey: Uint8Array;

  constructor(key: Uint8Array) {
    this.#key = key;
    this.#tokenKey = this.derive("token-secret");
    this.checkValue = toHex(this.derive("check").subarray(0, 8));
  }

  /** 32 bytes for one purpose, and for whatever `salt` stands for. */
  derive(purpose: string, salt?: Uint8Array): Uint8Array {
    return deriveSecret(this.#key, `cardlet/network/${purpose}`, salt);
  }

  tokenSecret(tokenId: Uint8Array): StaticKeys {
    return {
      enc: kdf(this.#tokenKey, KeysetPurpose.TokenEnc, tokenId, KeysetLength.Key),
      mac: kdf(this.#tokenKey, KeysetPurpose.TokenMac, tokenId, KeysetLength.Key),
    };
  }

  /** Whoever presents it may pre-personalize. The first has no salt. */
  factoryKey(salt?: Uint8Array): string {
    return toHex(this.derive("factory", salt));
  }

  /** What the registry knows a keyset by. */
  keysetHandle(userId: Uint8Array): string {
    return toHex(this.derive("keyset", userId));
  }

  /** Encrypts the names of a keyset's tokens, so that only a session with one of them reads them. */
  nameKey(userId: Uint8Array): Uint8Array {
    return this.derive("names", userId);
  }

  transferKey(transfer: Uint8Array, salt: Uint8Array): Uint8Array {
    const secret = this.derive("transfer", concat(transfer, salt));
    return secret.subarray(0, KeysetLength.Key);
  }
}
