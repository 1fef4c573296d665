// A PIN with a try counter, as the Java Card API's OwnerPIN.
import { StatusError, Sw } from "../../apdu/status.ts";
import { sha256 } from "../../crypto/hash.ts";
import { concat, equal } from "../../platform/bytes.ts";
import type { AppletContext, PersistentMemory } from "./applet.ts";
import { ensure } from "./command-table.ts";

export class Pin {
  readonly #memory: PersistentMemory;
  readonly #name: string;
  readonly #limit: number;
  readonly #verified: Uint8Array;

  constructor(card: AppletContext, name: string, limit: number) {
    this.#memory = card.memory;
    this.#name = name;
    this.#limit = limit;
    this.#verified = card.transient(1, "deselect");
  }

  get verified(): boolean {
    return this.#verified[0] === 1;
  }

  get triesLeft(): number {
    return this.#memory.read(this.#name)[0] ?? 0;
  }

  /** Stores a new value with all its tries, in one write. */
  set(value: Uint8Array): void {
    this.forget();
    this.#memory.write(this.#name, concat(this.#limit, value));
  }

  forget(): void {
    this.#verified[0] = 0;
  }

  /** Throws `6983` or `63Cx`. Never call it in a transaction, which could give the try back. */
  verify(attempt: Uint8Array): void {
    this.forget();
    const stored = this.#memory.read(this.#name);
    const [tries = 0] = stored;
    const value = stored.subarray(1);
    ensure(tries > 0, Sw.Blocked);
    // The try is spent before the comparison, so cutting the power on a mismatch saves nothing.
    this.#memory.write(this.#name, concat(tries - 1, value));
    // Digests have one length, so the time does not tell the PIN's.
    if (!equal(sha256(attempt), sha256(value))) throw new StatusError(Sw.TriesLeft + tries - 1);
    this.set(value);
    this.#verified[0] = 1;
  }
}
