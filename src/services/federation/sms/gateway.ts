// Binary short messages through a message centre, as an SMPP 3.4 transceiver.
import { connect } from "node:net";
import { connect as connectTls } from "node:tls";
import { MAX_SMS_DATA } from "../../../apdu/toolkit/sms.ts";
import { CardletError, errorMessage } from "../../../platform/errors.ts";
import { type CentreAddress, parseCentreUrl, parseNumber } from "./address.ts";
import {
  binaryData,
  INTERFACE_VERSION,
  Link,
  messageFields,
  numberIn,
  type Pdu,
  Status,
  statusName,
} from "./smpp.ts";

export interface SmsGateway {
  /** Resolves when the message centre has taken the message. */
  send(to: string, data: Uint8Array): Promise<void>;
  /** `from` is digits only, as `parseNumber` gives them. */
  onMessage(listener: (from: string, data: Uint8Array) => void): void;
  close(): Promise<void>;
}

export interface GatewayOptions {
  readonly url: string;
  readonly number: string;
  readonly password?: string | undefined;
  /** In milliseconds: for each answer, between two enquire_link, and before the first new try. */
  readonly timing?: Partial<typeof TIMING>;
}

const TIMING = { answer: 10_000, enquire: 30_000, retry: 250 };
const MAX_RETRY = 10_000;
/** Messages kept until there is a listener. */
const MAX_EARLY = 64;

type Listener = Parameters<SmsGateway["onMessage"]>[0];

/** Rejects if the first bind fails. After that, a lost connection is made again. */
export async function connectGateway(options: GatewayOptions): Promise<SmsGateway> {
  const gateway = new SmppGateway(options);
  await gateway.bound();
  return gateway;
}

class SmppGateway implements SmsGateway {
  readonly #centre: CentreAddress;
  readonly #number: string;
  readonly #password: string;
  readonly #timing: typeof TIMING;
  readonly #listeners: Listener[] = [];
  readonly #early: Parameters<Listener>[] = [];
  #link: Link | undefined;
  #binding: Promise<Link> | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor({ url, number, password = "", timing }: GatewayOptions) {
    this.#centre = parseCentreUrl(url);
    this.#number = parseNumber(number);
    this.#password = password;
    this.#timing = { ...TIMING, ...timing };
  }

  async send(to: string, data: Uint8Array): Promise<void> {
    if (data.length > MAX_SMS_DATA) {
      const cause = `a short message holds ${MAX_SMS_DATA} bytes, and this has ${data.length}`;
      throw new CardletError("bad-sms", cause);
    }
    const fields = messageFields({ from: this.#number, to: parseNumber(to), data });
    await this.#request(await this.bound(), "submit_sm", fields, "the message");
  }

  onMessage(listener: Listener): void {
    this.#listeners.push(listener);
    for (const message of this.#early.splice(0)) listener(...message);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#retry);
    const link = this.#link;
    await link?.request("unbind").catch(() => undefined);
    link?.destroy();
    await link?.closed;
  }

  /** The link, which is bound first if it is down. */
  bound(): Promise<Link> {
    if (this.#closed) return Promise.reject(this.#unreachable("the gateway is closed"));
    return (this.#binding ??= this.#bind());
  }

  async #bind(): Promise<Link> {
    const { host, port, tls, systemId = this.#number } = this.#centre;
    const socket = tls ? connectTls({ host, port }) : connect({ host, port });
    const link: Link = new Link(socket, this.#timing.answer, (pdu) => this.#receive(link, pdu));
    this.#link = link;
    const account = { system_id: systemId, password: this.#password };
    const fields = { ...account, interface_version: INTERFACE_VERSION };
    try {
      await this.#request(link, "bind_transceiver", fields, `the account ${systemId}`);
    } catch (error) {
      link.destroy();
      this.#binding = undefined;
      throw error;
    }
    const enquire = (): void => void link.request("enquire_link").catch(() => undefined);
    const timer = setInterval(enquire, this.#timing.enquire);
    void link.closed.then(() => {
      clearInterval(timer);
      this.#binding = undefined;
      this.#bindAfter(this.#timing.retry);
    });
    return link;
  }

  #bindAfter(delay: number): void {
    clearTimeout(this.#retry);
    if (this.#closed) return;
    const again = (): void => this.#bindAfter(Math.min(delay * 2, MAX_RETRY));
    this.#retry = setTimeout(() => void this.bound().catch(again), delay);
  }

  #receive(link: Link, pdu: Pdu): void {
    if (pdu.command !== "deliver_sm") {
      link.answer(pdu, Status.BadCommand);
      return;
    }
    link.answer(pdu);
    const [from, data] = [numberIn(pdu.source_addr), binaryData(pdu)];
    if (from === undefined || data === undefined) return;
    if (this.#listeners.length === 0 && this.#early.length < MAX_EARLY)
      this.#early.push([from, data]);
    for (const listener of this.#listeners) listener(from, data);
  }

  async #request(
    link: Link,
    command: string,
    fields: Record<string, unknown>,
    what: string,
  ): Promise<void> {
    const status = await link.request(command, fields).catch((error: unknown) => {
      throw this.#unreachable(errorMessage(error));
    });
    if (status === Status.Ok) return;
    const message = `the message centre at ${this.#centre.name} refused ${what} (${statusName(status)})`;
    throw new CardletError("sms-refused", message, { hint: HINTS[status] });
  }

  #unreachable(cause: string): CardletError {
    const message = `cannot reach the message centre at ${this.#centre.name}: ${cause}`;
    return new CardletError("sms-unreachable", message, {
      hint: "Check the URL, and that the centre runs. `cardlet federation serve` has one built in.",
    });
  }
}

const HINTS: Record<number, string> = {
  [Status.AlreadyBound]: "Another phone or node has this number. Stop it, or take another number.",
  [Status.BadPassword]: "Give the account's password in CARDLET_SMPP_PASSWORD.",
  [Status.BadSystemId]: "Name the account in the URL, as in smpp://ACCOUNT@HOST:PORT.",
  [Status.QueueFull]: "Too many messages wait there. Try again when the phone is on.",
};
