// The card's transient memory, which applets of both kinds share.
import { StatusError, Sw } from "../../apdu/status.ts";

interface Allocation {
  readonly owner: string;
  readonly context: string;
  readonly bytes: Uint8Array;
  readonly clearOn: "reset" | "deselect";
}

/** A Java applet keeps its room from `take`. A TypeScript one gets new arrays after each reset. */
export class Ram {
  readonly size: number;
  free: number;
  #allocations: Allocation[] = [];

  constructor(size: number) {
    this.size = this.free = size;
  }

  take(bytes: number): void {
    this.free -= bytes;
  }

  allocate(length: number, purpose: Omit<Allocation, "bytes">): Uint8Array {
    if (length > this.free) throw new StatusError(Sw.OutOfMemory);
    const bytes = new Uint8Array(length);
    this.#allocations.push({ ...purpose, bytes });
    this.take(bytes.length);
    return bytes;
  }

  clearOnDeselect(context: string): void {
    for (const allocation of this.#allocations) {
      if (allocation.context === context && allocation.clearOn === "deselect") {
        allocation.bytes.fill(0);
      }
    }
  }

  /** Erases and gives back what `allocate` gave to this owner, or with none named, to all. */
  release(owner?: string): void {
    this.#allocations = this.#allocations.filter((allocation) => {
      if (owner !== undefined && allocation.owner !== owner) return true;
      this.take(-allocation.bytes.fill(0).length);
      return false;
    });
  }
}
