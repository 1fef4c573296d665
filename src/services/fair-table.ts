// A bounded table in memory that strangers can add to, and that no client can fill against another.
import { type Clock, systemClock } from "../platform/clock.ts";

export interface Bounds {
  readonly capacity: number;
  /** The most that one client may hold. By default, whatever the others leave. */
  readonly share?: number | undefined;
}

/**
 * The rule of every such table: once it is full, the client that holds most gives way to any that
 * holds fewer. A flood so costs only whoever sends it.
 */
export function admission(
  { capacity, share = capacity }: Bounds,
  held: { own: number; all: number; largest: number },
): "add" | "evict" | "refuse" {
  if (held.own >= share) return "refuse";
  if (held.all < capacity) return "add";
  return held.own < held.largest ? "evict" : "refuse";
}

export interface FairTableOptions<Value> extends Bounds {
  /** In milliseconds. By default, entries do not expire. */
  readonly lifetime?: number | undefined;
  readonly clock?: Clock | undefined;
  /** Told of an entry that expired or gave way. */
  readonly onDrop?: ((value: Value, key: string) => void) | undefined;
}

interface Entry<Value> {
  readonly client: string;
  readonly value: Value;
  readonly expiry: number;
}

export class FairTable<Value> {
  readonly #options: FairTableOptions<Value>;
  readonly #clock: Clock;
  /** Oldest first, as are each client's keys. */
  readonly #entries = new Map<string, Entry<Value>>();
  readonly #keysOf = new Map<string, Set<string>>();
  /** At index n, the clients that hold n + 1 entries. The last set is never empty. */
  readonly #ranks: Set<string>[] = [];

  constructor(options: FairTableOptions<Value>) {
    this.#options = options;
    this.#clock = options.clock ?? systemClock;
  }

  get size(): number {
    this.prune();
    return this.#entries.size;
  }

  /** False if there is no room for this client. An entry with the same key is replaced. */
  add(client: string, key: string, value: Value): boolean {
    this.#remove(key);
    const [all, own] = [this.size, this.#keysOf.get(client)?.size ?? 0];
    const verdict = admission(this.#options, { own, all, largest: this.#ranks.length });
    if (verdict === "refuse") return false;
    if (verdict === "evict") this.dropOldest(first(this.#ranks.at(-1)) ?? client);
    this.#insert(client, key, value);
    return true;
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined || this.#clock() < entry.expiry) return entry?.value;
    this.#drop(key);
    return undefined;
  }

  /** Gives the value, and removes it. */
  take(key: string): Value | undefined {
    const value = this.get(key);
    this.#remove(key);
    return value;
  }

  /** Makes an entry the newest, with its whole lifetime. */
  touch(key: string): void {
    this.get(key);
    const entry = this.#remove(key);
    if (entry !== undefined) this.#insert(entry.client, key, entry.value);
  }

  values(): Value[] {
    this.prune();
    return Array.from(this.#entries.values(), ({ value }) => value);
  }

  dropOldest(client: string): void {
    const key = first(this.#keysOf.get(client));
    if (key !== undefined) this.#drop(key);
  }

  prune(): void {
    const now = this.#clock();
    for (const [key, { expiry }] of this.#entries) {
      if (now < expiry) break;
      this.#drop(key);
    }
  }

  #drop(key: string): void {
    const entry = this.#remove(key);
    if (entry !== undefined) this.#options.onDrop?.(entry.value, key);
  }

  #insert(client: string, key: string, value: Value): void {
    const expiry = this.#clock() + (this.#options.lifetime ?? Infinity);
    this.#entries.set(key, { client, value, expiry });
    const keys = (this.#keysOf.get(client) ?? new Set<string>()).add(key);
    this.#keysOf.set(client, keys);
    this.#rank(client, keys.size - 1, keys.size);
  }

  #remove(key: string): Entry<Value> | undefined {
    const entry = this.#entries.get(key);
    const keys = entry && this.#keysOf.get(entry.client);
    if (entry === undefined || keys === undefined) return undefined;
    this.#entries.delete(key);
    keys.delete(key);
    if (keys.size === 0) this.#keysOf.delete(entry.client);
    this.#rank(entry.client, keys.size + 1, keys.size);
    return entry;
  }

  #rank(client: string, from: number, to: number): void {
    this.#ranks[from - 1]?.delete(client);
    if (to > 0) (this.#ranks[to - 1] ??= new Set()).add(client);
    if (this.#ranks.at(-1)?.size === 0) this.#ranks.pop();
  }
}

function first(set: Set<string> | undefined): string | undefined {
  return set?.values().next().value;
}
