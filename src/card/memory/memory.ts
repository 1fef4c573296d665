// The card's persistent memory: bounded, transactional, and able to lose power after any write.
import { StatusError, Sw } from "../../apdu/status.ts";
import { copy, NO_BYTES } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import type { CardMemory } from "../../vm/card-port.ts";
import type { PersistentMemory } from "../parts/applet.ts";

/** What a value costs beyond its bytes, as an object header does on a real card. */
const VALUE_OVERHEAD = 8;

export function powerLost(): CardletError {
  return new CardletError("card-removed", "the card lost power", {
    hint: "Reset the card or put it back, then run the command again.",
  });
}

export class Memory implements CardMemory {
  /** Keyed by `<owner>/<name>`. The Java heap takes its room from the same capacity. */
  readonly values: Map<string, Uint8Array>;
  readonly capacity: number;
  /** Writes and commits so far. */
  writes = 0;
  inTransaction = false;
  /** Why the card is mute, until it is reset. */
  failure: Error | undefined;
  /** Hears of a cut while the write is under way, with the name of the value if it has one. */
  onCut: ((name: string | undefined) => void) | undefined;
  #used = 0;
  #cutAt = Infinity;
  /** What undoes each change of the open transactions, and where each of those starts in it. */
  readonly #journal: (() => void)[] = [];
  readonly #starts: number[] = [];

  constructor(values: Map<string, Uint8Array>, capacity: number) {
    this.values = values;
    this.capacity = capacity;
    for (const value of values.values()) this.#used += cost(value);
  }

  get free(): number {
    return this.capacity - this.#used;
  }

  take(bytes: number): void {
    this.#used += bytes;
  }

  /** The part of the memory that `owner` sees: the applet firewall. */
  area(owner: string): PersistentMemory {
    return {
      read: (name) => copy(this.values.get(`${owner}/${name}`) ?? NO_BYTES),
      write: (name, value) => this.#write(`${owner}/${name}`, value),
      transaction: (change) => this.transaction(change),
    };
  }

  /** The same, for counters: no rollback undoes its writes. */
  areaBeyondRollback(owner: string): PersistentMemory {
    const write = (name: string, value: Uint8Array): void =>
      this.#write(`${owner}/${name}`, value, false);
    return { ...this.area(owner), write };
  }

  eraseArea(owner: string): void {
    for (const key of [...this.values.keys()]) {
      if (key.startsWith(`${owner}/`)) this.#write(key, NO_BYTES);
    }
  }

  transaction<T>(change: () => T): T {
    this.begin();
    let result: T;
    try {
      result = change();
    } catch (error) {
      this.abort();
      throw error;
    }
    this.commit();
    return result;
  }

  /** An inner transaction can roll back alone, and commits only with the outermost. */
  begin(): void {
    this.#starts.push(this.#journal.length);
    this.inTransaction = true;
  }

  commit(): void {
    if (this.failure !== undefined) {
      this.abort();
      throw this.failure;
    }
    this.#leave();
    if (this.inTransaction || this.#journal.length === 0) return;
    this.#journal.length = 0;
    this.wrote(1);
  }

  /** After a power cut a real card does this as it starts. Nothing can look in between. */
  abort(): void {
    for (const undo of this.#journal.splice(this.#leave()).reverse()) undo();
  }

  onRollback(undo: () => void): void {
    if (this.inTransaction) this.#journal.push(undo);
  }

  cutPowerAfter(writes: number): void {
    this.#cutAt = this.writes + writes;
  }

  writable(count: number): number {
    return this.failure === undefined ? Math.min(count, this.#cutAt - this.writes) : 0;
  }

  wrote(count: number, key?: string): void {
    this.writes += count;
    if (this.writes >= this.#cutAt) {
      this.#cutAt = Infinity;
      this.failure = powerLost();
      this.onCut?.(key?.slice(key.indexOf("/") + 1));
    }
    if (this.failure !== undefined) throw this.failure;
  }

  halt(error: Error): never {
    throw (this.failure = error);
  }

  #leave(): number {
    this.inTransaction = this.#starts.length > 1;
    return this.#starts.pop() ?? 0;
  }

  #write(key: string, value: Uint8Array, journaled = true): void {
    this.wrote(0);
    if (!(value instanceof Uint8Array)) throw new TypeError("memory holds only Uint8Array values");
    const before = this.values.get(key) ?? NO_BYTES;
    if (cost(value) - cost(before) > this.free) throw new StatusError(Sw.OutOfMemory);
    if (journaled) this.onRollback(() => this.#store(key, before));
    this.#store(key, copy(value));
    this.wrote(1, key);
  }

  #store(key: string, value: Uint8Array): void {
    this.#used += cost(value) - cost(this.values.get(key) ?? NO_BYTES);
    if (value.length === 0) this.values.delete(key);
    else this.values.set(key, value);
  }
}

function cost(value: Uint8Array): number {
  return value.length === 0 ? 0 : value.length + VALUE_OVERHEAD;
}
