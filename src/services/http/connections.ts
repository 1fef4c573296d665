// Shares a server's connections among its clients.
import type { IncomingMessage } from "node:http";
import type { Server } from "node:https";
import type { Socket } from "node:net";
import { FairTable } from "../fair-table.ts";
import { clientAt } from "./client-name.ts";

/** At `capacity`, the client that has most loses the one on which it has been silent longest. */
export function shareConnections(
  server: Server,
  capacity: number,
  isProxy: (address: string | undefined) => boolean,
): void {
  const open = new FairTable<Socket>({ capacity, onDrop: (socket) => socket.destroy() });
  server.prependListener("connection", (socket: Socket) => {
    const key = keyOf(socket);
    // A proxy's connections are those of many clients.
    const client = isProxy(socket.remoteAddress) ? key : clientAt(socket.remoteAddress);
    if (!open.add(client, key, socket)) {
      // Not a refusal: others may be behind the same address as whoever holds them all.
      open.dropOldest(client);
      if (!open.add(client, key, socket)) socket.destroy();
    }
    socket.once("close", () => open.get(key) === socket && open.take(key));
  });
  server.on("request", ({ socket }: IncomingMessage) => open.touch(keyOf(socket)));
}

/** The same for a TCP socket and the TLS socket around it. */
function keyOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return [localAddress, remoteAddress, remotePort].join(" ");
}
