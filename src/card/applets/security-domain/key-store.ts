// The security domain's SCP03 key sets. Each is stored as: version, key length, ENC, MAC, DEK.
import { concat } from "../../../platform/bytes.ts";
import type { PersistentMemory } from "../../parts/applet.ts";
import type { KeySet } from "../../parts/secure-channel.ts";

export interface DomainKeySet extends KeySet {
  readonly dek: Uint8Array;
}

export function encodeKeySets(keySets: readonly DomainKeySet[]): Uint8Array {
  return concat(
    ...keySets.map(({ version, enc, mac, dek }) => concat(version, enc.length, enc, mac, dek)),
  );
}

export function readKeySets(memory: PersistentMemory): DomainKeySet[] {
  const keySets: DomainKeySet[] = [];
  for (let rest = memory.read("keys"); rest.length > 0;) {
    const [version = 0, length = 0] = rest;
    const key = (n: number): Uint8Array => rest.slice(2 + n * length, 2 + (n + 1) * length);
    keySets.push({ version, enc: key(0), mac: key(1), dek: key(2) });
    rest = rest.subarray(2 + 3 * length);
  }
  return keySets;
}
