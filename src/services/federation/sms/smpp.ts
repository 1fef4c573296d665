// The part of the `smpp` package that is used, which ships no types, and of SMPP 3.4 itself.
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { DCS_SIM_DATA, MAX_SMS_DATA, PID_SIM_DOWNLOAD } from "../../../apdu/toolkit/sms.ts";
import { copy } from "../../../platform/bytes.ts";
import { tryParseNumber } from "./address.ts";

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
  BadPassword: 0x0e,
  BadSystemId: 0x0f,
  QueueFull: 0x14,
} as const;

/** 5.2.12: the bits that mark a receipt or a user data header. */
const NOT_PLAIN = 0x7c;

type Fields = Record<string, unknown>;

/** The body's fields are absent from a PDU that is cut short. */
export interface Pdu {
  readonly command: string;
  readonly command_status: number;
  readonly sequence_number: number;
  readonly system_id?: string;
  readonly source_addr?: string;
  readonly destination_addr?: string;
  readonly esm_class?: number;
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

export interface Message {
  readonly from: string;
  readonly to: string;
  readonly data: Uint8Array;
}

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
      else if (pdu.command !== "unbind") onRequest(pdu);
      else {
        this.answer(pdu);
        socket.end();
      }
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
        else resolve(response.command_status);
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

/** The body of a submit_sm or deliver_sm: international numbers, and data for the card. */
export function messageFields({ from, to, data }: Message): Fields {
  return {
    source_addr_ton: 1,
    source_addr_npi: 1,
    source_addr: from,
    dest_addr_ton: 1,
    dest_addr_npi: 1,
    destination_addr: to,
    protocol_id: PID_SIM_DOWNLOAD,
    data_coding: DCS_SIM_DATA,
    short_message: Buffer.from(data),
  };
}

/** The data of a PDU that holds one binary SMS; undefined for text, a receipt or a part. */
export function binaryData(pdu: Pdu): Uint8Array | undefined {
  const body = (pdu.message_payload ?? pdu.short_message)?.message;
  const plain = ((pdu.esm_class ?? 0) & NOT_PLAIN) === 0;
  return plain && Buffer.isBuffer(body) && body.length <= MAX_SMS_DATA ? copy(body) : undefined;
}

export function numberIn(field: string | undefined): string | undefined {
  return tryParseNumber(field ?? "");
}

export function statusName(status: number): string {
  return (
    Object.keys(smpp.errors).find((name) => smpp.errors[name] === status) ?? `status ${status}`
  );
}
