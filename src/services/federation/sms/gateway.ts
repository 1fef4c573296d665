// Binary short messages through a message centre, as an SMPP 3.4 transceiver.
import { connect, isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { MAX_SMS_DATA } from "../../../apdu/toolkit/sms.ts";
import { CardletError, errorMessage } from "../../../platform/errors.ts";
import { type CentreAddress, parseCentreUrl } from "./address.ts";
import { binaryData, senderOf, submitFields } from "./message-fields.ts";
import { parseOwnNumber, toAddress } from "./numbers.ts";
import { type Fields, INTERFACE_VERSION, Link, type Pdu, Status, statusName } from "./smpp.ts";

export interface SmsGateway {
  /** Resolves when the message centre has taken the message. `to` is digits, after `+` or not. */
  send(to: string, data: Uint8Array): Promise<void>;
  /**
   * `from` has a `+` if it is international. The centre has its answer once the listener is done,
   * and is asked for the message again if that fails.
   */
  onMessage(listener: (from: string, data: Uint8Array) => unknown): void;
  /** Whether the message centre can be reached. */
  readonly isBound: boolean;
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
/** Each after twice the pause of the last: under four seconds in all, while a relying node waits. */
const THROTTLED_RETRIES = 4;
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
  /** The last message under way to each number. */
  readonly #sending = new Map<string, Promise<unknown>>();
  isBound = false;
  #link: Link | undefined;
  #binding: Promise<Link> | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor({ url, number, password = "", timing }: GatewayOptions) {
    this.#centre = parseCentreUrl(url);
    this.#number = parseOwnNumber(number);
    this.#password = password;
    this.#timing = { ...TIMING, ...timing };
  }

  async send(to: string, data: Uint8Array): Promise<void> {
    if (data.length > MAX_SMS_DATA) {
      const cause = `a short message holds ${MAX_SMS_DATA} bytes, and this has ${data.length}`;
      throw new CardletError("bad-sms", cause);
    }
    const digits = /^\+?(\d{1,20})$/.exec(to)?.[1];
    if (digits === undefined) throw new CardletError("bad-sms", "an address is 1 to 20 digits");
    const fields = submitFields({ from: toAddress(this.#number), to: toAddress(digits), data });
    // A token ignores a message that was overtaken, so none passes one that is being tried again.
    const submit = (): Promise<void> => this.#submit(fields);
    const sent = (this.#sending.get(digits) ?? Promise.resolve()).then(submit, submit);
    this.#sending.set(digits, sent);
    await sent.finally(() => this.#sending.get(digits) === sent && this.#sending.delete(digits));
  }

  onMessage(listener: Listener): void {
    this.#listeners.push(listener);
    for (const message of this.#early.splice(0)) void this.#hand(message);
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
    // RFC 6066 section 3: the server's name is never an IP address.
    const named = isIP(host) === 0 ? { servername: host } : {};
    const socket = tls ? connectTls({ host, port, ...named }) : connect({ host, port });
    const link: Link = new Link(socket, this.#timing.answer, (pdu) => this.#receive(link, pdu));
    this.#link = link;
    const account = { system_id: systemId, password: this.#password };
    const fields = { ...account, interface_version: INTERFACE_VERSION };
    try {
      const status = await this.#request(link, "bind_transceiver", fields);
      if (status !== Status.Ok) throw this.#refused(`the account ${systemId}`, status);
    } catch (error) {
      link.destroy();
      this.#binding = undefined;
      throw error;
    }
    this.isBound = true;
    const enquire = (): void => void link.request("enquire_link").catch(() => undefined);
    const timer = setInterval(enquire, this.#timing.enquire);
    void link.closed.then(() => {
      clearInterval(timer);
      this.isBound = false;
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

  async #submit(fields: Fields): Promise<void> {
    for (let retries = 0; ; retries++) {
      const status = await this.#request(await this.bound(), "submit_sm", fields);
      if (status === Status.Ok) return;
      if (status !== Status.Throttled || retries === THROTTLED_RETRIES) {
        throw this.#refused("the message", status);
      }
      await sleep(this.#timing.retry * 2 ** retries);
    }
  }

  #receive(link: Link, pdu: Pdu): void {
    const [from, data] = [senderOf(pdu), binaryData(pdu)];
    if (!["deliver_sm", "data_sm"].includes(pdu.command)) link.answer(pdu, Status.BadCommand);
    else if (from === undefined || data === undefined) link.answer(pdu);
    else {
      void this.#hand([from, data]).then((taken) =>
        link.answer(pdu, taken ? Status.Ok : Status.TemporaryError),
      );
    }
  }

  /** Gives whether the message was taken. A listener reports its own failure. */
  async #hand(message: Parameters<Listener>): Promise<boolean> {
    try {
      if (this.#listeners.length > 0) {
        await Promise.all(this.#listeners.map((listener) => listener(...message)));
      } else if (this.#early.length < MAX_EARLY) this.#early.push(message);
      else return false;
      return true;
    } catch {
      return false;
    }
  }

  #request(link: Link, command: string, fields: Fields): Promise<number> {
    return link.request(command, fields).catch((error: unknown) => {
      throw this.#unreachable(errorMessage(error));
    });
  }

  #refused(what: string, status: number): CardletError {
    const message = `the message centre at ${this.#centre.name} refused ${what} (${statusName(status)})`;
    return new CardletError("sms-refused", message, { hint: HINTS[status] });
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
  [Status.Throttled]: "The account sends more than the centre allows. Try again later.",
};
