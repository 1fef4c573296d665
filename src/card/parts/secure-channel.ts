// The card's end of SCP03: GlobalPlatform Amendment D 5.6 and 7.1.
import { parseClass } from "../../apdu/class-byte.ts";
import { GpIns, isHandshake } from "../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../apdu/command.ts";
import { type Response, status } from "../../apdu/response.ts";
import {
  deriveScp03Secrets,
  Option,
  pseudoRandomChallenge,
  Scp03Session,
  type Scp03Secrets,
  type StaticKeys,
} from "../../apdu/scp03.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import { concat, equal, NO_BYTES, readUint, uint } from "../../platform/bytes.ts";
import type { SecureChannelPort } from "../../vm/card-port.ts";
import { type Answer, type AppletContext, toResponse } from "./applet.ts";
import { ensure } from "./command-table.ts";

const MAX_SEQUENCE_COUNTER = 0xffffff;

export interface KeySet extends StaticKeys {
  readonly version: number;
}

export interface ChannelPolicy {
  /** The "i" parameter. */
  readonly options: number;
  readonly levels: readonly number[];
  /**
   * What a command without a MAC does to a session. "abort" is GlobalPlatform's rule: it and all
   * that follow are refused until a new session or selection. With "leave" it runs outside.
   */
  readonly onPlainCommand: "abort" | "leave";
  diversificationData(): Uint8Array;
  /** The key sets to choose from; the first is the default. */
  keySets(): readonly KeySet[];
}

type Holder = Pick<AppletContext, "aid" | "memory" | "random">;

export class CardSecureChannel implements SecureChannelPort {
  readonly #card: Holder;
  readonly #policy: ChannelPolicy;
  /** Between INITIALIZE UPDATE and the command after it. */
  #handshake: Scp03Secrets | undefined;
  #session: Scp03Session | undefined;
  #aborted = false;
  /** Of the latest handshake. */
  #keys: KeySet | undefined;

  constructor(card: Holder, policy: ChannelPolicy) {
    this.#card = card;
    this.#policy = policy;
  }

  get level(): number | undefined {
    return this.#session?.level;
  }

  get dek(): Uint8Array | undefined {
    return this.#session && this.#keys?.dek;
  }

  /** A response that is on its way still goes out protected. */
  close(): void {
    this.#handshake = this.#session = undefined;
    this.#aborted = false;
  }

  /** Answers the handshake itself, and gives every other command to `run`, unwrapped. */
  process(command: Command, run: (plain: Command, secure: boolean) => Answer): Answer {
    if (isHandshake(command.ins)) return this.handshake(command);
    this.#handshake = undefined;

    const session = this.#session;
    if (!parseClass(command.cla).secureMessaging) {
      if (session?.level === 0x00) return run(command, true);
      if (this.#policy.onPlainCommand === "abort" && (session !== undefined || this.#aborted)) {
        return this.#abort();
      }
      this.close();
      return run(command, false);
    }
    if (session === undefined) return status(Sw.SecurityNotSatisfied);
    const plain = session.unwrapCommand(command);
    if (plain === undefined) return this.#abort();
    try {
      return session.wrapResponse(toResponse(run(plain, true)));
    } catch (error) {
      if (error instanceof StatusError) return session.wrapResponse(status(error.sw));
      throw error;
    }
  }

  handshake(command: Command): Response {
    if (command.ins === GpIns.InitializeUpdate) return toResponse(this.#initializeUpdate(command));
    return this.#authenticate(command, this.#handshake);
  }

  // A Java applet takes the steps of `process` one by one, under the rules of org.globalplatform.

  unwrap(command: Command): Command {
    ensure(!this.#aborted, Sw.ConditionsNotSatisfied);
    const session = this.#session;
    if (session === undefined || session.level === 0x00) return command;
    const plain = parseClass(command.cla).secureMessaging && session.unwrapCommand(command);
    if (!plain) throw new StatusError(this.#abort().sw);
    return plain;
  }

  wrap(response: Response): Response {
    ensure(!this.#aborted, Sw.ConditionsNotSatisfied);
    return this.#session?.wrapResponse(response) ?? response;
  }

  #abort(): Response {
    this.close();
    this.#aborted = true;
    return status(Sw.SecurityNotSatisfied);
  }

  #initializeUpdate({ cla, p1, p2, data }: Command): Uint8Array {
    this.close();
    const { options } = this.#policy;
    const length = (options & Option.S16) === 0 ? 8 : 16;
    const keySets = this.#policy.keySets();
    ensure(!parseClass(cla).secureMessaging, Sw.SecureMessagingNotSupported);
    ensure(keySets.length > 0, Sw.ConditionsNotSatisfied);
    ensure(p2 === 0, Sw.WrongP1P2);
    ensure(data.length === length, Sw.WrongLength);
    const keys = keySets.find(({ version }) => p1 === 0 || version === p1);
    ensure(keys !== undefined, Sw.DataNotFound);

    const counter = (options & Option.PseudoRandom) === 0 ? undefined : this.#nextCounter(keys);
    const challenge = counter
      ? pseudoRandomChallenge(keys, counter, this.#card.aid, length)
      : this.#card.random(length);
    this.#keys = keys;
    this.#handshake = deriveScp03Secrets(keys, data, challenge);
    return concat(
      this.#policy.diversificationData(),
      Uint8Array.of(keys.version, 0x03, options),
      challenge,
      this.#handshake.cardCryptogram,
      counter ?? NO_BYTES,
    );
  }

  // 6.2.2.1: each key set counts its sessions, and is refused once the counter is used up.
  #nextCounter({ version }: KeySet): Uint8Array {
    const name = sequenceCounterName(version);
    const last = readUint(this.#card.memory.read(name));
    ensure(last < MAX_SEQUENCE_COUNTER, Sw.ConditionsNotSatisfied);
    const next = uint(last + 1, 3);
    this.#card.memory.write(name, next);
    return next;
  }

  #authenticate(command: Command, handshake: Scp03Secrets | undefined): Response {
    this.close();
    ensure(handshake !== undefined, Sw.ConditionsNotSatisfied);
    ensure(parseClass(command.cla).secureMessaging, Sw.SecurityNotSatisfied);
    ensure(this.#policy.levels.includes(command.p1) && command.p2 === 0, Sw.WrongP1P2);
    ensure(command.data.length === 2 * handshake.hostCryptogram.length, Sw.WrongLength);
    const session = new Scp03Session(handshake);
    const plain = session.unwrapCommand(command);
    ensure(plain !== undefined, Sw.SecurityNotSatisfied);
    ensure(equal(plain.data, handshake.hostCryptogram), Sw.AuthenticationFailed);
    session.begin(command.p1);
    this.#session = session;
    return status(Sw.Ok);
  }
}

export function sequenceCounterName(keyVersion: number): string {
  return `sequence-counter-${keyVersion}`;
}
