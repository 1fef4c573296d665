// All that the virtual machine knows of the card that it runs on.
import type { Random } from "../crypto/random.ts";

/** The card's persistent memory, which the heap shares with the registry and TypeScript applets. */
export interface CardMemory {
  readonly free: number;
  readonly inTransaction: boolean;
  /** A negative count gives room back. */
  take(bytes: number): void;
  /** How many of the next `count` writes are done before the power fails. */
  writable(count: number): number;
  /** Counts writes that are done, and throws if the power has failed. */
  wrote(count: number): void;
  /** Outside a transaction, this does nothing. */
  onRollback(undo: () => void): void;
  begin(): void;
  commit(): void;
  abort(): void;
  transaction<T>(change: () => T): T;
  /** Makes the card answer nothing but `error` until it is reset. */
  halt(error: Error): never;
}

/** A change of the applet that is active on `channel`, by a command on the channel `origin`. */
export interface Selection {
  readonly channel: number;
  readonly origin: number;
  /** The applet that leaves is the one that comes. */
  readonly reselecting: boolean;
}

/** What the machine keeps in a card file. An applet's line starts with its AID. */
export interface StoredJava {
  readonly packages: readonly string[];
  readonly applets: readonly string[];
  readonly objects: readonly string[];
}

export interface CardPort {
  readonly memory: CardMemory;
  readonly ram: { readonly free: number; take(bytes: number): void };
  readonly random: Random;
  readonly protocol: "t0" | "t1";
  /** The open logical channels, each with its active applet if it has one. */
  readonly channels: ReadonlyMap<number, { readonly aid: Uint8Array } | undefined>;
  /** Whether an applet of any kind has this AID. */
  isInstalled(aid: Uint8Array): boolean;
  /** Tells the card's owner what a status word cannot. */
  report(error: unknown): void;
}
