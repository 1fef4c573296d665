// Shares among clients the memory that large bodies take until they are answered.
import type { Server } from "node:https";
import type { Socket } from "node:net";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { type Bounds, FairTable } from "../fair-table.ts";
import { clientOf } from "./client-name.ts";

/** Every connection can hold this much. */
const SMALL_BODY = 64 * 1024;
const RETRY = 50;

/** A body for which there is no room is left unread, until there is or its request times out. */
export function shareUploads(app: FastifyInstance<Server>, bounds: Bounds): void {
  const underWay = new FairTable<Socket>({ ...bounds, onDrop: (socket) => socket.destroy() });
  app.addHook("preParsing", (request, reply, _payload, done) => {
    const { id, socket } = request;
    const leave = (): void => {
      socket.off("close", leave);
      underWay.take(id);
    };
    const enter = (): void => {
      if (socket.destroyed) return;
      if (underWay.add(clientOf(request), id, socket)) {
        // An answer that waits behind another on its connection is not told when that closes.
        socket.once("close", leave);
        reply.raw.once("close", leave);
        done();
      } else setTimeout(enter, RETRY);
    };
    if (isLarge(request)) enter();
    else done();
  });
}

function isLarge({ headers, routeOptions }: FastifyRequest): boolean {
  const chunked = headers["transfer-encoding"] !== undefined;
  const declared = chunked ? Infinity : Number(headers["content-length"] ?? 0);
  return Math.min(declared, routeOptions.bodyLimit) > SMALL_BODY;
}
