// What the security domain does for the card's Java applets, behind org.globalplatform.
import { SECURITY_DOMAIN_AID } from "../../../apdu/command-sets/security-domain.ts";
import { LEVELS } from "../../../apdu/scp03.ts";
import type { Random } from "../../../crypto/random.ts";
import { concat, equal, readUint, toHex, utf8 } from "../../../platform/bytes.ts";
import type { DomainPort } from "../../../vm/card-port.ts";
import { PLATFORM_AREA } from "../../memory/image.ts";
import type { Memory } from "../../memory/memory.ts";
import type { PersistentMemory } from "../../parts/applet.ts";
import { CardSecureChannel } from "../../parts/secure-channel.ts";
import type { Registry } from "../../runtime/registry.ts";
import { dataObject, diversificationData } from "./get-data.ts";
import { readKeySets } from "./key-store.ts";

/** ISO/IEC 7816-4 12.1.1: "cardlet" as the issuer's data. */
const HISTORICAL_BYTES = concat(0x80, 0x57, utf8("cardlet"));

export class DomainServices implements DomainPort {
  readonly registry: Registry;
  readonly #random: Random;
  /** No applet's transaction takes back the domain's sequence counters, or a try of the PIN. */
  readonly #own: PersistentMemory;
  readonly #pin: PersistentMemory;
  readonly #platform: PersistentMemory;
  readonly #sessions = new Map<number, { aid: Uint8Array; channel: CardSecureChannel }>();

  constructor(memory: Memory, registry: Registry, random: Random) {
    this.registry = registry;
    this.#random = random;
    this.#own = memory.areaBeyondRollback(toHex(SECURITY_DOMAIN_AID));
    this.#pin = memory.areaBeyondRollback(PLATFORM_AREA);
    this.#platform = memory.area(PLATFORM_AREA);
  }

  get globalPin(): Uint8Array {
    return this.#pin.read("global-pin");
  }

  set globalPin(record: Uint8Array) {
    this.#pin.write("global-pin", record);
  }

  /** They are stored after their count, since there may be none. */
  get historicalBytes(): Uint8Array {
    const stored = this.#platform.read("historical-bytes");
    return stored.length > 0 ? stored.subarray(1) : HISTORICAL_BYTES;
  }

  set historicalBytes(bytes: Uint8Array) {
    this.#platform.write("historical-bytes", concat(bytes.length, bytes));
  }

  dataObject(tag: number): Uint8Array | undefined {
    return dataObject(this.#own, tag);
  }

  secureChannel(logicalChannel: number, aid: Uint8Array): CardSecureChannel {
    const known = this.#sessions.get(logicalChannel);
    if (known !== undefined && equal(known.aid, aid)) return known.channel;
    const channel = this.newSecureChannel(aid);
    this.#sessions.set(logicalChannel, { aid, channel });
    return channel;
  }

  /** Amendment D 6.2.2.1: `aid` is the selected application's, and enters a pseudo-random challenge. */
  newSecureChannel(aid: Uint8Array): CardSecureChannel {
    const memory = this.#own;
    return new CardSecureChannel(
      { aid, memory, random: this.#random },
      {
        options: readUint(memory.read("options")),
        levels: LEVELS,
        onPlainCommand: "abort",
        diversificationData: () => diversificationData(memory),
        keySets: () => readKeySets(memory),
      },
    );
  }

  /** 10.2.3: a session ends with its applet's selection. With no channel named, all end. */
  endSession(logicalChannel?: number): void {
    if (logicalChannel === undefined) this.#sessions.clear();
    else this.#sessions.delete(logicalChannel);
  }
}
