import { copy, NO_BYTES } from "../../platform/bytes.ts";
import type { AppletContext } from "./applet.ts";

/** A value that one command leaves in RAM for a later one. Deselection or a reset erases it. */
export class OneShot {
  /** A flag that says whether the value is there, then the value. */
  readonly #ram: Uint8Array;

  constructor(card: AppletContext, length: number) {
    this.#ram = card.transient(1 + length, "deselect");
  }

  put(value: Uint8Array = NO_BYTES): void {
    this.#ram.set([1, ...value]);
  }

  peek(): Uint8Array | undefined {
    return this.#ram[0] === 1 ? copy(this.#ram.subarray(1)) : undefined;
  }

  /** Gives the value, and erases it. */
  take(): Uint8Array | undefined {
    const value = this.peek();
    this.#ram.fill(0);
    return value;
  }
}
