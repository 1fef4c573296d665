// The holder's PIN and unblocking code.
import { EidLength, EidTag } from "../../../apdu/command-sets/eid.ts";
import { Sw } from "../../../apdu/status.ts";
import { encodeTlv } from "../../../apdu/tlv.ts";
import { concat } from "../../../platform/bytes.ts";
import type { AppletContext } from "../../parts/applet.ts";
import { ensure, isWithin } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import { Pin } from "../../parts/pin.ts";

export class Holder {
  readonly pin: Pin;
  readonly #unblockingCode: Pin;

  constructor(card: AppletContext) {
    this.pin = new Pin(card, "pin", 3);
    this.#unblockingCode = new Pin(card, "unblocking-code", 10);
  }

  tries(): Uint8Array {
    return concat(
      encodeTlv(EidTag.PinTries, this.pin.triesLeft),
      encodeTlv(EidTag.UnblockingTries, this.#unblockingCode.triesLeft),
    );
  }

  setPin(data: Uint8Array): void {
    const [code, pin] = split(data, EidLength.UnblockingCode);
    this.#unblockingCode.set(code);
    this.pin.set(pin);
  }

  changePin(data: Uint8Array): void {
    const [old, pin] = split(data, EidLength.Pin);
    this.pin.verify(old);
    this.pin.set(pin);
  }

  unblockPin(data: Uint8Array): void {
    const [code, pin] = split(data, EidLength.UnblockingCode);
    this.pin.forget();
    this.#unblockingCode.verify(code);
    this.pin.set(pin);
  }
}

/** A secret after its length, then a new PIN. */
function split(data: Uint8Array, range: readonly [number, number]): [Uint8Array, Uint8Array] {
  const fields = new Fields(data);
  const [secret, pin] = [fields.lv(), fields.rest()];
  ensure(isWithin(secret, range) && isWithin(pin, EidLength.Pin), Sw.WrongData);
  return [secret, pin];
}
