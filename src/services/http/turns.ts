// Shares the processor among clients. Node handles all the requests that have arrived before it
// looks for more, so one client's thousand costly ones would keep every other waiting for them all.
import type { Server } from "node:https";
import { setImmediate } from "node:timers";
import type { FastifyInstance } from "fastify";
import { CardletError } from "../../platform/errors.ts";
import { clientOf } from "./client-name.ts";

/** One request of each client starts in a round of the event loop, and up to `most` wait. */
export function takeTurns(app: FastifyInstance<Server>, most: number): void {
  /** Of the clients that have had their turn in this round. */
  const lines = new Map<string, Set<() => void>>();

  function advance(client: string, line: Set<() => void>): void {
    const [start] = line;
    if (start === undefined) {
      lines.delete(client);
      return;
    }
    line.delete(start);
    setImmediate(advance, client, line);
    start();
  }

  // Once the body is there, or a client could take its turns first and then send all its bodies.
  app.addHook("preValidation", (request, reply, done) => {
    const client = clientOf(request);
    const line = lines.get(client);
    if (line === undefined) {
      const first = new Set([done]);
      lines.set(client, first);
      advance(client, first);
    } else if (line.size < most) {
      line.add(done);
      reply.raw.once("close", () => line.delete(done));
    } else {
      const hint = "Wait for their answers, and try again.";
      done(new CardletError("rate-limited", `this address has ${most} requests waiting`, { hint }));
    }
  });
}
