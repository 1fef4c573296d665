// The CA of providers. Its key comes from the master key, so every front end has the same one.
import { type Authority, createAuthority } from "../../../crypto/certificates.ts";
import { KeyPair } from "../../../crypto/p256.ts";
import { NO_BYTES, toHex } from "../../../platform/bytes.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { DAY, systemClock } from "../../../platform/clock.ts";
import type { Core } from "../core.ts";

const LIFE = 100 * 365 * DAY;

/** TLS knows a root by its name and key, so its certificate is made anew, and never runs out. */
export function providerAuthority({ master }: Core): Promise<Authority> {
  const key = new KeyPair(master.derive("provider-ca", NO_BYTES));
  return createAuthority({
    name: `cardlet provider CA ${toHex(sha256(key.publicKey).subarray(0, 4))}`,
    key,
    serial: Uint8Array.of(1),
    notBefore: Date.UTC(2020, 0, 1),
    notAfter: systemClock() + LIFE,
  });
}
