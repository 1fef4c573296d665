// Puts a server on its port, and takes it off again.
import { promises as dns } from "node:dns";
import { once } from "node:events";
import type { Server } from "node:https";
import { type AddressInfo, createServer, isIPv6, type Socket } from "node:net";
import type { FastifyInstance } from "fastify";
import { CardletError, errorCode, errorMessage } from "../../platform/errors.ts";

export interface Address {
  /** By default 127.0.0.1. */
  readonly host?: string | undefined;
  /** 0 takes a free one. */
  readonly port: number;
}

export interface Listening {
  readonly url: string;
  /** Lets the requests under way finish, for up to five seconds. */
  close(): Promise<void>;
}

const GRACE = 5000;

export async function listen(
  app: FastifyInstance<Server>,
  { host = "127.0.0.1", port }: Address,
): Promise<Listening> {
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  await app.ready();
  let others: string[];
  try {
    const [first, ...rest] = await addressesOf(host);
    others = rest;
    await app.listen({ host: first ?? host, port });
  } catch (error) {
    await app.close();
    const cause = errorCode(error) === "EADDRINUSE" ? "it is in use" : errorMessage(error);
    throw new CardletError("cannot-listen", `cannot listen on ${host} port ${port}: ${cause}`, {
      hint: "Choose another --port or --host, or stop the server that has it.",
      cause: error,
    });
  }
  const reachable = host === "0.0.0.0" || host === "::" ? "localhost" : host;
  const { port: bound } = app.server.address() as AddressInfo;
  // Fastify would give each further address a server of its own, without our limits and renewals.
  const doors = others.map((address) =>
    createServer({ noDelay: true, pauseOnConnect: true }, (socket) =>
      app.server.emit("connection", socket),
    )
      .on("error", () => undefined)
      .listen(bound, address),
  );
  await Promise.allSettled(doors.map((door) => once(door, "listening")));
  return {
    url: new URL(`https://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${bound}`).origin,
    async close() {
      const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), GRACE);
      const closed = doors.map((door) => new Promise((resolve) => door.close(resolve)));
      await Promise.all([app.close(), ...closed]).finally(() => clearTimeout(timer));
    },
  };
}

/** "localhost" may be both 127.0.0.1 and ::1. */
async function addressesOf(host: string): Promise<string[]> {
  if (host !== "localhost") return [host];
  return [...new Set((await dns.lookup(host, { all: true })).map(({ address }) => address))];
}
