// The part of the `smpp` package that is used, which ships no types, and of SMPP 3.4 itself.
import { createRequire } from "node:module";
import type { Socket } from "node:net";

export const INTERFACE_VERSION = 0x34;

/** 5.1.3. */
export const Status = {
  Ok: 0x00,
  BadMessage: 0x01,
  BadCommand: 0x03,
  NotBound: 0x04,
  AlreadyBound: 0x05,
  BadSource: 0x0a,
  BadDestination: 0x0b,
  BindFailed: 0x0d,
  BadPassword: 0x0e,
  BadSystemId: 0x0f,
  QueueFull: 0x14,
  BadSourceType: 0x48,
  BadDestinationType: 0x50,
  Throttled: 0x58,
  BadValidity: 0x62,
  /** The receiver cannot take the message now, and wants it again. */
  TemporaryError: 0x64,
  Unknown: 0xff,
} as const;

export type Fields = Record<string, unknown>;

/** The body's fields are absent from a PDU that is cut short. */
export interface Pdu {
  readonly command: string;
  readonly command_status: number;
  readonly sequence_number: number;
  readonly system_id?: string;
  readonly source_addr_ton?: number;
  readonly source_addr?: string;
  readonly dest_addr_ton?: number;
  readonly destination_addr?: string;
  readonly esm_class?: number;
  /** The package makes a relative time absolute, by the system's clock. */
  readonly validity_period?: Date | "";
  /** In seconds. */
  readonly qos_time_to_live?: number;
  readonly short_message?: { message?: unknown };
  readonly message_payload?: { message?: unknown };
  isResponse(): boolean;
  response(fields?: Fields): Pdu;
}

interface Session {
  on(event: "pdu", listener: (pdu: Pdu) => void): void;
  on(event: "error", listener: (error: Error) => void): void;
  send(pdu: Pdu): boolean;
}

const smpp = createRequire(import.meta.url)("smpp") as {
  Session: new (options: { socket: Socket }) => Session;
  PDU: new (command: string, fields: Fields) => Pdu;
  errors: Record<string, number>;
};

/** One SMPP connection. A malformed PDU or a request left unanswered ends it. */
export class Link {
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #session: Session;
  readonly #timeout: number;
  readonly #waiting = new Map<number, (response: Pdu | undefined) => void>();
  #cause: Error | undefined;

  constructor(socket: Socket, timeout: number, onRequest: (pdu: Pdu) => void) {
    this.#socket = socket.setNoDelay();
    this.#timeout = timeout;
    this.#session = new smpp.Session({ socket });
    this.#session.on("error", (error) => this.destroy(error));
    this.#session.on("pdu", (pdu) => {
      if (pdu.isResponse()) this.#waiting.get(pdu.sequence_number)?.(pdu);
      else if (pdu.command === "enquire_link") this.answer(pdu);
      else if (pdu.command === "unbind") {
        this.answer(pdu);
        socket.end();
        // 4.12: an alert has no response.
      } else if (pdu.command !== "alert_notification") onRequest(pdu);
    });
    this.closed = new Promise((resolve) => {
      socket.once("close", () => {
        for (const settle of this.#waiting.values()) settle(undefined);
        resolve();
      });
    });
  }

  /** Gives the response's status, and rejects if the link ends first. */
  request(command: string, fields: Fields = {}): Promise<number> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(this.#cause ?? new Error("the connection was closed"));
      const pdu = new smpp.PDU(command, fields);
      if (!this.#session.send(pdu)) {
        fail();
        return;
      }
      const late = (): void => this.destroy(new Error(`no answer in ${this.#timeout / 1000} s`));
      const timer = setTimeout(late, this.#timeout);
      this.#waiting.set(pdu.sequence_number, (response) => {
        clearTimeout(timer);
        this.#waiting.delete(pdu.sequence_number);
        if (response === undefined) fail();
        else if (response.command === `${command}_resp`) resolve(response.command_status);
        else resolve(response.command_status || Status.Unknown);
      });
    });
  }

  answer(request: Pdu, status: number = Status.Ok, fields: Fields = {}): void {
    const { sequence_number } = request;
    // Some commands have no response of their own, so a refused command gets the generic one.
    this.#session.send(
      status === Status.BadCommand
        ? new smpp.PDU("generic_nack", { command_status: status, sequence_number })
        : request.response({ ...fields, command_status: status }),
    );
    // A peer that sends and never reads would fill the memory.
    if (this.#socket.writableLength > 2 ** 20) this.destroy();
  }

  destroy(cause?: Error): void {
    this.#cause ??= cause;
    this.#socket.destroy();
  }
}

export function statusName(status: number): string {
  return (
    Object.keys(smpp.errors).find((name) => smpp.errors[name] === status) ?? `status ${status}`
  );
}
