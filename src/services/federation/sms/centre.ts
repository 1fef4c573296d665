// A small SMPP 3.4 message centre. It stands in for the mobile network, and is trusted as little.
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, MINUTE, systemClock } from "../../../platform/clock.ts";
import { CardletError, errorCode, errorMessage } from "../../../platform/errors.ts";
import { FairTable } from "../../fair-table.ts";
import { clientAt } from "../../http/client-name.ts";
import { HeldMessages } from "./held-messages.ts";
import { binaryData, deliverFields, isWhole, validityOf } from "./message-fields.ts";
import { ownNumberIn, toAddress } from "./numbers.ts";
import { Link, type Pdu, Status } from "./smpp.ts";

const CENTRE_LIMITS = {
  /** That are bound, and again that are not yet. */
  connections: 1024,
  /** Of each sender. */
  heldForNumber: 16,
  held: 10_000,
  /** In milliseconds, as are the rest. */
  validity: 10 * MINUTE,
  /** For a bind, and for each answer. */
  answer: 10_000,
  idle: 120_000,
  /** Before a message that its recipient could not take goes to it again. */
  retry: 1000,
};

export interface CentreOptions {
  readonly host?: string | undefined;
  readonly port: number;
  readonly clock?: Clock | undefined;
  readonly limits?: Partial<typeof CENTRE_LIMITS>;
}

export interface MessageCentre {
  readonly url: string;
  close(): Promise<void>;
}

export async function startMessageCentre(options: CentreOptions): Promise<MessageCentre> {
  const { host = "127.0.0.1", port, clock = systemClock } = options;
  const limits = { ...CENTRE_LIMITS, ...options.limits };
  const exchange = new Exchange(limits, clock);
  const server = createServer((socket) => exchange.accept(socket));
  await new Promise<void>((resolve, reject) => {
    server.on("error", (cause) => {
      const why = errorCode(cause) === "EADDRINUSE" ? "it is in use" : errorMessage(cause);
      const message = `the message centre cannot listen on port ${port}: ${why}`;
      const hint = "Choose another --smpp-port (0 takes a free one), or a gateway with --smpp.";
      reject(new CardletError("cannot-listen", message, { hint, cause }));
    });
    server.listen(port, host, resolve);
  });
  const name = host.includes(":") ? `[${host}]` : host;
  return {
    url: `smpp://${name}:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const link of exchange.links) link.destroy();
      }),
  };
}

class Exchange {
  readonly links = new Set<Link>();
  readonly #limits: typeof CENTRE_LIMITS;
  readonly #clock: Clock;
  /** Each is a client of its own, so the oldest makes room for a newcomer from any address. */
  readonly #unbound: FairTable<Link>;
  /** By number, with a share for each address. */
  readonly #bound: FairTable<Link>;
  readonly #delivering = new Set<Link>();
  readonly #held: HeldMessages;
  #lastId = 0;

  constructor(limits: typeof CENTRE_LIMITS, clock: Clock) {
    this.#limits = limits;
    this.#clock = clock;
    const links = { capacity: limits.connections, onDrop: (link: Link) => link.destroy() };
    this.#unbound = new FairTable(links);
    this.#bound = new FairTable(links);
    this.#held = new HeldMessages(limits.held, limits.validity, clock);
  }

  accept(socket: Socket): void {
    const key = String(++this.#lastId);
    let number: string | undefined;
    const link: Link = new Link(socket, this.#limits.answer, (pdu) => {
      if (pdu.command === "bind_transceiver") {
        if (number === undefined) number = this.#bind(link, pdu, clientAt(socket.remoteAddress));
        else link.answer(pdu, Status.AlreadyBound);
        if (number !== undefined) this.#unbound.take(key);
      } else if (!["submit_sm", "data_sm"].includes(pdu.command))
        link.answer(pdu, Status.BadCommand);
      else if (number === undefined) link.answer(pdu, Status.NotBound);
      else {
        const id = String(++this.#lastId);
        link.answer(pdu, this.#submit(id, number, pdu), { message_id: id });
      }
    });
    const unbound = setTimeout(() => number ?? link.destroy(), this.#limits.answer);
    socket.setTimeout(this.#limits.idle, () => link.destroy());
    this.links.add(link);
    this.#unbound.add(key, key, link);
    const release = (): void => {
      if (number !== undefined && this.#bound.get(number) === link) this.#bound.take(number);
    };
    socket.once("finish", release);
    void link.closed.then(() => {
      clearTimeout(unbound);
      this.links.delete(link);
      this.#unbound.take(key);
      release();
    });
  }

  /** The account's name is its number. */
  #bind(link: Link, pdu: Pdu, client: string): string | undefined {
    const number = ownNumberIn(pdu.system_id ?? "");
    if (number === undefined) link.answer(pdu, Status.BadSystemId);
    else if (this.#bound.get(number) !== undefined) link.answer(pdu, Status.AlreadyBound);
    else if (!this.#bound.add(client, number, link)) link.answer(pdu, Status.BindFailed);
    else {
      link.answer(pdu, Status.Ok, { system_id: "cardlet" });
      void this.#deliver(number);
      return number;
    }
    return undefined;
  }

  #submit(id: string, from: string, pdu: Pdu): number {
    const [to, data] = [ownNumberIn(pdu.destination_addr ?? ""), binaryData(pdu)];
    const validity = Math.min(validityOf(pdu), this.#limits.validity);
    if (!isWhole(pdu.source_addr_ton)) return Status.BadSourceType;
    if (!isWhole(pdu.dest_addr_ton)) return Status.BadDestinationType;
    if (pdu.source_addr && ownNumberIn(pdu.source_addr) !== from) return Status.BadSource;
    if (to === undefined) return Status.BadDestination;
    if (data === undefined) return Status.BadMessage;
    if (!(validity > 0)) return Status.BadValidity;
    // A bound recipient takes its messages as they come, so only the total limits a burst to it.
    const most = this.#bound.get(to) === undefined ? this.#limits.heldForNumber : Infinity;
    const held = { id, from, to, data, expires: this.#clock() + validity };
    if (!this.#held.add(held, most)) return Status.QueueFull;
    void this.#deliver(to);
    return Status.Ok;
  }

  async #deliver(number: string): Promise<void> {
    const link = this.#bound.get(number);
    if (link === undefined || this.#delivering.has(link)) return;
    this.#delivering.add(link);
    try {
      for (let next; (next = this.#held.next(number)) !== undefined;) {
        const message = { from: toAddress(next.from), to: toAddress(next.to), data: next.data };
        const status = await link.request("deliver_sm", deliverFields(message));
        if (status === Status.TemporaryError || status === Status.Throttled) {
          await sleep(this.#limits.retry, undefined, { ref: false });
        } else this.#held.remove(next);
      }
    } catch {
      // The link has ended, and the message waits for the next bind.
    } finally {
      this.#delivering.delete(link);
    }
  }
}
