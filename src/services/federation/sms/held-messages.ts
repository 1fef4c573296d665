// What a message centre holds until its recipients have answered for it. Each sender has a share.
import type { Clock } from "../../../platform/clock.ts";
import { FairTable } from "../../fair-table.ts";

export interface Held {
  readonly id: string;
  /** The numbers under which the two bind. */
  readonly from: string;
  readonly to: string;
  readonly data: Uint8Array;
  readonly expires: number;
}

export class HeldMessages {
  readonly #table: FairTable<Held>;
  readonly #clock: Clock;
  /** By recipient, and then by sender. The sender whose turn it is comes first. */
  readonly #queues = new Map<string, Map<string, Set<Held>>>();

  constructor(capacity: number, lifetime: number, clock: Clock) {
    this.#clock = clock;
    this.#table = new FairTable({ capacity, lifetime, clock, onDrop: (held) => this.#leave(held) });
  }

  /** False if there is no room, or if `most` of this sender's already wait for the recipient. */
  add(held: Held, most: number): boolean {
    const { id, from, to } = held;
    if (this.#waiting(to, from).size >= most || !this.#table.add(from, id, held)) return false;
    const senders = this.#queues.get(to) ?? new Map<string, Set<Held>>();
    this.#queues.set(to, senders.set(from, this.#waiting(to, from).add(held)));
    return true;
  }

  /** The senders take turns, so that nobody's message waits behind another's flood. */
  next(to: string): Held | undefined {
    for (const from of this.#queues.get(to)?.keys() ?? []) {
      const queue = this.#waiting(to, from);
      const [first] = queue;
      if (first === undefined) continue;
      this.#queues.get(to)?.delete(from);
      this.#queues.get(to)?.set(from, queue);
      return first;
    }
    return undefined;
  }

  remove(held: Held): void {
    this.#table.take(held.id);
    this.#leave(held);
  }

  #waiting(to: string, from: string): Set<Held> {
    const queue = this.#queues.get(to)?.get(from) ?? new Set();
    for (const held of queue) {
      if (held.expires > this.#clock()) break;
      this.remove(held);
    }
    return queue;
  }

  #leave(held: Held): void {
    const senders = this.#queues.get(held.to);
    const queue = senders?.get(held.from);
    queue?.delete(held);
    if (queue?.size === 0) senders?.delete(held.from);
    if (senders?.size === 0) this.#queues.delete(held.to);
  }
}
