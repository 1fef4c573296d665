// What an applet is, and what the runtime gives it.
import type { Command } from "../../apdu/command.ts";
import type { Response } from "../../apdu/response.ts";
import type { Random } from "../../crypto/random.ts";

/** Named values that survive a reset. One write is atomic; a full card answers `6A84`. */
export interface PersistentMemory {
  /** A copy of the value, or no bytes if there is none. */
  read(name: string): Uint8Array;
  /** Writing no bytes erases the value. */
  write(name: string, value: Uint8Array): void;
  /** Keeps all of `change`'s writes, or none if it throws or the power fails. */
  transaction<T>(change: () => T): T;
}

export interface AppletContext {
  /** The AID of this instance. */
  readonly aid: Uint8Array;
  readonly memory: PersistentMemory;
  readonly random: Random;
  /** Whether the user is there now, as a touch of a security key shows. */
  userPresent(): boolean;
  /** RAM that the runtime fills with zeros on a reset or, if asked, also on deselection. */
  transient(length: number, clearOn: "reset" | "deselect"): Uint8Array;
}

/** Bytes, or nothing, stand for that data with `9000`. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler need not return
export type Answer = Uint8Array | Response | undefined | void;

export interface Applet {
  /** Answers the SELECT that makes it active on a logical channel. Throwing gives `6999`. */
  select?(channel: number): Answer;
  deselect?(channel: number): void;
  /** Throw a StatusError to refuse. Anything else that is thrown becomes `6F00`. */
  process(command: Command): Answer;
}

export interface AppletDefinition {
  readonly aid: Uint8Array;
  /** Applets of one package share a context, as on a Java Card. By default it stands alone. */
  readonly packageAid?: Uint8Array;
  /** Its package may be active on several logical channels at once. */
  readonly multiSelectable?: boolean;
  /** It takes extended lengths and command chains, which otherwise get `6700` and `6884`. */
  readonly longCommands?: boolean;
  /**
   * Rewrites a malformed command that its hosts are known to send, while it is on the basic channel.
   * @internal
   */
  mend?(apdu: Uint8Array): Uint8Array;
  /** Runs once, in a transaction, with the install parameters. */
  install?(card: AppletContext, parameters: Uint8Array): void;
  /** Runs at the first selection after each reset. What it builds lives in RAM. */
  create(card: AppletContext): Applet;
}

export function toResponse(answer: Answer): Response {
  if (answer === undefined) return { data: new Uint8Array(0), sw: 0x9000 };
  return answer instanceof Uint8Array ? { data: answer, sw: 0x9000 } : answer;
}
