// All that the virtual machine knows of the card that it runs on.
import type { Command } from "../apdu/command.ts";
import type { Response } from "../apdu/response.ts";
import type { Release } from "../cap/releases.ts";
import type { Random } from "../crypto/random.ts";
import type { Instruments } from "./instruments.ts";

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

/** The card's end of a secure channel. It refuses by throwing a StatusError. */
export interface SecureChannelPort {
  /** These two are undefined while no session is open. */
  readonly level: number | undefined;
  readonly dek: Uint8Array | undefined;
  handshake(command: Command): Response;
  /** Gives the same object if the session asks for no protection. */
  unwrap(command: Command): Command;
  wrap(response: Response): Response;
  close(): void;
}

/** The security domain. The caller checks privileges, and a write to a full card throws `6A84`. */
export interface DomainPort {
  readonly registry: {
    readonly cardState: number;
    find(
      aid: Uint8Array,
    ): { readonly lifeCycle: Uint8Array; readonly privileges: Uint8Array } | undefined;
    /** False if the life cycle forbids it. The domain's own state is the card's. */
    changeState(aid: Uint8Array, state: number): boolean;
  };
  /** No rollback undoes a write to it. */
  globalPin: Uint8Array;
  historicalBytes: Uint8Array;
  /** The value that GET DATA gives. */
  dataObject(tag: number): Uint8Array | undefined;
  /** That of the applet which is selected on the logical channel. */
  secureChannel(logicalChannel: number, aid: Uint8Array): SecureChannelPort;
}

/** What a real card has. A value that is left out is the simulator's own. */
export interface PlatformProfile {
  readonly name: string;
  readonly javaCard?: Release | undefined;
  /** What `JCSystem.getVersion` gives. */
  readonly version?: number | undefined;
  readonly commitCapacity?: number | undefined;
  readonly objectDeletion?: boolean | undefined;
  /** Whether it has an algorithm, by the class and the constants that ask for it. */
  readonly algorithms: Readonly<Record<string, Readonly<Record<string, boolean>>>>;
}

/** The constants of a longer `getInstance`, in the order in which a profile has them. */
export function combinationName(constants: string): string {
  return constants.split(/,? /).sort().join(" ");
}

export interface CardPort {
  readonly profile: PlatformProfile | undefined;
  /** Each algorithm that applets have asked for, with the profile's answer if it has one. */
  readonly asked: Map<string, boolean | undefined>;
  readonly instruments: Instruments | undefined;
  readonly domain: DomainPort;
  readonly memory: CardMemory;
  readonly ram: { readonly size: number; readonly free: number; take(bytes: number): void };
  readonly random: Random;
  readonly protocol: "t0" | "t1";
  /** The open logical channels, each with its active applet if it has one. */
  readonly channels: ReadonlyMap<number, { readonly aid: Uint8Array } | undefined>;
  /** Whether an applet of any kind has this AID. */
  isInstalled(aid: Uint8Array): boolean;
  /** Tells the card's owner what a status word cannot. */
  report(error: unknown): void;
}
