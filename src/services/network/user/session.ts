// Turns an operation that calls a card into a dialogue in which the terminal always speaks first.
import { GpIns } from "../../../apdu/command-sets/security-domain.ts";
import { parseResponse } from "../../../apdu/response.ts";
import { StatusError, Sw } from "../../../apdu/status.ts";
import type { Transport } from "../../../apdu/transport.ts";
import type { NetworkMessage, Question, TerminalMessage } from "../../../host/terminal/messages.ts";
import { fromHex, toHex, uint } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";

interface Waiter<T> {
  resolve(value: T): void;
  reject(error: unknown): void;
}

/** What an operation can do at the terminal. */
export interface Line {
  readonly card: Transport;
  ask(question: Question): Promise<unknown>;
}

type Reply = Extract<TerminalMessage, { type: "response" | "answer" }>;

export class Session {
  readonly id: string;
  /** The terminal, while it waits for the network's next message. */
  #terminal: Waiter<NetworkMessage> | undefined;
  /** The operation, while it waits for the terminal's reply. */
  #operation: Waiter<Reply> | undefined;
  /** An EXTERNAL AUTHENTICATE that waits for the command after it. */
  #held: Uint8Array | undefined;

  constructor(id: string) {
    this.id = id;
  }

  /** Runs `work` up to its first command, or to its end. */
  start(work: (line: Line) => Promise<unknown>): Promise<NetworkMessage> {
    const next = this.#nextMessage();
    work({
      card: { transmit: (command) => this.#transmit(command) },
      ask: (question) => this.#ask(question),
    }).then(
      (result) => this.#terminal?.resolve({ type: "done", result }),
      (error: unknown) => this.#terminal?.reject(error),
    );
    return next;
  }

  /** Hands the terminal's reply to the operation, and runs it up to its next message. */
  respond(reply: Reply): Promise<NetworkMessage> {
    const operation = this.#operation;
    if (operation === undefined) return Promise.reject(sessionEnded());
    this.#operation = undefined;
    operation.resolve(reply);
    return this.#nextMessage();
  }

  cancel(): void {
    this.#operation?.reject(sessionEnded());
    this.#operation = undefined;
  }

  /**
   * The answer to EXTERNAL AUTHENTICATE has no MAC and so proves nothing. The command travels with
   * the next one, whose answer has, and that saves a request.
   */
  async #transmit(command: Uint8Array): Promise<Uint8Array> {
    if (command[1] === GpIns.ExternalAuthenticate) {
      this.#held = command;
      return uint(Sw.Ok, 2);
    }
    const held = this.#held;
    this.#held = undefined;
    if (held !== undefined) {
      const { apdu, next } = await this.#command(held, command);
      const { sw } = parseResponse(fromHex(apdu));
      if (sw !== Sw.Ok) throw new StatusError(sw, "EXTERNAL AUTHENTICATE");
      if (next !== undefined) return fromHex(next);
    }
    return fromHex((await this.#command(command)).apdu);
  }

  async #command(apdu: Uint8Array, next?: Uint8Array): Promise<Reply & { type: "response" }> {
    const commands = { apdu: toHex(apdu), ...(next && { next: toHex(next) }) };
    const reply = await this.#say({ type: "command", session: this.id, ...commands });
    if (reply.type !== "response") throw badMessage();
    return reply;
  }

  async #ask(question: Question): Promise<unknown> {
    const reply = await this.#say({ type: "question", session: this.id, question });
    if (reply.type !== "answer") throw badMessage();
    return reply.answer;
  }

  #nextMessage(): Promise<NetworkMessage> {
    return new Promise((resolve, reject) => (this.#terminal = { resolve, reject }));
  }

  #say(message: NetworkMessage): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.#operation = { resolve, reject };
      this.#terminal?.resolve(message);
    });
  }
}

export function sessionEnded(): CardletError {
  return new CardletError("session-ended", "the session with the network has ended");
}

export function badMessage(): CardletError {
  return new CardletError("bad-message", "the network does not understand the terminal's message");
}
