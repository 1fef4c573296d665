// The card's persistent memory: bounded, transactional, and able to lose power after any write.
import { StatusError, Sw } from "../../apdu/status.ts";
import { copy, NO_BYTES } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import type { PersistentMemory } from "../parts/applet.ts";

/** What a value costs beyond its bytes, as an object header does on a real card. */
const VALUE_OVERHEAD = 8;

export function powerLost(): CardletError {
  return new CardletError("card-removed", "the card lost power", {
    hint: "Reset the card or put it back, then run the command again.",
  });
}

export class Memory {
  /** Keyed by `<owner>/<name>`. */
  readonly values: Map<string, Uint8Array>;
  readonly capacity: number;
  /** Writes and commits so far. */
  writes = 0;
  powered = true;
  #used = 0;
  #cutAt = Infinity;
  #journal: [key: string, before: Uint8Array][] | undefined;

  constructor(values: Map<string, Uint8Array>, capacity: number) {
    this.values = values;
    this.capacity = capacity;
    for (const value of values.values()) this.#used += cost(value);
  }

  get free(): number {
    return this.capacity - this.#used;
  }

  /** The part of the memory that `owner` sees: the applet firewall. */
  area(owner: string): PersistentMemory {
    return {
      read: (name) => copy(this.values.get(`${owner}/${name}`) ?? NO_BYTES),
      write: (name, value) => this.#write(`${owner}/${name}`, value),
      transaction: (change) => this.transaction(change),
    };
  }

  eraseArea(owner: string): void {
    for (const key of [...this.values.keys()]) {
      if (key.startsWith(`${owner}/`)) this.#write(key, NO_BYTES);
    }
  }

  /** An inner transaction can roll back alone, and commits only with the outermost. */
  transaction<T>(change: () => T): T {
    const outer = this.#journal;
    const journal = (this.#journal = outer ?? []);
    const start = journal.length;
    let result: T;
    try {
      result = change();
      if (!this.powered) throw powerLost();
    } catch (error) {
      // After a power cut a real card does this as it starts. Nothing can look in between.
      for (const [key, before] of journal.splice(start).reverse()) this.#store(key, before);
      throw error;
    } finally {
      this.#journal = outer;
    }
    if (outer === undefined && journal.length > 0) this.#countWrite();
    return result;
  }

  cutPowerAfter(writes: number): void {
    this.#cutAt = this.writes + writes;
  }

  #write(key: string, value: Uint8Array): void {
    this.#checkPower();
    if (!(value instanceof Uint8Array)) throw new TypeError("memory holds only Uint8Array values");
    const before = this.values.get(key) ?? NO_BYTES;
    if (cost(value) - cost(before) > this.free) throw new StatusError(Sw.OutOfMemory);
    this.#journal?.push([key, before]);
    this.#store(key, copy(value));
    this.#countWrite();
  }

  #store(key: string, value: Uint8Array): void {
    this.#used += cost(value) - cost(this.values.get(key) ?? NO_BYTES);
    if (value.length === 0) this.values.delete(key);
    else this.values.set(key, value);
  }

  #countWrite(): void {
    this.writes++;
    this.#checkPower();
  }

  #checkPower(): void {
    if (this.writes >= this.#cutAt) {
      this.#cutAt = Infinity;
      this.powered = false;
    }
    if (!this.powered) throw powerLost();
  }
}

function cost(value: Uint8Array): number {
  return value.length === 0 ? 0 : value.length + VALUE_OVERHEAD;
}
