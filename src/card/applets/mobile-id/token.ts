// What the mobile ID applet keeps: its keys, its home, the PIN and the last counter that it took.
import { COUNTER_LENGTH } from "../../../apdu/command-sets/mobile-id-messages.ts";
import { isPin, KEY_LENGTH, PIN_TRIES } from "../../../apdu/command-sets/mobile-id.ts";
import { isSmsAddress } from "../../../apdu/toolkit/sms.ts";
import { Sw } from "../../../apdu/status.ts";
import { KeyPair } from "../../../crypto/p256.ts";
import { equal, readUint, uint } from "../../../platform/bytes.ts";
import type { AppletContext } from "../../parts/applet.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import { Pin } from "../../parts/pin.ts";

/** The names of its persistent values. */
const HOME_KEY = "home-key";
const HOME_NUMBER = "home-number";
const KEY_PAIR = "key-pair";
const COUNTER = "counter";
const PIN = "pin";

export class Token {
  readonly pin: Pin;
  readonly #card: AppletContext;

  constructor(card: AppletContext) {
    this.#card = card;
    this.pin = new Pin(card, PIN, PIN_TRIES);
  }

  get loaded(): boolean {
    return this.homeKey.length > 0;
  }

  get homeKey(): Uint8Array {
    return this.#card.memory.read(HOME_KEY);
  }

  get homeNumber(): string {
    return ascii(this.#card.memory.read(HOME_NUMBER));
  }

  /** Needs no authority: a new PIN comes only with a new key pair, which nobody has certified. */
  load(data: Uint8Array): Uint8Array {
    const { memory, random } = this.#card;
    const fields = new Fields(data);
    const [key, homeNumber, pin] = [fields.bytes(KEY_LENGTH), fields.lv(), fields.lv()];
    fields.end();
    ensure(isSmsAddress(ascii(homeNumber)) && isPin(ascii(pin)), Sw.WrongData);
    const pair = KeyPair.generate(random);
    memory.transaction(() => {
      // Under the same key, old requests would be good again if the count began anew.
      if (!equal(key, this.homeKey)) memory.write(COUNTER, uint(0, COUNTER_LENGTH));
      memory.write(HOME_KEY, key);
      memory.write(HOME_NUMBER, homeNumber);
      memory.write(KEY_PAIR, pair.toBytes());
      this.pin.set(pin);
    });
    return pair.publicKey;
  }

  publicKey(): Uint8Array {
    ensure(this.loaded, Sw.DataNotFound);
    return KeyPair.fromBytes(this.#card.memory.read(KEY_PAIR)).publicKey;
  }

  /** Stores a counter that is above the last. False for a message that is late or a replay. */
  advance(counter: number): boolean {
    const { memory } = this.#card;
    if (counter <= readUint(memory.read(COUNTER))) return false;
    memory.write(COUNTER, uint(counter, COUNTER_LENGTH));
    return true;
  }

  sign(message: Uint8Array): Uint8Array {
    const { memory, random } = this.#card;
    ensure(this.pin.verified, Sw.SecurityNotSatisfied);
    return KeyPair.fromBytes(memory.read(KEY_PAIR)).sign(message, random);
  }
}

function ascii(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes);
}
